// Version 0.1.0 read and wrote .properties, .ini and their like as HOCON. So for those, the text has a say too.
import { ConfigError } from '../errors.js';
import type { ParseBudget } from '../limits.js';
import { Warnings, type SourceText } from '../source.js';
import { foreignFormatOf, formatOf, mayBeHocon, type ConfigFormat } from './format.js';
import { parse } from './hocon/parser.js';
import type { FieldSyntax, HoconSyntax } from './hocon/syntax.js';

export const HOCON_AS_PROPERTIES =
  'This file is laid out as HOCON, so it is read and saved as HOCON, not as Java properties. ' +
  'Rename it to .conf, or give its format.';

const PLAIN_WORD = /^[\p{L}\p{N}_./-]+$/u;
/** Numbers in JSON5, and text in HOCON. */
const FOREIGN_NUMBER = /^-?(?:0x[\da-f]+|Infinity|NaN)$|^\.\d+(?:e-?\d+)?$/i;
/** INI and Hjson take a comment for a part of the word before it, and INI one that touches any value. */
const AFTER_WORD = /[ \t]*(?:[\r\n}]|$)/y;
const AFTER_LITERAL = /[\s,\]}]|$/y;

/** The format of a text for which none is given, or undefined if it is of one that is not read. */
export function detectFormat(source: SourceText, budget: ParseBudget): ConfigFormat | undefined {
  const { name, text } = source;
  if (!mayBeHocon(name)) return foreignFormatOf(name) === undefined ? formatOf(name) : undefined;
  budget.spend(text.length);
  const root = hoconIn(source);
  if (formatOf(name) === 'properties') return root && hasWrittenLayout(root, text) ? 'hocon' : 'properties';
  // An INI [heading] alone would pass for a list.
  const isHeading = root?.type === 'list' && /\.(?:ini|env)$/i.test(name);
  return root && !isHeading && isUnambiguous(root, text) ? 'hocon' : undefined;
}

function hoconIn(source: SourceText): HoconSyntax | undefined {
  try {
    return parse(source, false, new Warnings()).root;
  } catch (error) {
    if (error instanceof ConfigError) return undefined;
    throw error;
  }
}

function fieldsOf(syntax: HoconSyntax): FieldSyntax[] {
  return syntax.type === 'object' ? syntax.entries.filter((entry) => entry.type === 'field') : [];
}

/** Whether it is laid out as Tickwright writes HOCON, and has something that only HOCON gives a meaning. */
function hasWrittenLayout(root: HoconSyntax, text: string): boolean {
  // The text in a written list is always quoted, so `[Admin]` is a prefix and no list.
  const isBareText = ({ value }: { value: HoconSyntax }): boolean =>
    value.type === 'concatenation' || (value.type === 'scalar' && !value.quoted && typeof value.value === 'string');
  const isMarked = ({ start, value }: FieldSyntax): boolean =>
    text[start] === '"' ||
    value.type === 'object' ||
    (value.type === 'list' && !value.entries.some(isBareText)) ||
    (value.type === 'scalar' && (value.quoted || value.value === null));
  const isSpaced = ({ keyEnd, value }: FieldSyntax): boolean =>
    (value.type === 'object' ? /^[ \t]+(?:=[ \t]+)?$/ : /^[ \t]+=[ \t]+$/).test(text.slice(keyEnd, value.start));
  const isLaidOut = (syntax: HoconSyntax): boolean => {
    if (syntax.type === 'list') return syntax.entries.every(({ value }) => isLaidOut(value));
    // `[Shop] Welcome` gets past the parser, but is no HOCON value.
    if (syntax.type === 'concatenation') {
      const types = new Set(syntax.parts.map(({ type }) => type));
      return !types.has('scalar') || !(types.has('list') || types.has('object'));
    }
    return fieldsOf(syntax).every((field) => isSpaced(field) && isLaidOut(field.value));
  };
  return fieldsOf(root).some(isMarked) && isLaidOut(root);
}

/** Whether INI, .env, JSON5, Hjson and HCL would give it the value that HOCON does, or none. */
function isUnambiguous(syntax: HoconSyntax, text: string): boolean {
  const isFollowedBy = (pattern: RegExp, { end }: HoconSyntax): boolean => {
    pattern.lastIndex = end;
    return pattern.test(text);
  };
  switch (syntax.type) {
    case 'concatenation':
      return false;
    case 'substitution':
      // Only HOCON has `${?NAME}`.
      return syntax.optional;
    case 'list':
      return syntax.entries.every(({ value }) => isUnambiguous(value, text));
    case 'scalar': {
      const written = text.slice(syntax.start, syntax.end);
      const isPlain = typeof syntax.value !== 'string' || (PLAIN_WORD.test(written) && !FOREIGN_NUMBER.test(written));
      return syntax.quoted || (isPlain && isFollowedBy(AFTER_LITERAL, syntax));
    }
    case 'object': {
      const fields = fieldsOf(syntax);
      // HOCON merges blocks of one name, where HCL lists them and JSON5 keeps the last.
      const blocks = fields.filter(({ value }) => value.type === 'object').map(({ path }) => JSON.stringify(path));
      const isPlainField = ({ start, keyEnd, appends, value }: FieldSyntax): boolean => {
        const isWord = value.type === 'scalar' && !value.quoted && typeof value.value === 'string';
        return (
          !appends &&
          PLAIN_WORD.test(text.slice(start, keyEnd).replace(/"(?:[^"\\]|\\.)*"/g, '_')) &&
          (!isWord || isFollowedBy(AFTER_WORD, value)) &&
          (syntax.braced || text[value.end] !== ',') &&
          isUnambiguous(value, text)
        );
      };
      return new Set(blocks).size === blocks.length && fields.every(isPlainField);
    }
  }
}
