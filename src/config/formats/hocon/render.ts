import { commentLines } from '../../text/comments.js';
import type { Style } from '../../text/editor.js';
import { hasInnerComments, LINE_WIDTH, literal, quote } from '../../text/spelling.js';
import { entriesOf, isScalar, type Value } from '../../tree/value.js';

/** Writes values as HOCON or JSON. JSON gets no comments, which most of its readers refuse. */
export class HoconRenderer {
  constructor(
    private readonly style: Style,
    private readonly json: boolean,
    /** What stands between a key and a plain value. */
    readonly separator = json ? ': ' : ' = ',
  ) {}

  document(root: Value): string {
    const isBare = root.data instanceof Map && !this.json;
    const body = isBare ? this.#lines(root, '') : this.value(root, '');
    return body === '' ? '' : body + this.style.newline;
  }

  key(path: readonly string[]): string {
    const isBare = (step: string): boolean => !this.json && step !== 'include' && /^[\p{L}\p{N}_-]+$/u.test(step);
    return path.map((step) => (isBare(step) ? step : quote(step))).join('.');
  }

  field(path: readonly string[], value: Value, indent: string, isInline = false): string {
    const separator = value.data instanceof Map && !this.json ? ' ' : this.separator;
    return this.key(path) + separator + this.value(value, indent, isInline);
  }

  value(value: Value, indent: string, isInline = false): string {
    const { data } = value;
    if (isScalar(data)) return literal(value);
    const [open, close] = Array.isArray(data) ? ['[', ']'] : ['{', '}'];
    if ((Array.isArray(data) ? data.length : data.size) === 0) return open + close;
    const isFlatList = Array.isArray(data) && data.length < LINE_WIDTH && data.every((item) => isScalar(item.data));
    if ((isInline || isFlatList) && (this.json || !hasInnerComments(value))) {
      const inside = [...data.entries()].map(([key, child]) => this.#entry(key, child, indent, true)).join(', ');
      if (isInline || inside.length <= LINE_WIDTH) return Array.isArray(data) ? `[${inside}]` : `{ ${inside} }`;
    }
    const { newline, unit } = this.style;
    return open + newline + this.#lines(value, indent + unit) + newline + indent + close;
  }

  #entry(key: string | number, child: Value, indent: string, isInline: boolean): string {
    return typeof key === 'number' ? this.value(child, indent, isInline) : this.field([key], child, indent, isInline);
  }

  #lines(value: Value, indent: string): string {
    const { newline, commentMark } = this.style;
    const entries = entriesOf(value).map(([key, child]) => {
      const lines = [
        ...commentLines(this.json ? null : child.comment, commentMark),
        this.#entry(key, child, indent, false),
      ];
      return lines.map((line) => indent + line).join(newline);
    });
    return entries.join((this.json ? ',' : '') + newline);
  }
}
