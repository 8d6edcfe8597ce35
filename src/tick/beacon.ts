const SLOTS = 4096;
const NAME_BYTES = 160;
const HEADER_BYTES = 32;
const SLOT = 0;
const SERIAL = 1;
const TICK = 2;

export interface MainThreadWork {
  tick: number;
  plugin?: string;
  label?: string;
  /** The serial in the default name of the running task, or 0. */
  serial: number;
}

/** What the main thread is doing, in shared memory, so that another thread can tell while it is stuck. */
export class Beacon {
  readonly #since: Float64Array;
  readonly #cells: Int32Array;
  readonly #names: Buffer;
  readonly #free: number[] = [];
  #used = 0;

  constructor(readonly memory = new SharedArrayBuffer(HEADER_BYTES + SLOTS * NAME_BYTES)) {
    this.#since = new Float64Array(memory, 0, 1);
    this.#cells = new Int32Array(memory, 8, 3);
    this.#names = Buffer.from(memory, HEADER_BYTES);
  }

  /** The shared time from which the main thread has owed a finished tick, or 0 when it owes none. */
  get since(): number {
    return this.#since[0]!;
  }

  set since(time: number) {
    this.#since[0] = time;
  }

  set tick(tick: number) {
    this.#cells[TICK] = tick;
  }

  show(slot: number, serial: number): void {
    this.#cells[SLOT] = slot;
    this.#cells[SERIAL] = serial;
  }

  /** Returns the slot that stands for this name, or 0, the nameless slot, when all are taken. */
  register(plugin: string, label: string): number {
    const slot = this.#free.pop() ?? (this.#used < SLOTS - 1 ? ++this.#used : 0);
    if (slot === 0) return 0;
    const start = slot * NAME_BYTES;
    this.#names[start] = this.#names.write(`${plugin} ${label}`, start + 1, NAME_BYTES - 1);
    return slot;
  }

  release(slot: number): void {
    if (slot !== 0) this.#free.push(slot);
  }

  read(): MainThreadWork {
    const seen = { tick: Atomics.load(this.#cells, TICK), serial: Atomics.load(this.#cells, SERIAL) };
    const start = Atomics.load(this.#cells, SLOT) * NAME_BYTES;
    if (start === 0) return seen;
    const name = this.#names.toString('utf8', start + 1, start + 1 + this.#names[start]!);
    const space = name.indexOf(' ');
    return { ...seen, plugin: name.slice(0, space), label: name.slice(space + 1) };
  }
}
