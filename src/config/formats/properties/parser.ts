import { MAX_DEPTH, TOO_DEEP } from '../../limits.js';
import { errorAt, nextLine, type Source } from '../../source.js';
import type { Field, Parsed } from '../hocon/syntax.js';

const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** Parses a Java properties file as the HOCON fields that it stands for. Every value is text. */
export function parseProperties(source: Source): Parsed {
  const { text } = source;
  const fields: Field[] = [];
  for (let start = 0, end = 0; start < text.length; start = end) {
    const takeLine = (): string =>
      text
        .slice(end, (end = nextLine(text, end)))
        .replace(/^[ \t\f]+/, '')
        .replace(/\r?\n$/, '');
    let line = takeLine();
    if (line === '' || line[0] === '#' || line[0] === '!') continue;
    const pieces: string[] = [];
    for (; continues(line); line = takeLine()) pieces.push(line.slice(0, -1));
    line = pieces.join('') + line;
    let keyEnd = 0;
    while (keyEnd < line.length && !' \t\f=:'.includes(line[keyEnd]!)) keyEnd += line[keyEnd] === '\\' ? 2 : 1;
    const path = unescape(line.slice(0, keyEnd)).split('.');
    if (path.length > MAX_DEPTH) throw errorAt(source, start, TOO_DEEP, 'limit');
    const written = line.slice(keyEnd).replace(/^[ \t\f]*[=:]?[ \t\f]*/, '');
    const value = { type: 'scalar', start, end: start, value: unescape(written), quoted: true } as const;
    fields.push({ type: 'field', start, end: start, floor: start, path, keyEnd: start, appends: false, value });
  }
  // Where a key is both text and a section, the section wins, so the longer paths come last.
  fields.sort((a, b) => a.path.length - b.path.length);
  return { root: { type: 'object', start: 0, end: text.length, entries: fields, braced: false }, includes: [] };
}

function continues(line: string): boolean {
  let backslashes = 0;
  while (line[line.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

function unescape(written: string): string {
  return written.replace(/\\(u[\da-fA-F]{4}|[^])/g, (_, escape: string) =>
    escape.length > 1 ? String.fromCharCode(parseInt(escape.slice(1), 16)) : (ESCAPES[escape] ?? escape),
  );
}
