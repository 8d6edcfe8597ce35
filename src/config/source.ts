import { printable } from '../core/text/printable.js';
import { ConfigError, type ConfigFailure, type ConfigProblem } from './errors.js';

/** A text and the name that messages give it. */
export interface SourceText {
  readonly name: string;
  readonly text: string;
  /** Set for a properties file, whose keys are whole paths and whose lists are text with commas. */
  readonly isProperties?: boolean;
}

const lineStarts = new WeakMap<SourceText, number[]>();

export function positionOf(source: SourceText, offset: number): { file: string; line: number; column: number } {
  let starts = lineStarts.get(source);
  if (starts === undefined) {
    lineStarts.set(source, (starts = [0]));
    for (let at = source.text.indexOf('\n'); at >= 0; at = source.text.indexOf('\n', at + 1)) starts.push(at + 1);
  }
  const line = countUpTo(starts, offset);
  return { file: source.name, line, column: offset - starts[line - 1]! + 1 };
}

/** How many of the ascending numbers are at most `limit`. */
export function countUpTo(ascending: readonly number[], limit: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle]! <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function lineStart(text: string, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
}

/** Where the line ends, before its CRLF or LF. */
export function lineEnd(text: string, offset: number): number {
  const at = text.indexOf('\n', offset);
  if (at < 0) return text.length;
  return at > offset && text[at - 1] === '\r' ? at - 1 : at;
}

export function nextLine(text: string, offset: number): number {
  return text.indexOf('\n', offset) + 1 || text.length;
}

export const CURLY_QUOTES = 'Curly quotes, as a word processor writes them, do not quote text: use straight ones (").';
export const WINDOWS_PATH =
  'This looks like a Windows path, but a backslash starts an escape: write "C:/games/world" or "C:\\\\games\\\\world".';

/** Whether unquoted text was meant to be quoted. */
export function isCurlyQuoted(text: string): boolean {
  return text.charCodeAt(0) >= 0x2018 && /^[“”„‘’][^]*[“”‘’]$/.test(text);
}

/** Whether a quoted string, as written, is a path such as "C:\temp\new", whose escapes are valid only by accident. */
export function isBareWindowsPath(written: string): boolean {
  return /^"[A-Za-z]:\\[bfnrt][a-z]/.test(written) && !written.includes('\\\\');
}

export const NO_BREAK_SPACE = 'The line holds a no-break space, as text copied from a web page does: type a plain one.';

export const SECTION_HEADING = 'A [heading] belongs to TOML or INI, which are not read.';

/** What is easy to overlook on a line that cannot be read, and is often why. */
const SUSPECTS: readonly (readonly [RegExp, string])[] = [
  [/[“”„]/, CURLY_QUOTES],
  [/\u00a0/, NO_BREAK_SPACE],
  [/^\s*\[[\w. "-]+\]\s*$|^\s*\[\[/, SECTION_HEADING],
  [/^\s*<[?a-z]/i, 'This looks like XML, which is not read.'],
  [/(?:^|\s)\/\*/, 'Only a JSON file can have /* comments */. Start each line of it with #.'],
  [/^\s*```/, 'This line is the fence of a Markdown code block: remove it.'],
  [/^(?:<{7}|={7}|>{7})(?: |$)/, 'This line marks a merge conflict: resolve it.'],
];

const EXCERPT_REACH = 80;

/** An error that shows the line and marks the column. */
export function errorAt(source: SourceText, offset: number, message: string, reason: ConfigFailure = 'syntax') {
  const { text } = source;
  const position = positionOf(source, offset);
  const [start, end] = [lineStart(text, offset), lineEnd(text, offset)];
  const from = Math.max(start, offset - EXCERPT_REACH);
  const to = Math.min(end, offset + EXCERPT_REACH);
  const shown = (part: string): string => printable(part.replaceAll('\t', '  '));
  const before = (from > start ? '…' : '') + shown(text.slice(from, Math.min(offset, end)));
  const after = shown(text.slice(offset, to)) + (to < end ? '…' : '');
  const gutter = `  ${position.line}`;
  const excerpt = `${gutter} | ${before}${after}\n${' '.repeat(gutter.length)} | ${' '.repeat(before.length)}^`;
  const line = reason === 'syntax' ? text.slice(from, to) : '';
  const hints = SUSPECTS.filter(([pattern, hint]) => pattern.test(line) && hint !== message).map(([, hint]) => hint);
  return new ConfigError(reason, [{ ...position, message: [message, ...hints].join(' '), excerpt }]);
}

/** What to do about a value that a comment cuts short. `start` is where the value starts, and `mark` the comment. */
export function quotingAdvice(text: string, start: number, mark: number): string {
  const lead = text.slice(Math.max(lineStart(text, start), start - EXCERPT_REACH), start).trimStart();
  const [value = ''] = text.slice(start, Math.min(lineEnd(text, mark), mark + EXCERPT_REACH)).split(/\s+#\s/);
  const symbol = text[mark] === '#' ? '#' : '//';
  return `${symbol} starts a comment here. If it is part of the value, add quotes: ${lead}${JSON.stringify(value.trim())}`;
}

/** Where a comment that follows unquoted text was probably meant as text: `Server #1`, `red #ff0000` or `a#b`. */
export function markInText(text: string, end: number): number | undefined {
  const [found, gap] = /^(?:#|\/\/)\S|^([ \t]+)#(?:\d|[\da-f]{6}\b)/i.exec(text.slice(end, end + 16)) ?? [];
  return found === undefined ? undefined : end + (gap?.length ?? 0);
}

const MOST_WARNINGS = 100;

/** What can be read, but may not be what its writer meant. */
export class Warnings {
  readonly problems: ConfigProblem[] = [];

  add(source: SourceText, offset: number, message: () => string): void {
    if (this.problems.length < MOST_WARNINGS) this.problems.push({ ...positionOf(source, offset), message: message() });
  }

  repeatedKey(source: SourceText, key: string, earlier: number, later: number): void {
    this.add(source, later, () => {
      const [first, last] = [earlier, later].map((offset) => positionOf(source, offset).line);
      return `The key '${key}' is given twice, on line ${first} and on line ${last}. The last one is used.`;
    });
  }
}
