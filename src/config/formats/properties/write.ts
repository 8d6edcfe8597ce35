import { unicodeEscape } from '../../../core/text/printable.js';
import { ConfigError, fileError, NEEDS_REWRITING } from '../../errors.js';
import { lineStart, nextLine, type SourceText } from '../../source.js';
import { commentLines } from '../../text/comments.js';
import { Editor } from '../../text/editor.js';
import { asString } from '../../tree/conversions.js';
import { isScalar, type Value } from '../../tree/value.js';
import { scanProperties, type Property } from './read.js';

const ESCAPES: Record<string, string> = { '\t': 't', '\n': 'n', '\r': 'r', '\f': 'f' };

interface PropertyLine {
  readonly text: string;
  readonly comment: string | undefined;
}

export function renderProperties(root: Value): string {
  const lines = [...linesOf(root)].flatMap(([key, { text, comment }]) => [
    ...commentLines(comment),
    `${escapeKey(key)}=${escape(text)}`,
  ]);
  return lines.map((line) => `${line}\n`).join('');
}

/** The text with the lines changed that differ between two trees. With `isLatin1`, it gains only ASCII. */
export function rewriteProperties({ name, text }: SourceText, before: Value, after: Value, isLatin1: boolean): string {
  const [old, wanted] = [linesOf(before), linesOf(after, name)];
  const editor = new Editor(text, '#');
  const { newline } = editor.style;
  const properties = scanProperties(text);
  const usesEscapes = isLatin1 || (/\\u[\da-f]{4}/i.test(text) && !/\P{ASCII}/u.test(text));
  const encoded = (part: string): string => (usesEscapes ? part.replace(/[\u0080-\uffff]/g, unicodeEscape) : part);
  const commentBlock = (comment: string | undefined): string => encoded(editor.commentBlock(comment, ''));
  const model = properties.map(({ keyEnd, valueStart }) => text.slice(keyEnd, valueStart))[0] ?? '';
  const separator = /^ ?[=:] ?$/.test(model) ? model : '=';
  const firstLine = ({ comment, start }: Property): number => comment?.start ?? lineStart(text, start);

  if (after.comment !== undefined && after.comment !== before.comment) {
    editor.setHeader(after.comment && encoded(after.comment));
  }
  for (const property of properties) {
    if (!wanted.has(property.key)) editor.replace(firstLine(property), nextLine(text, property.end), '');
  }
  const written = new Map(properties.map((property) => [property.key, property]));
  let added = '';
  for (const [key, line] of wanted) {
    const property = written.get(key);
    const value = encoded(escape(line.text));
    if (property === undefined) {
      added += commentBlock(line.comment) + encoded(escapeKey(key)) + separator + value + newline;
      continue;
    }
    if (line.comment !== old.get(key)?.comment) {
      editor.replace(firstLine(property), lineStart(text, property.start), commentBlock(line.comment));
    }
    if (line.text === property.value) continue;
    if (property.valueStart > property.keyEnd) editor.replace(property.valueStart, property.end, value);
    else editor.replace(property.start, property.end, encoded(escapeKey(key)) + separator + value);
  }
  const kept = editor.result();
  // A blank line ends a last value that asks to be continued, and keeps a last comment from joining the new key.
  const needsGap = /(?:\\|^[ \t]*[#!].*)\r?\n?$(?![^])/m.test(
    kept.slice(lineStart(kept, Math.max(0, kept.length - 1))),
  );
  const gap = (kept === '' || kept.endsWith('\n') ? '' : newline) + (needsGap ? newline : '');
  const result = added === '' ? kept : kept + gap + added;

  const found = new Map(scanProperties(result).map(({ key, value }) => [key, value]));
  if (found.size === wanted.size && [...wanted].every(([key, line]) => found.get(key) === line.text)) return result;
  throw fileError('unwritable', name, NEEDS_REWRITING);
}

/** A tree by its dotted keys. A list is text with commas if it reads back that way, and else has numbered keys. */
function linesOf(root: Value, file?: string): Map<string, PropertyLine> {
  if (!(root.data instanceof Map)) {
    throw new ConfigError('unwritable', [{ file, message: 'A properties file holds keys, not a list or one value.' }]);
  }
  const lines = new Map<string, PropertyLine>();
  const add = (key: string, value: Value, above: string | undefined): void => {
    const { data } = value;
    let comment =
      above === undefined || value.comment == null ? (value.comment ?? above) : `${above}\n${value.comment}`;
    const items = Array.isArray(data) ? data.map((item) => asString(item) ?? '') : undefined;
    if (isScalar(data) || items?.every((item) => item !== '' && item === item.trim() && !item.includes(','))) {
      lines.set(key, { text: items?.join(',') ?? asString(value) ?? '', comment });
      return;
    }
    for (const [step, child] of data.entries()) {
      add(`${key}.${step}`, child, comment);
      comment = undefined;
    }
  };
  for (const [key, child] of root.data) add(key, child, undefined);
  return lines;
}

function escape(text: string): string {
  return text.replace(/^[ =:]|\\|[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff]/gu, (character) =>
    ' =:\\'.includes(character) || character in ESCAPES
      ? `\\${ESCAPES[character] ?? character}`
      : unicodeEscape(character),
  );
}

function escapeKey(key: string): string {
  return escape(`_${key}`)
    .slice(1)
    .replace(/[ =:]|^[#!]/g, '\\$&');
}
