import { sharedTime } from '../core/process/time.js';
import type { Heartbeat } from '../holders/saving/storage.js';

const UNTIL = 0;
const LAPSES = 1;

/** Written by the database thread. It is shared memory, because after a pause a tick runs before any message is read. */
export class SharedHeartbeat implements Heartbeat {
  readonly #cells: BigInt64Array;

  constructor(readonly memory = new SharedArrayBuffer(16)) {
    this.#cells = new BigInt64Array(memory);
  }

  get isRecent(): boolean {
    return sharedTime() < Number(Atomics.load(this.#cells, UNTIL));
  }

  get lapses(): number {
    return Number(Atomics.load(this.#cells, LAPSES));
  }

  /** `until` is a `sharedTime()`. The lapse is counted first, so that whoever sees the new time sees that too. */
  renew(until: number, hasLapsed: boolean): void {
    if (hasLapsed) Atomics.add(this.#cells, LAPSES, 1n);
    Atomics.store(this.#cells, UNTIL, BigInt(Math.floor(until)));
  }
}
