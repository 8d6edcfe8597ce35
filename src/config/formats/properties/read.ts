import { MAX_DEPTH, TOO_DEEP } from '../../limits.js';
import { errorAt, lineEnd, nextLine, type SourceText, type Warnings } from '../../source.js';
import { commentText, type Span } from '../../text/comments.js';
import { stepsOfKey } from '../../tree/tree.js';
import { isJsonNumber, numberFrom, valueOf, type Value } from '../../tree/value.js';
import type { FieldSyntax, Parsed } from '../hocon/syntax.js';

const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** One key and its value in a Java properties file. It may go on over several lines. */
export interface Property extends Span {
  readonly key: string;
  readonly value: string;
  readonly keyEnd: number;
  readonly valueStart: number;
  /** The lines of comment directly above it. */
  readonly comment: Span | undefined;
}

export function scanProperties(text: string): Property[] {
  const properties: Property[] = [];
  const breakAt = (at: number): number => (text[at] === '\n' ? 1 : text.startsWith('\r\n', at) ? 2 : 0);
  const skipBlanks = (at: number): number => {
    while (at < text.length && ' \t\f'.includes(text[at]!)) at++;
    return at;
  };
  const skipGap = (at: number): number => {
    for (at = skipBlanks(at); text[at] === '\\' && breakAt(at + 1) > 0;) at = skipBlanks(nextLine(text, at));
    return at;
  };
  const skipTo = (at: number, stops: string): number => {
    while (at < text.length && breakAt(at) === 0 && !stops.includes(text[at]!)) {
      at = text[at] !== '\\' ? at + 1 : breakAt(at + 1) > 0 ? skipBlanks(nextLine(text, at)) : at + 2;
    }
    return Math.min(at, text.length);
  };
  let comment: Span | undefined;
  for (let line = 0; line < text.length;) {
    const start = skipBlanks(line);
    let end = lineEnd(text, start);
    if (text[start] === '#' || text[start] === '!') {
      comment = { start: comment?.start ?? line, end: nextLine(text, start) };
    } else {
      if (start < end) {
        const keyEnd = skipTo(start, ' \t\f=:');
        const gapEnd = skipGap(keyEnd);
        const valueStart = text[gapEnd] === '=' || text[gapEnd] === ':' ? skipGap(gapEnd + 1) : gapEnd;
        end = skipTo(valueStart, '');
        const [key, value] = [unescape(text.slice(start, keyEnd)), unescape(text.slice(valueStart, end))];
        properties.push({ key, value, start, keyEnd, valueStart, end, comment });
      }
      comment = undefined;
    }
    line = nextLine(text, end);
  }
  return properties;
}

/** A properties file as a tree. The dots of a key make sections. */
export function readProperties({ name, text }: SourceText, warnings: Warnings): Value {
  const source: SourceText = { name, text, isProperties: true };
  const byKey = new Map<string, Property>();
  for (const property of scanProperties(text)) {
    const { key, start, valueStart } = property;
    if (byKey.has(key)) warnings.repeatedKey(source, key, byKey.get(key)!.start, start);
    if (/^[A-Za-z]\\?:\\[^\\\s]/.test(text.slice(valueStart, valueStart + 5))) {
      warnings.add(source, valueStart, () => 'A backslash starts an escape. Write a Windows path as C:/games/world.');
    }
    byKey.set(key, property);
  }
  const root = valueOf(new Map(), source);
  for (const { key, value, start, comment } of byKey.values()) {
    const path = stepsOfKey(partsOf(source, key, start), (prefix) => byKey.has(prefix.join('.')));
    let section = root.data as Map<string, Value>;
    for (const step of path.slice(0, -1)) {
      if (!section.has(step)) section.set(step, valueOf(new Map(), source, start));
      section = section.get(step)!.data as Map<string, Value>;
    }
    section.set(path.at(-1)!, { ...typed(value, source, start), comment: comment && commentText(text, comment) });
  }
  return root;
}

/** As text, `false` would be truthy to code that reads the tree without a getter. */
function typed(text: string, source: SourceText, offset: number): Value {
  if (text === 'true' || text === 'false') return valueOf(text === 'true', source, offset);
  const data = (isJsonNumber(text) ? numberFrom(text) : undefined) ?? text;
  return { ...valueOf(data, source, offset), spelling: String(data) === text ? undefined : text };
}

/** The fields that an included properties file stands for. */
export function propertiesAsHocon(source: SourceText): Parsed {
  const fields = scanProperties(source.text).map(({ key, value: text, start }): FieldSyntax => {
    const value = { type: 'scalar', start, end: start, value: text, quoted: true } as const;
    const path = partsOf(source, key, start);
    return { type: 'field', start, end: start, floor: start, path, keyEnd: start, appends: false, value };
  });
  // HOCON's rule is that a section wins over text with the same key, so the longer paths come last.
  fields.sort((a, b) => a.path.length - b.path.length);
  const root = { type: 'object', start: 0, end: source.text.length, entries: fields, braced: false } as const;
  return { root, includes: [], blockComments: [] };
}

function partsOf(source: SourceText, key: string, offset: number): string[] {
  const parts = key.split('.');
  if (parts.length > MAX_DEPTH) throw errorAt(source, offset, TOO_DEEP, 'limit');
  return parts;
}

function unescape(written: string): string {
  return written.replace(/\\(?:\r?\n[ \t\f]*|$|(u[\da-fA-F]{4}|[^]))/g, (_, escape: string = '') =>
    escape.length > 1 ? String.fromCharCode(parseInt(escape.slice(1), 16)) : (ESCAPES[escape] ?? escape),
  );
}
