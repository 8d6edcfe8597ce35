import { lineStart, nextLine } from '../source.js';
import {
  commentAbove,
  commentBeside,
  commentLines,
  headerSpan,
  skipBlanks,
  skipBlanksBack,
  startsLine,
} from './comments.js';
import type { EntrySpan, Span } from './comments.js';

/** The habits of a file, which new text follows. */
export interface Style {
  readonly newline: string;
  /** One level of indentation. */
  readonly unit: string;
  readonly commentMark: string;
}

export const PLAIN_STYLE: Style = { newline: '\n', unit: '  ', commentMark: '#' };

interface Splice extends Span {
  readonly text: string;
  /** Orders the splices that start at one offset. */
  readonly rank: number;
}

/** Collects changes to a text, all in the offsets of the original, and applies them together. */
export class Editor {
  readonly style: Style;
  /** The original, with spaces in place of each block comment, so that no edit lands inside one. */
  readonly text: string;
  readonly #splices: Splice[] = [];

  constructor(
    readonly original: string,
    commentMark = /^[ \t]*(#|\/\/)/m.exec(original)?.[1] ?? '#',
    blockComments: readonly Span[] = [],
  ) {
    const pieces = blockComments.map(
      ({ start, end }, index) => original.slice(blockComments[index - 1]?.end ?? 0, start) + ' '.repeat(end - start),
    );
    const text = (this.text = pieces.join('') + original.slice(blockComments.at(-1)?.end ?? 0));
    this.style = {
      newline: /\r?\n/.exec(original)?.[0] ?? '\n',
      unit: /^(?:\t| {1,8})(?=[^\s#/])/m.exec(text)?.[0] ?? '  ',
      commentMark,
    };
  }

  replace(start: number, end: number, text: string): void {
    this.#splices.push({ start, end, text, rank: start === end ? 0 : 2 });
  }

  insert(at: number, text: string): void {
    this.replace(at, at, text);
  }

  /** Adds whole lines at the end of the text, apart from any comment that ends it. */
  appendLines(lines: string): void {
    const { newline } = this.style;
    const isSetApart = this.text === '' || /\n[ \t\r]*\n$|^---.*\r?\n$/.test(this.text.slice(-200));
    const gap = isSetApart ? '' : this.text.endsWith('\n') ? newline : newline + newline;
    this.insert(this.text.length, gap + lines + newline);
  }

  /** The whitespace that opens the line of `offset`. */
  indentOf(offset: number): string {
    const start = lineStart(this.text, offset);
    return this.text.slice(start, skipBlanks(this.original, start));
  }

  /** Whitespace that reaches the column of `offset`. */
  columnOf(offset: number): string {
    return this.text.slice(lineStart(this.text, offset), offset).replace(/[^\t]/g, ' ');
  }

  /** A comment as whole lines. */
  commentBlock(comment: string | null | undefined, indent: string): string {
    const { commentMark, newline } = this.style;
    return commentLines(comment, commentMark).reduce((block, line) => block + indent + line + newline, '');
  }

  /** `indent` is that of the entry, should it have to move to a line of its own. */
  setComment(entry: EntrySpan, comment: string | null, indent: () => string): void {
    const { text } = this;
    const [above, beside] = [commentAbove(text, entry), commentBeside(text, entry)];
    if (beside && !above && comment !== null && !comment.includes('\n')) {
      return this.replace(beside.start, beside.end, commentLines(comment, this.style.commentMark)[0]!);
    }
    if (beside && (!above || comment === null)) this.replace(skipBlanksBack(text, beside.start), beside.end, '');
    if (startsLine(text, entry.start)) {
      const at = lineStart(text, entry.start);
      const block = this.commentBlock(comment, this.indentOf(entry.start));
      this.#splices.push({ start: above?.start ?? at, end: at, text: block, rank: 1 });
    } else if (comment !== null) {
      const block = this.style.newline + this.commentBlock(comment, indent()) + indent();
      this.#splices.push({ start: entry.start, end: entry.start, text: block, rank: 1 });
    }
  }

  setHeader(header: string | null): void {
    const old = headerSpan(this.text);
    const block = this.commentBlock(header, '');
    if (old) this.replace(0, header === null ? nextLine(this.text, old.end) : old.end, block);
    else if (header !== null) this.#splices.push({ start: 0, end: 0, text: block + this.style.newline, rank: -1 });
  }

  /** Removals may overlap. */
  result(): string {
    const pieces: string[] = [];
    let at = 0;
    for (const { start, end, text } of this.#splices.sort((a, b) => a.start - b.start || a.rank - b.rank)) {
      pieces.push(this.original.slice(at, Math.max(at, start)), text);
      at = Math.max(at, end);
    }
    return pieces.join('') + this.original.slice(at);
  }
}
