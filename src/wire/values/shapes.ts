import { survivesAsUtf8 } from '../../data/msgpack/writer.js';
import { Shape } from '../../data/shape.js';
import { FIRST_RECORD_ID } from './writer.js';

/** As many as msgpackr can share under one-byte ids. */
const MOST_SHARED = 32;
/** A shape must recur to be shared, so that objects used as dictionaries do not fill the table. */
const USES_TO_SHARE = 8;
const LONGEST_DEFINITION = 1024;

/**
 * The shapes that one plugin's objects keep having, each with an id that stands for it in messages.
 * The table only grows, and travels whole with every message, so no message depends on an earlier one.
 */
export class Shapes {
  /** The table, as JSON. */
  table = Buffer.from('[]');
  /** The shared shape that was met last, and its id. */
  lastShared: string[] | undefined;
  lastId = 0;
  /** By their text, since a Shape may be forgotten and made anew. */
  readonly #shared: string[] = [];
  /** A shape's id, or else the uses that it has had, which are fewer than any id. */
  readonly #ids = new WeakMap<Shape, number>();

  /** The record id for these keys, or 0 if they have none. */
  idOf(keys: string[]): number {
    const shape = Shape.ofRecurring(keys);
    if (shape === undefined) return 0;
    const id = this.#ids.get(shape) ?? 0;
    if (id >= FIRST_RECORD_ID) {
      this.lastShared = keys;
      return (this.lastId = id);
    }
    if (id <= USES_TO_SHARE) this.#ids.set(shape, (id === USES_TO_SHARE && this.#share(shape)) || id + 1);
    return 0;
  }

  #share({ keys, text }: Shape): number {
    if (this.#shared.includes(text)) return FIRST_RECORD_ID + this.#shared.indexOf(text);
    if (this.#shared.length === MOST_SHARED || text.length > LONGEST_DEFINITION || !keys.every(isRecordKey)) return 0;
    this.#shared.push(text);
    this.table = Buffer.from(`[${this.#shared.join()}]`);
    return FIRST_RECORD_ID + this.#shared.length - 1;
  }
}

/** msgpackr renames `__proto__`. */
export function isRecordKey(key: string): boolean {
  return key !== '__proto__' && survivesAsUtf8(key);
}
