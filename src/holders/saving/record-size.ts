import { MAX_BYTES, MAX_VALUES, TOO_LARGE, TOO_MANY } from '../../data/limits.js';
import { survivesAsUtf8 } from '../../data/msgpack/writer.js';
import type { Shape } from '../../data/shape.js';
import { childrenOf, Fields, type Stored } from '../../data/stored.js';

/** Large writes stop short of the limits, so that a full holder can still be paid. */
const LARGE_WRITE_SHARE = 0.98;
const SMALL_WRITE_SHARE = 0.99;
const SMALL_WRITE_BYTES = 1024;
/** The longest header of an array, with the number that says what it is. */
const HEAD_BYTES = 10;

/** An upper bound on the encoded form of some values, in each of the measures that `encode` limits. */
export class RecordSize {
  constructor(
    public bytes = 0,
    public arrays = bytes,
    public items = bytes,
  ) {}

  static of(value: Stored): RecordSize {
    const size = new RecordSize();
    size.#count(value, typeof value === 'object' ? new Set() : undefined);
    return size;
  }

  plus({ bytes, arrays, items }: RecordSize): RecordSize {
    return new RecordSize(this.bytes + bytes, this.arrays + arrays, this.items + items);
  }

  /** The limit that a record of this size is over, after a write of that size. */
  excess(write: RecordSize): string | undefined {
    const share = write.bytes > SMALL_WRITE_BYTES ? LARGE_WRITE_SHARE : SMALL_WRITE_SHARE;
    if (this.bytes > MAX_BYTES * share) return TOO_LARGE;
    return this.arrays > MAX_VALUES * share || this.items > 3 * MAX_VALUES * share ? TOO_MANY : undefined;
  }

  #count(value: Stored, shapes: Set<Shape> | undefined): void {
    this.items++;
    if (typeof value === 'string') return this.#countText(value);
    if (typeof value === 'number' && Object.is(value, -0)) return this.#countArray(0);
    if (typeof value !== 'object') return void (this.bytes += 9);
    if (value instanceof Fields) {
      if (value.map !== undefined) this.#countText(JSON.stringify(value.allKeys()));
      else if (!shapes!.has(value.shape)) this.#countText(value.shape.text);
      shapes!.add(value.shape);
    }
    const children = childrenOf(value);
    this.#countArray(children !== undefined ? 0 : ArrayBuffer.isView(value) ? value.byteLength + 5 : 20);
    for (const child of children ?? []) this.#count(child, shapes);
  }

  #countText(text: string): void {
    if (survivesAsUtf8(text)) this.bytes += Buffer.byteLength(text) + 5;
    else this.#countArray(2 * text.length + 5);
  }

  #countArray(bytes: number): void {
    this.arrays++;
    this.items += 2;
    this.bytes += HEAD_BYTES + bytes;
  }
}
