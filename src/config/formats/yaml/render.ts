import { commentLines } from '../../text/comments.js';
import type { Style } from '../../text/editor.js';
import { literal, needsNoQuotes, quote } from '../../text/spelling.js';
import { entriesOf, isScalar, type Value } from '../../tree/value.js';

/** A value as it follows a colon or a dash: what stays on that line, and the lines below, each after a line break. */
export interface Rendered {
  readonly head: string;
  readonly body: string;
}

export class YamlRenderer {
  constructor(
    private readonly style: Style,
    /** Whether text of several lines is written as a `|` block, which deeper comments below it would join. */
    private readonly usesBlockText = true,
  ) {}

  document(root: Value): string {
    const { newline } = this.style;
    return (hasEntries(root) ? this.#entries(root, '').slice(newline.length) : this.flow(root)) + newline;
  }

  key(key: string): string {
    return needsNoQuotes(key) ? key : quote(key);
  }

  flow(value: Value): string {
    const { data } = value;
    if (/^0[xo]/.test(value.spelling ?? '')) return value.spelling!;
    if (isScalar(data)) return typeof data === 'string' && needsNoQuotes(data) ? data : literal(value);
    if (Array.isArray(data)) return `[${data.map((item) => this.flow(item)).join(', ')}]`;
    const pairs = [...data].map(([key, child]) => `${this.key(key)}: ${this.flow(child)}`);
    return pairs.length === 0 ? '{}' : `{ ${pairs.join(', ')} }`;
  }

  /** A pair, or for a number a list item, without the indentation of its first line. */
  entry(key: string | number, value: Value, indent: string): string {
    const isItem = typeof key === 'number';
    const { head, body } = this.value(value, indent, isItem, isItem);
    return (isItem ? '-' : `${this.key(key)}:`) + head + body;
  }

  /** `indent` is that of the key or dash. With `isCompact`, a block starts on the line of its dash. */
  value(value: Value, indent: string, isItem: boolean, isCompact: boolean): Rendered {
    const { data } = value;
    const { newline, unit } = this.style;
    const inner = indent + (isItem && unit !== '\t' ? '  ' : unit);
    if (this.usesBlockText && typeof data === 'string' && fitsBlock(data)) {
      const lines = data.replace(/\n$/, '').split('\n');
      const body = lines.map((line) => newline + (line === '' ? '' : inner + line)).join('');
      return { head: data.endsWith('\n') ? ' |' : ' |-', body };
    }
    if (data === null && value.spelling === '' && !isItem) return { head: '', body: '' };
    if (!hasEntries(value)) return { head: ` ${this.flow(value)}`, body: '' };
    const body = this.#entries(value, inner);
    const first = body.slice(newline.length + inner.length);
    return isCompact && !first.startsWith('#') ? { head: ` ${first}`, body: '' } : { head: '', body };
  }

  #entries(value: Value, indent: string): string {
    const lines = entriesOf(value).flatMap(([key, child]) => [
      ...commentLines(child.comment),
      this.entry(key, child, indent),
    ]);
    return lines.map((line) => this.style.newline + indent + line).join('');
  }
}

function hasEntries({ data }: Value): boolean {
  return !isScalar(data) && (Array.isArray(data) ? data.length : data.size) > 0;
}

function fitsBlock(text: string): boolean {
  return /^\S.*\n/.test(text) && !/\n\n$|\s\n\n?$|[ \t]$|[ \t]\n|[^\P{C}\n]|[\u2028\u2029]/u.test(text);
}
