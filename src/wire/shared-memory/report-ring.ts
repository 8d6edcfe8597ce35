const RING_BYTES = 1024 * 1024;
const HEAD_BYTES = 128;
// The two threads' cells are a cache line apart.
const WRITTEN = 0;
const READ = 16;
const TAKEN_FROM_PORT = 17;
/** Each report starts with its size, padded so that its words are aligned. */
const SIZE_BYTES = 8;
/** In place of a size: the next report is at the start of the ring. */
const WRAPPED = -1;

/**
 * A thread's reports, in shared memory, which spares each a message and a buffer of its own. One that does not fit goes by
 * the mail port. The ring then stays unused until that one is taken, so what is in the ring always comes first.
 */
export class ReportRing {
  readonly #cells: Int32Array;
  readonly #sizes: Int32Array;
  readonly #bytes: Buffer;
  /** This thread's own position: where it writes next, or reads next. */
  #position = 0;
  #sentByPort = 0;

  constructor(readonly memory = new SharedArrayBuffer(HEAD_BYTES + RING_BYTES)) {
    this.#cells = new Int32Array(memory, 0, HEAD_BYTES / 4);
    this.#sizes = new Int32Array(memory, HEAD_BYTES);
    this.#bytes = Buffer.from(memory, HEAD_BYTES);
  }

  /** On the pool thread: room for a report, to be filled and then published, or undefined if it must go by the port. */
  reserve(size: number): Buffer | undefined {
    const start = this.#sentByPort === Atomics.load(this.#cells, TAKEN_FROM_PORT) ? this.#findRoom(spanOf(size)) : -1;
    if (start < 0) return void (this.#sentByPort = (this.#sentByPort + 1) | 0);
    if (start !== this.#position) this.#sizes[this.#position / 4] = WRAPPED;
    this.#sizes[start / 4] = size;
    this.#position = start + spanOf(size);
    return this.#bytes.subarray(start + SIZE_BYTES, start + SIZE_BYTES + size);
  }

  publish(): void {
    Atomics.store(this.#cells, WRITTEN, this.#position);
  }

  get isEmpty(): boolean {
    return Atomics.load(this.#cells, WRITTEN) === this.#position;
  }

  /** On the main thread: a copy of the next report. The ring must not be empty. */
  take(): Buffer {
    const start = this.#sizes[this.#position / 4] === WRAPPED ? 0 : this.#position;
    const size = this.#sizes[start / 4]!;
    const report = Buffer.allocUnsafe(size);
    this.#bytes.copy(report, 0, start + SIZE_BYTES, start + SIZE_BYTES + size);
    Atomics.store(this.#cells, READ, (this.#position = start + spanOf(size)));
    return report;
  }

  /** On the main thread, once it has emptied the ring and then taken a report from the port. */
  tookFromPort(): void {
    Atomics.add(this.#cells, TAKEN_FROM_PORT, 1);
  }

  /** The writer never catches up with the reader, or a full ring would look empty, and it leaves room for WRAPPED. */
  #findRoom(span: number): number {
    const read = Atomics.load(this.#cells, READ);
    const position = this.#position;
    if (position < read) return position + span < read ? position : -1;
    if (position + span < RING_BYTES) return position;
    return span < read ? 0 : -1;
  }
}

function spanOf(size: number): number {
  return SIZE_BYTES + Math.ceil(size / 8) * 8;
}
