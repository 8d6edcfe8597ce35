import { InvalidDataError } from '../../core/errors.js';
import { realNow } from '../../core/process/time.js';
import { MAX_BYTES, TOO_LARGE } from '../limits.js';

const LONGEST_COPIED_BY_HAND = 64;

/** UTF-8 cannot hold a lone surrogate, and some decoders drop a leading byte order mark. */
export function survivesAsUtf8(text: string): boolean {
  return text.charCodeAt(0) !== 0xfeff && text.isWellFormed();
}

/**
 * Writes the parts of msgpack, each in its shortest form, for stored containers and for values that cross threads.
 * Both have to walk a value anyway, to check or to tag it, and a second walk by msgpackr would nearly double the time.
 */
export class MsgpackWriter {
  /** The value that is being written lies from `start` to `end`. Earlier ones stay where they are. */
  buffer: Buffer;
  start = 0;
  end = 0;
  /** When a value last outgrew a chunk. */
  grewAt = 0;
  #numbers: DataView;
  #size: number;

  constructor(
    /** Small values share a chunk: a buffer for each would cost more than the writing. */
    private readonly chunkSize: number,
    /** The whole numbers below this take one byte. Lower it to leave those from 0x40 on to msgpackr's records. */
    private readonly oneByteLimit = 0x80,
  ) {
    this.buffer = Buffer.allocUnsafeSlow(chunkSize);
    this.#numbers = new DataView(this.buffer.buffer);
    this.#size = chunkSize;
  }

  /** The bytes of the value that is being written. Lowering it takes back what came after. */
  get length(): number {
    return this.end - this.start;
  }

  set length(length: number) {
    this.end = this.start + length;
    // Later values must not keep alive a buffer that one large value has grown.
    if (length === 0 && this.#size > this.chunkSize) this.#move(this.chunkSize);
  }

  /** Leaves the value where it is, and starts another. */
  next(): void {
    this.start = this.end;
    this.length = 0;
  }

  byte(value: number): void {
    this.#reserve(1);
    this.buffer[this.end++] = value;
  }

  boolean(value: boolean): void {
    this.byte(value ? 0xc3 : 0xc2);
  }

  number(value: number): void {
    if ((value | 0) === value && value < this.oneByteLimit && value >= -0x20 && (value !== 0 || 1 / value > 0)) {
      this.byte(value);
    } else {
      this.#wideNumber(value);
    }
  }

  int64(value: bigint): void {
    this.#reserve(9);
    this.buffer[this.end] = 0xd3;
    this.#numbers.setBigInt64(this.end + 1, value);
    this.end += 9;
  }

  /** Returns false, having written nothing, for a string that would not survive as UTF-8. */
  string(value: string): boolean {
    if (value.length < LONGEST_COPIED_BY_HAND && this.#ascii(value)) return true;
    if (!survivesAsUtf8(value)) return false;
    this.utf8(value);
    return true;
  }

  utf8(value: string): void {
    const size = Buffer.byteLength(value);
    if (size < 0x20) this.byte(0xa0 | size);
    else this.#unsigned(0xd9, size);
    this.#reserve(size);
    this.end += this.buffer.write(value, this.end);
  }

  binary(bytes: Uint8Array): void {
    this.#unsigned(0xc4, bytes.length);
    this.raw(bytes);
  }

  /** The items follow. */
  list(length: number): void {
    if (length < 0x10) this.byte(0x90 | length);
    else if (length < 0x10000) this.field(0xdc, length, 2);
    else this.field(0xdd, length, 4);
  }

  /** Adds bytes that are msgpack already. */
  raw(bytes: Uint8Array, start = 0, end = bytes.length): void {
    this.#reserve(end - start);
    const { buffer, end: at } = this;
    if (end - start === bytes.length) buffer.set(bytes, at);
    else if (end - start >= LONGEST_COPIED_BY_HAND) buffer.set(bytes.subarray(start, end), at);
    else for (let index = start; index < end; index++) buffer[at + index - start] = bytes[index]!;
    this.end = at + end - start;
  }

  /** Adds the first `size` bytes of the value again. */
  repeat(size: number): void {
    this.#reserve(size);
    this.buffer.copyWithin(this.end, this.start, this.start + size);
    this.end += size;
  }

  /** A marker, and a whole number of `size` bytes. */
  field(marker: number, value: number, size: 1 | 2 | 4): void {
    this.#reserve(5);
    const at = this.end;
    this.buffer[at] = marker;
    if (size === 1) this.buffer[at + 1] = value;
    else if (size === 2) this.#numbers.setUint16(at + 1, value);
    else this.#numbers.setUint32(at + 1, value);
    this.end = at + size + 1;
  }

  #wideNumber(value: number): void {
    if (value >>> 0 === value && value !== 0) return this.#unsigned(0xcc, value);
    if ((value | 0) === value && value !== 0) {
      if (value >= -0x80) return this.field(0xd0, value, 1);
      return value >= -0x8000 ? this.field(0xd1, value, 2) : this.field(0xd2, value, 4);
    }
    this.#reserve(9);
    this.buffer[this.end] = 0xcb;
    this.#numbers.setFloat64(this.end + 1, value);
    this.end += 9;
  }

  /** `marker` is that of the 8-bit form, which the 16-bit and 32-bit ones follow. */
  #unsigned(marker: number, value: number): void {
    if (value < 0x100) this.field(marker, value, 1);
    else if (value < 0x10000) this.field(marker + 1, value, 2);
    else this.field(marker + 2, value, 4);
  }

  #ascii(value: string): boolean {
    const { length } = value;
    this.#reserve(length + 2);
    const { buffer } = this;
    let at = this.end;
    if (length >= 0x20) buffer[at++] = 0xd9;
    buffer[at++] = length < 0x20 ? 0xa0 | length : length;
    let units = 0;
    for (let index = 0; index < length; index++) units |= buffer[at + index] = value.charCodeAt(index);
    if (units > 0x7f) return false;
    this.end = at + length;
    return true;
  }

  #reserve(bytes: number): void {
    if (this.end + bytes > this.#size) this.#grow(this.length + bytes);
  }

  #grow(needed: number): void {
    if (needed > 2 * MAX_BYTES)
      throw new InvalidDataError(`Cannot encode the data: ${TOO_LARGE}. Split it into parts.`);
    this.#move(Math.max(this.chunkSize, Math.ceil(needed * 1.5)));
  }

  #move(size: number): void {
    if (this.#size === this.chunkSize) this.grewAt = realNow();
    const next = Buffer.allocUnsafeSlow(size);
    this.end = this.buffer.copy(next, 0, this.start, this.end);
    this.start = 0;
    this.buffer = next;
    this.#numbers = new DataView(next.buffer);
    this.#size = size;
  }
}
