import type { DataManager } from '../../data/index.js';
import { LARGE_MESSAGE_BYTES, LargeMessage } from './large-message.js';
import { unpack } from './pack.js';
import { revive } from './revive.js';

/** The values of a message that a tick takes in: at once, or for a large message a piece at a time. */
export class Incoming {
  /** Empty until `read` has returned true. Tags are still in them, so each goes through `revive`. */
  values: unknown[] = [];
  readonly #buffer: Buffer;
  readonly #offset: number;
  readonly #data: DataManager;
  #large: LargeMessage | undefined;

  constructor(buffer: Buffer, offset: number, data: DataManager) {
    this.#buffer = buffer;
    this.#offset = offset;
    this.#data = data;
  }

  /** Works for about `ms` at most, and returns whether all is read. */
  read(ms: number): boolean {
    if (this.values.length > 0) return true;
    if (this.#buffer.byteLength <= LARGE_MESSAGE_BYTES) this.values = unpack(this.#buffer, this.#offset);
    else if ((this.#large ??= new LargeMessage(this.#buffer, this.#offset, this.#data)).read(ms)) {
      this.values = this.#large.values;
    } else return false;
    return true;
  }

  /** Revives value `index`, or a `part` of it. Throws InvalidDataError for a class that cannot be built. */
  revive(index: number, part = this.values[index]): unknown {
    if (this.#large === undefined) return revive(part, this.#data);
    this.#large.assertRevived(index);
    return part;
  }
}
