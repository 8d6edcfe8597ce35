import { OffTickError } from '../core/errors.js';
import type { Owner } from '../core/ownership/owner.js';
import { realNow } from '../core/process/time.js';
import { Ledger } from './ledger.js';
import type { Meter } from './meter.js';

/** A slice takes on no more work once it has run for this long. */
export const SLICE_MS = 0.5;
const SHORTEST_RUN = 3;
const LONGEST_RUN = 64;

/** The work of one opening of the scope. */
export interface Pass {
  opened(now: number): void;
  /** Starts the next slice, or returns false, having run no plugin's code, when there is none. */
  slice(now: number): boolean;
  /** The last slice has ended, and so has everything that it resumed. */
  endSlice(now: number): void;
  closed(): void;
}

// The thread runs one thing at a time, whichever server it belongs to, and Node's error hooks are per process.
let running: Meter | undefined;

/** The work that the main thread is doing for a plugin right now, on any server. */
export function runningMeter(): Meter | undefined {
  return running;
}

/**
 * Decides when code is "inside a tick", and charges its time to an owner.
 *
 * Each slice of work is a `setImmediate` of its own. Node empties the microtask queue after each, so everything that a
 * slice resumes, at any depth of `await`, has run before the next one reads the clock. Immediates that were queued
 * together run with no timer or I/O callback between them; when such a run is used up the scope shuts, lets I/O
 * through, and opens again.
 */
export class TickScope {
  inTick = false;
  /** What the running code follows from, through the awaits that pass the mailbox. The pool sets it and reads it. */
  origin: object | undefined;
  readonly ledger = new Ledger();
  #meter: Meter | undefined;
  #serial = 0;
  #since = 0;
  #afterClose: (() => void)[] = [];

  /** Throws unless a tick is open. `action` reads as the subject of a sentence, such as 'player.kick()'. */
  assertInTick(action: string): void {
    if (this.inTick) return;
    throw new OffTickError(
      `${action} changes game state, so it must run inside a tick. After awaiting anything but a job, get back in ` +
        'with `await plugin.sync.resume(promise)`; from a callback, use `plugin.sync.execute(() => { … })`.',
    );
  }

  /** The meter for one kind of an owner's work. `label` reads as a noun phrase, such as 'listener for playerJoin'. */
  meter(owner: Owner, label: string): Meter {
    return this.ledger.meter(owner, label);
  }

  /** Charges what follows, up to the end of the slice, to `meter`. Returns the time. */
  enter(meter: Meter | undefined, serial = 0): number {
    const now = realNow();
    if (this.#meter !== undefined) this.ledger.charge(this.#meter, now - this.#since);
    this.#since = now;
    this.#meter = running = meter;
    this.#serial = serial;
    this.ledger.beacon.show(meter === undefined ? 0 : meter.slot, serial);
    return now;
  }

  /** Calls `work` now, and charges its time to `meter` and not to the caller. Errors pass through. */
  run<T>(meter: Meter, work: () => T): T {
    const outer = this.#meter;
    const outerSerial = this.#serial;
    const outerRunning = running;
    meter.runs++;
    this.enter(meter);
    try {
      return work();
    } finally {
      this.enter(outer, outerSerial);
      running = outerRunning;
    }
  }

  /** Charges what follows to `meter`, until the returned function is called. It counts as no run of the meter's. */
  divert(meter: Meter): () => void {
    const [outer, outerSerial, outerRunning] = [this.#meter, this.#serial, running];
    this.enter(meter);
    return () => {
      this.enter(outer, outerSerial);
      running = outerRunning;
    };
  }

  /** Calls `callback` as soon as no scope is open, so that what it resumes runs outside the tick. */
  afterClose(callback: () => void): void {
    if (this.inTick) this.#afterClose.push(callback);
    else callback();
  }

  /** Resolves outside a tick. */
  outside(): Promise<void> {
    return new Promise((resolve) => this.afterClose(resolve));
  }

  /** Runs a pass inside the scope, each slice on a macrotask of its own. */
  open(pass: Pass): void {
    this.#queueRun(pass, SHORTEST_RUN);
  }

  #queueRun(pass: Pass, length: number): void {
    const immediates: NodeJS.Immediate[] = [];
    let used = 0;
    const turn = (): void => {
      const now = this.enter(undefined);
      if (used > 0) pass.endSlice(now);
      const isLast = ++used === length;
      this.inTick = !isLast;
      if (used === 1 && length === SHORTEST_RUN) pass.opened(now);
      if (!isLast && pass.slice(now)) return;
      this.inTick = false;
      for (let index = used; index < length; index++) clearImmediate(immediates[index]);
      if (isLast) this.#queueRun(pass, Math.min(length * 4, LONGEST_RUN));
      else pass.closed();
      if (this.#afterClose.length > 0) for (const callback of this.#afterClose.splice(0)) callback();
    };
    for (let index = 0; index < length; index++) immediates.push(setImmediate(turn));
  }
}
