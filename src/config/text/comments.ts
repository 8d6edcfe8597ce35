import { countUpTo, lineEnd, nextLine } from '../source.js';

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A field or list item in a text. */
export interface EntrySpan extends Span {
  /** Where the previous entry or the opening bracket ends: the entry's comment cannot start before it. */
  readonly floor: number;
}

function isBlank(code: number): boolean {
  return code === 32 || code === 9 || code === 0xa0;
}

export function skipBlanks(text: string, offset: number): number {
  while (isBlank(text.charCodeAt(offset))) offset++;
  return offset;
}

export function skipBlanksBack(text: string, offset: number): number {
  while (isBlank(text.charCodeAt(offset - 1))) offset--;
  return offset;
}

export function startsComment(text: string, offset: number): boolean {
  const code = text.charCodeAt(offset);
  return code === 35 || (code === 47 && text.charCodeAt(offset + 1) === 47);
}

export function startsLine(text: string, offset: number): boolean {
  const before = skipBlanksBack(text, offset);
  return before === 0 || text.charCodeAt(before - 1) === 10;
}

/** The whole lines of comment directly above an entry that starts its line. */
export function commentAbove(text: string, { start, floor }: EntrySpan): Span | undefined {
  if (!startsLine(text, start)) return undefined;
  const end = skipBlanksBack(text, start);
  let first = end;
  while (first > floor) {
    let previous = first - 1;
    while (previous >= floor && previous > 0 && text.charCodeAt(previous - 1) !== 10) previous--;
    if (previous < floor || !startsComment(text, skipBlanks(text, previous))) break;
    first = previous;
  }
  return first < end ? { start: first, end } : undefined;
}

/** The comment that ends the line of an entry that starts it. */
export function commentBeside(text: string, { start, end }: Span): Span | undefined {
  let at = skipBlanks(text, end);
  if (text.charCodeAt(at) === 44) at = skipBlanks(text, at + 1);
  return startsComment(text, at) && startsLine(text, start) ? { start: at, end: lineEnd(text, at) } : undefined;
}

export function commentOf(text: string, entry: EntrySpan): string | undefined {
  const span = commentAbove(text, entry) ?? commentBeside(text, entry);
  return span && commentText(text, span);
}

/** The JSON block comment that stands just before an entry, or else beside it. */
export function blockCommentOf(text: string, { start, end, floor }: EntrySpan, blocks: BlockComments) {
  const before = blocks.spans[countUpTo(blocks.starts, start) - 1];
  const isAbove = before && before.start >= floor && startsLine(text, before.start);
  const after = blocks.spans[countUpTo(blocks.starts, end - 1)];
  let block: Span | undefined;
  if (isAbove && /^[ \t]*\r?\n?[ \t]*$/.test(text.slice(before.end, start))) block = before;
  else if (after && startsLine(text, start) && /^[ \t]*,?[ \t]*$/.test(text.slice(end, after.start))) block = after;
  return block && blockCommentText(text, block);
}

export interface BlockComments {
  readonly spans: readonly Span[];
  readonly starts: readonly number[];
}

export function blockCommentText(text: string, { start, end }: Span): string {
  const lines = text.slice(start + 2, end - 2).split('\n');
  return cleanComment(lines.map((line) => line.trim().replace(/^\*+ ?/, '')).join('\n')).trim();
}

/** The comment lines that open a file, if a blank line or the end of the file follows them. */
export function headerSpan(text: string): Span | undefined {
  let end = 0;
  while (startsComment(text, skipBlanks(text, end))) end = nextLine(text, end);
  return end > 0 && text.slice(end, lineEnd(text, end)).trim() === '' ? { start: 0, end } : undefined;
}

export function headerOf(text: string): string | undefined {
  const span = headerSpan(text);
  return span && commentText(text, span);
}

export function commentText(text: string, { start, end }: Span): string {
  let comment: string | undefined;
  for (let at = start; at < end;) {
    const next = Math.min(end, nextLine(text, at));
    let from = skipBlanks(text, at);
    from += text.charCodeAt(from) === 47 ? 2 : 1;
    const line = text.slice(text.charCodeAt(from) === 32 ? from + 1 : from, next).trimEnd();
    comment = comment === undefined ? line : `${comment}\n${line}`;
    at = next;
  }
  return comment ?? '';
}

export function commentLines(comment: string | null | undefined, marker = '#'): string[] {
  return comment == null ? [] : comment.split('\n').map((line) => (line === '' ? marker : `${marker} ${line}`));
}

/** A comment as it reads back from a file. Nothing in it can end the comment and start a setting. */
export function cleanComment(comment: string): string {
  const lines = comment.toWellFormed().split(/\r\n|[\n\r\u0085\u2028\u2029]/);
  return lines.map((line) => line.replace(/[^\P{Cc}\t]/gu, ' ').trimEnd()).join('\n');
}
