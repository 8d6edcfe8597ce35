import { ByteWriter } from '../bytes.js';

const CHUNK_BYTES = 64 * 1024;

/** All that a match has been given: the ticks that have run, and the inputs that no tick has taken yet. */
export class InputLog {
  readonly waiting = new ByteWriter();
  /** The size of all its ticks, kept or not. */
  bytes = 0;
  /** They are in shared memory, so that handing them to a thread copies nothing. Undefined once it has been given up. */
  #chunks: Uint8Array[] | undefined = [];
  readonly #newest = new ByteWriter();

  get isWhole(): boolean {
    return this.#chunks !== undefined;
  }

  /** Notes a tick that took the first `taken` of the waiting bytes, and adds it to `copy` too. */
  addTick(taken: number, digest: number, copy: ByteWriter | undefined): void {
    const newest = this.#newest;
    const start = newest.length;
    newest.count(taken);
    this.waiting.moveTo(newest, taken);
    newest.word(digest);
    if (copy !== undefined) newest.appendTo(copy, start);
    this.bytes += newest.length - start;
    if (this.#chunks === undefined) newest.clear();
    else if (newest.length >= CHUNK_BYTES) this.#seal();
  }

  /** Every tick so far. A later call gives the same chunks, and more. */
  chunks(): Uint8Array[] {
    this.#seal();
    return this.#chunks!;
  }

  giveUp(): void {
    this.#chunks = undefined;
    this.#newest.clear();
  }

  #seal(): void {
    if (this.#newest.length === 0) return;
    const chunk = new Uint8Array(new SharedArrayBuffer(this.#newest.length));
    chunk.set(this.#newest.view());
    this.#chunks!.push(chunk);
    this.#newest.clear();
  }
}
