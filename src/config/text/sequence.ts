// Adds and removes the entries of an object or a list in any of the formats, keeping its commas and layout right.
import { lineEnd, lineStart, nextLine } from '../source.js';
import { commentAbove, skipBlanks, skipBlanksBack, startsComment, startsLine } from './comments.js';
import type { EntrySpan, Span } from './comments.js';
import type { Editor } from './editor.js';

export interface Sequence {
  readonly entries: readonly EntrySpan[];
  /** From the opening bracket to just past the closing one. A YAML block and a HOCON root may have none. */
  readonly brackets: Span | undefined;
  readonly commas: 'required' | 'optional' | 'none';
}

export interface Addition {
  readonly comment: string | null | undefined;
  /** Whether it should open up empty brackets into lines. */
  readonly wantsLine: boolean;
  /** Its text, for a line with this indentation. With `isInline`, on one line if it can be. */
  render(indent: string, isInline: boolean): string;
}

export class SequenceEdit {
  readonly #removed = new Set<number>();
  readonly #added = new Map<number, Addition[]>();

  constructor(
    private readonly editor: Editor,
    private readonly sequence: Sequence,
  ) {}

  remove(index: number): void {
    this.#removed.add(index);
  }

  add(before: number, addition: Addition): void {
    if (this.#added.get(before)?.push(addition) === undefined) this.#added.set(before, [addition]);
  }

  apply(): void {
    const { editor } = this;
    const { entries, commas } = this.sequence;
    const kept = entries.filter((_, index) => !this.#removed.has(index));
    const hasTrailingComma = entries.length > 0 && this.#commaAfter(entries.at(-1)!) !== undefined;
    const usesCommas = commas === 'required' || entries.some((entry) => this.#commaAfter(entry) !== undefined);
    const lines = (additions: readonly Addition[], indent: string, isLast: boolean): string => {
      const texts = additions.map((addition, index) => {
        const comma = usesCommas && (hasTrailingComma || !isLast || index < additions.length - 1) ? ',' : '';
        return editor.commentBlock(addition.comment, indent) + indent + addition.render(indent, false) + comma;
      });
      return texts.join(editor.style.newline);
    };

    // Each addition goes with the last entry before it that stays.
    const groups = new Map<EntrySpan | undefined, Addition[]>();
    for (let index = 0, anchor: EntrySpan | undefined; index <= entries.length; index++) {
      const added = this.#added.get(index);
      if (added) groups.set(anchor, [...(groups.get(anchor) ?? []), ...added]);
      if (!this.#removed.has(index)) anchor = entries[index];
    }
    for (const index of this.#removed) this.#delete(entries[index]!, groups.has(undefined) ? undefined : kept[0]);

    const last = kept.at(-1);
    let lastKeepsComma = hasTrailingComma;
    for (const [anchor, additions] of groups) {
      if (anchor === undefined) {
        if (kept[0]) this.#addBefore(kept[0], additions, (indent) => lines(additions, indent, false));
        else this.#addAlone(additions, (indent) => lines(additions, indent, true));
      } else if (this.#hasOwnLines(anchor)) {
        if (usesCommas && this.#commaAfter(anchor) === undefined) editor.insert(anchor.end, ',');
        if (anchor === last) lastKeepsComma = true;
        const block = lines(additions, this.#indentOf(anchor), anchor === last);
        editor.insert(lineEnd(editor.text, anchor.end), editor.style.newline + block);
      } else {
        editor.insert(
          anchor.end,
          additions
            .map((addition) => `,${addition.comment == null ? ' ' : ''}${this.#inline(addition, anchor.start)}`)
            .join(''),
        );
      }
    }
    const comma = last && !lastKeepsComma ? this.#commaAfter(last) : undefined;
    if (comma !== undefined) editor.replace(comma, comma + 1, '');
  }

  #addBefore(first: EntrySpan, additions: readonly Addition[], lines: (indent: string) => string): void {
    const { editor } = this;
    const { text, style } = editor;
    if (startsLine(text, first.start)) {
      const at = commentAbove(text, first)?.start ?? lineStart(text, first.start);
      editor.insert(at, lines(this.#indentOf(first)) + style.newline);
    } else if (this.sequence.commas === 'none') {
      const indent = this.#indentOf(first);
      const block = lines(indent);
      const lead = additions[0]!.comment == null ? block.slice(indent.length) : style.newline + block;
      editor.insert(first.start, lead + style.newline + indent);
    } else {
      editor.insert(first.start, additions.map((addition) => `${this.#inline(addition, first.start)}, `).join(''));
    }
  }

  #addAlone(additions: readonly Addition[], lines: (indent: string) => string): void {
    const { editor } = this;
    const { text, style } = editor;
    const { brackets, entries } = this.sequence;
    if (brackets === undefined) return editor.appendLines(lines(''));
    const close = brackets.end - 1;
    const outer = editor.indentOf(brackets.start);
    const indent =
      entries[0] && startsLine(text, entries[0].start) ? editor.indentOf(entries[0].start) : outer + style.unit;
    if (startsLine(text, close)) return editor.insert(lineStart(text, close), lines(indent) + style.newline);
    const inside = additions.some(({ wantsLine, comment }) => (wantsLine && entries.length === 0) || comment != null)
      ? style.newline + lines(indent) + style.newline + outer
      : additions.map((addition) => addition.render(outer, true)).join(', ');
    if (entries[0] && !inside.includes('\n') && !text.slice(brackets.start, close).includes('\n')) {
      editor.replace(entries[0].start, entries.at(-1)!.end, inside);
    } else {
      editor.replace(skipBlanksBack(editor.original, close), close, inside);
    }
  }

  #inline(addition: Addition, near: number): string {
    const { editor } = this;
    if (addition.comment == null) return addition.render(editor.indentOf(near), true);
    const indent = editor.indentOf(near) + editor.style.unit;
    return (
      editor.style.newline + editor.commentBlock(addition.comment, indent) + indent + addition.render(indent, true)
    );
  }

  #delete(entry: EntrySpan, firstKept: EntrySpan | undefined): void {
    const { editor } = this;
    const { text } = editor;
    const comma = this.#commaAfter(entry);
    if (comma !== undefined) editor.replace(comma, comma + 1, '');
    const above = commentAbove(text, entry);
    if (above) editor.replace(above.start, above.end, '');
    const next = this.#pastComma(entry);
    if (startsLine(text, entry.start) && this.#endsLine(entry)) {
      editor.replace(lineStart(text, entry.start), nextLine(text, entry.end), '');
    } else if (this.sequence.commas === 'none') {
      // The first entry of a YAML block may share the line of a dash. The next moves up, unless comments intervene.
      const movesUp = firstKept && !text.slice(nextLine(text, entry.end), firstKept.start).includes('#');
      if (movesUp) editor.replace(entry.start, firstKept.start, '');
      else editor.replace(skipBlanksBack(text, entry.start), lineEnd(text, entry.end), '');
    } else if (text[skipBlanks(text, entry.end)] === ',' && !this.#endsLine(entry)) {
      editor.replace(entry.start, next, '');
    } else {
      const isLastOfRun = entry === this.sequence.entries.at(-1) || this.#endsLine(entry);
      const takesSpace = isLastOfRun && (entry !== this.sequence.entries[0] || this.#added.size === 0);
      editor.replace(takesSpace ? skipBlanksBack(text, entry.start) : entry.start, entry.end, '');
    }
  }

  #indentOf({ start }: EntrySpan): string {
    return this.sequence.commas === 'none' ? this.editor.columnOf(start) : this.editor.indentOf(start);
  }

  #hasOwnLines(entry: EntrySpan): boolean {
    const comma = this.#commaAfter(entry);
    if (!this.#endsLine(entry) || (comma !== undefined && comma > this.#pastComma(entry))) return false;
    return this.sequence.brackets === undefined || startsLine(this.editor.text, entry.start);
  }

  #pastComma({ end }: EntrySpan): number {
    const at = skipBlanks(this.editor.text, end);
    return this.editor.text[at] === ',' ? skipBlanks(this.editor.text, at + 1) : at;
  }

  #endsLine(entry: EntrySpan): boolean {
    const at = this.#pastComma(entry);
    return '\r\n'.includes(this.editor.text.charAt(at)) || startsComment(this.editor.text, at);
  }

  #commaAfter({ end }: EntrySpan): number | undefined {
    const { text } = this.editor;
    if (this.sequence.commas === 'none') return undefined;
    for (let at = end; at < text.length; at++) {
      if (startsComment(text, at)) at = lineEnd(text, at);
      else if (text[at] === ',') return at;
      else if (text[at]!.trim() !== '') break;
    }
    return undefined;
  }
}
