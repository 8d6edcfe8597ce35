import { realNow } from '../core/time.js';

/** Small copies share a chunk: a buffer for each would cost more than the copy. */
const CHUNK_BYTES = 16 * 1024;
const SHORT = 32;
/** The one record id that is never shared. A record that defines itself in place uses it. */
const INLINE_RECORD = 0x7f;

/** UTF-8 cannot hold a lone surrogate, and msgpackr without its native add-on drops a leading byte order mark. */
export function survivesAsUtf8(text: string): boolean {
  return text.charCodeAt(0) !== 0xfeff && text.isWellFormed();
}

/** A user's value as msgpack, ready to be spliced into a message. */
export class Copy {
  constructor(
    readonly buffer: Buffer,
    readonly start: number,
    readonly end: number,
    /** Whether it needs reviving once it has been unpacked. */
    readonly hasTags: boolean,
  ) {}

  get bytes(): number {
    return this.end - this.start;
  }
}

/** Writes msgpack, with the records of msgpackr, which is what reads it. Each value stays where it was written. */
export class Writer {
  /** When a value last outgrew a chunk. */
  grewAt = 0;
  #buffer = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  #view = new DataView(this.#buffer.buffer);
  #start = 0;
  #position = 0;

  /** The bytes of the value that is being written. Lowering it takes back what came after. */
  get length(): number {
    return this.#position - this.#start;
  }

  set length(length: number) {
    this.#position = this.#start + length;
    // Later copies must not keep alive a buffer that one large value has grown.
    if (length === 0 && this.#buffer.length > CHUNK_BYTES) this.#move(CHUNK_BYTES);
  }

  /** Ends the value. */
  take(hasTags: boolean): Copy {
    const copy = new Copy(this.#buffer, this.#start, this.#position, hasTags);
    this.#start = this.#position;
    this.length = 0;
    return copy;
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#buffer[this.#position++] = value;
  }

  undefined(): void {
    this.#header(0xd4, 0, 2);
  }

  number(value: number): void {
    this.#reserve(9);
    const at = this.#position;
    if ((value | 0) !== value || (value === 0 && 1 / value < 0)) {
      this.#buffer[at] = 0xcb;
      this.#view.setFloat64(at + 1, value);
      this.#position = at + 9;
    } else if (value >= -0x20 && value < 0x40) {
      // The small integers from 0x40 on stand for records.
      this.#buffer[this.#position++] = value & 0xff;
    } else {
      this.#buffer[at] = 0xd2;
      this.#view.setInt32(at + 1, value);
      this.#position = at + 5;
    }
  }

  int64(value: bigint): void {
    this.#reserve(9);
    this.#buffer[this.#position] = 0xd3;
    this.#view.setBigInt64(this.#position + 1, value);
    this.#position += 9;
  }

  /** Returns false, having written nothing, for a string that would not survive as UTF-8. */
  string(value: string): boolean {
    if (value.length < 2 * SHORT && this.#ascii(value)) return true;
    if (!survivesAsUtf8(value)) return false;
    this.utf8(value);
    return true;
  }

  /** For the protocol's own strings. */
  utf8(value: string): void {
    const length = Buffer.byteLength(value);
    this.#header(0xdb, length, 4);
    this.#reserve(length);
    this.#position += this.#buffer.write(value, this.#position);
  }

  binary(bytes: Uint8Array): void {
    this.#header(0xc6, bytes.length, 4);
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#position);
    this.#position += bytes.length;
  }

  list(length: number): void {
    if (length < 16) this.byte(0x90 | length);
    else this.#header(0xdd, length, 4);
  }

  /** The values follow. The keys must survive as UTF-8. */
  inlineRecord(keys: string[]): void {
    this.#header(0xd4, 0x7200 | INLINE_RECORD, 2);
    this.list(keys.length);
    for (const key of keys) this.string(key);
  }

  /** The tag's one value follows. */
  tag(tag: number): void {
    this.#header(0x81, tag, 1);
  }

  splice({ buffer, start, end }: Copy): void {
    this.#reserve(end - start);
    if (end - start > SHORT) this.#position += buffer.copy(this.#buffer, this.#position, start, end);
    else for (let at = start; at < end; at++) this.#buffer[this.#position++] = buffer[at]!;
  }

  #ascii(value: string): boolean {
    const { length } = value;
    this.#reserve(length + 2);
    const buffer = this.#buffer;
    let at = this.#position;
    if (length >= SHORT) buffer[at++] = 0xd9;
    buffer[at++] = length < SHORT ? 0xa0 | length : length;
    for (let index = 0; index < length; index++) {
      const code = value.charCodeAt(index);
      if (code > 0x7f) return false;
      buffer[at++] = code;
    }
    this.#position = at;
    return true;
  }

  #header(marker: number, value: number, bytes: number): void {
    this.#reserve(bytes + 1);
    this.#buffer[this.#position++] = marker;
    for (let shift = (bytes - 1) * 8; shift >= 0; shift -= 8) this.#buffer[this.#position++] = value >>> shift;
  }

  #reserve(bytes: number): void {
    if (this.#position + bytes <= this.#buffer.length) return;
    if (this.#buffer.length === CHUNK_BYTES) this.grewAt = realNow();
    this.#move(Math.max(CHUNK_BYTES, Math.ceil((this.length + bytes) * 1.5)));
  }

  #move(size: number): void {
    const next = Buffer.allocUnsafeSlow(size);
    this.#position = this.#buffer.copy(next, 0, this.#start, this.#position);
    this.#start = 0;
    this.#buffer = next;
    this.#view = new DataView(next.buffer);
  }
}
