const NOTHING = Buffer.alloc(0);
/** A writer that has grown past this lets its buffer go when it is emptied. */
const LARGEST_KEPT = 256 * 1024;

/** A buffer that grows. Counts are written in groups of seven bits, the lowest first. */
export class ByteWriter {
  length = 0;
  #buffer = NOTHING;

  /** What it holds, until the next change. */
  view(): Buffer {
    return this.#buffer.subarray(0, this.length);
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#buffer[this.length++] = value;
  }

  count(value: number): void {
    for (; value >= 0x80; value = Math.floor(value / 0x80)) this.byte(value | 0x80);
    this.byte(value);
  }

  word(value: number): void {
    this.#reserve(4);
    this.length = this.#buffer.writeUInt32LE(value >>> 0, this.length);
  }

  bytes(source: Uint8Array, start = 0, end = source.length): void {
    this.#reserve(end - start);
    copyBytes(source, start, end, this.#buffer, this.length);
    this.length += end - start;
  }

  /** The bytes, behind their count. */
  sized(source: Uint8Array): void {
    this.count(source.length);
    this.bytes(source);
  }

  /** Adds its bytes from `start` on to the end of `target`. */
  appendTo(target: ByteWriter, start: number): void {
    target.bytes(this.#buffer, start, this.length);
  }

  copyTo(target: Uint8Array, at: number, start: number, end: number): void {
    copyBytes(this.#buffer, start, end, target, at);
  }

  /** Moves the first `count` bytes to the end of `target`. */
  moveTo(target: ByteWriter, count = this.length): void {
    target.bytes(this.#buffer, 0, count);
    if (count === this.length) return this.clear();
    this.#buffer.copyWithin(0, count, this.length);
    this.length -= count;
  }

  clear(): void {
    this.length = 0;
    if (this.#buffer.length > LARGEST_KEPT) this.#buffer = NOTHING;
  }

  /** Empties it, into a buffer that can be transferred. */
  take(): Uint8Array<ArrayBuffer> {
    const copy = new Uint8Array(this.view());
    this.clear();
    return copy;
  }

  #reserve(count: number): void {
    if (this.length + count <= this.#buffer.length) return;
    const grown = Buffer.allocUnsafeSlow(Math.max(64, this.length + count, this.#buffer.length * 2));
    this.#buffer.copy(grown, 0, 0, this.length);
    this.#buffer = grown;
  }
}

/** Reads what a ByteWriter wrote. Reading past the end throws a RangeError. */
export class ByteReader {
  at = 0;
  readonly buffer: Buffer;

  constructor(bytes: Uint8Array) {
    this.buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get isDone(): boolean {
    return this.at >= this.buffer.length;
  }

  byte(): number {
    return this.buffer[this.skip(1)]!;
  }

  count(): number {
    for (let value = 0, scale = 1; ; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  word(): number {
    return this.buffer.readUInt32LE(this.skip(4));
  }

  sized(): Buffer {
    return this.buffer.subarray(this.skip(this.count()), this.at);
  }

  /** Returns where it was. */
  skip(count: number): number {
    const from = this.at;
    if (!(from + count <= this.buffer.length)) throw new RangeError('The bytes end too soon.');
    this.at += count;
    return from;
  }
}

/** Most pieces are a few bytes long, and a loop copies those sooner than a view of them can be made. */
function copyBytes(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): void {
  if (end - start > 64) target.set(source.subarray(start, end), at);
  else while (start < end) target[at++] = source[start++]!;
}
