const FIRST_BYTES = 64 * 1024;
const KEPT_BYTES = 4 * 2 ** 20;
const SHORT = 32;
/** The one record id that is never shared. A record that defines itself in place uses it. */
const INLINE_RECORD = 0x7f;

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

/** Writes msgpack, with the records of msgpackr, which is what reads it. */
export class Writer {
  buffer = Buffer.allocUnsafeSlow(FIRST_BYTES);
  position = 0;
  #view = new DataView(this.buffer.buffer);

  /** Goes back to `position`, and lets go of a buffer that one large value has grown. */
  rewind(position: number): void {
    this.position = position;
    if (position === 0 && this.buffer.length > KEPT_BYTES) this.#replace(FIRST_BYTES);
  }

  byte(value: number): void {
    this.#reserve(1);
    this.buffer[this.position++] = value;
  }

  undefined(): void {
    this.#header(0xd4, 0, 2);
  }

  number(value: number): void {
    this.#reserve(9);
    const at = this.position;
    if ((value | 0) !== value || (value === 0 && 1 / value < 0)) {
      this.buffer[at] = 0xcb;
      this.#view.setFloat64(at + 1, value);
      this.position = at + 9;
    } else if (value >= -0x20 && value < 0x40) {
      // The small integers from 0x40 on stand for records.
      this.buffer[this.position++] = value & 0xff;
    } else {
      this.buffer[at] = 0xd2;
      this.#view.setInt32(at + 1, value);
      this.position = at + 5;
    }
  }

  int64(value: bigint): void {
    this.#reserve(9);
    this.buffer[this.position] = 0xd3;
    this.#view.setBigInt64(this.position + 1, value);
    this.position += 9;
  }

  /** Returns false, having written nothing, for a string with a lone surrogate: UTF-8 cannot hold one. */
  string(value: string): boolean {
    if (value.length < 2 * SHORT && this.#ascii(value)) return true;
    if (!value.isWellFormed()) return false;
    const length = Buffer.byteLength(value);
    this.#header(0xdb, length, 4);
    this.#reserve(length);
    this.position += this.buffer.write(value, this.position);
    return true;
  }

  binary(bytes: Uint8Array): void {
    this.#header(0xc6, bytes.length, 4);
    this.#reserve(bytes.length);
    this.buffer.set(bytes, this.position);
    this.position += bytes.length;
  }

  list(length: number): void {
    if (length < 16) this.byte(0x90 | length);
    else this.#header(0xdd, length, 4);
  }

  /** The values follow. The keys must be well-formed. */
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
    this.position = copyBytes(buffer, start, end, this.buffer, this.position);
  }

  #ascii(value: string): boolean {
    const { length } = value;
    this.#reserve(length + 2);
    const { buffer } = this;
    let at = this.position;
    if (length >= SHORT) buffer[at++] = 0xd9;
    buffer[at++] = length < SHORT ? 0xa0 | length : length;
    for (let index = 0; index < length; index++) {
      const code = value.charCodeAt(index);
      if (code > 0x7f) return false;
      buffer[at++] = code;
    }
    this.position = at;
    return true;
  }

  #header(marker: number, value: number, bytes: number): void {
    this.#reserve(bytes + 1);
    this.buffer[this.position++] = marker;
    for (let shift = (bytes - 1) * 8; shift >= 0; shift -= 8) this.buffer[this.position++] = value >>> shift;
  }

  #reserve(bytes: number): void {
    if (this.position + bytes > this.buffer.length) this.#replace(Math.ceil((this.position + bytes) * 1.5));
  }

  #replace(size: number): void {
    const next = Buffer.allocUnsafeSlow(size);
    this.buffer.copy(next, 0, 0, this.position);
    this.buffer = next;
    this.#view = new DataView(next.buffer);
  }
}

/** Returns the position after the copy. For a few bytes, a loop is several times faster than the native call. */
export function copyBytes(from: Buffer, start: number, end: number, to: Buffer, position: number): number {
  if (end - start > 3 * SHORT) return position + from.copy(to, position, start, end);
  let at = position;
  for (let index = start; index < end; index++) to[at++] = from[index]!;
  return at;
}
