import { realNow } from '../core/process/time.js';

/** What the loop does when it has fallen a whole tick or more behind. */
export type OverloadPolicy = 'catchUp' | 'skip' | 'slow';

export interface LoopOptions {
  overload: OverloadPolicy;
  /** Under 'catchUp', the most ticks that are made up for; older ones are skipped. */
  maxCatchUp: number;
}

export interface LoopTarget {
  /** Runs one tick that was due at `deadline`, after `skipped` were dropped, and calls `done`. */
  tick(deadline: number, skipped: number, done: () => void): void;
  /** The loop is going to sleep until `deadline`. */
  resting(deadline: number): void;
  /** Whether events are coming so fast that the thread must not block for the last moments before a tick. */
  isBusy?(): boolean;
}

/** Timers fire up to a millisecond off, so they aim this far short and the thread sleeps out the rest. */
const TIMER_MARGIN_MS = 1;
const neverNotified = new Int32Array(new SharedArrayBuffer(4));

/** Starts ticks at absolute deadlines, so that lateness never adds up. */
export class TickLoop {
  running = false;
  readonly #target: LoopTarget;
  readonly #options: LoopOptions;
  #period = 0;
  #origin = 0;
  #count = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(target: LoopTarget, options: LoopOptions) {
    this.#target = target;
    this.#options = options;
  }

  start(period: number): void {
    this.running = true;
    this.#period = period;
    this.#anchor(realNow());
    this.#wait();
  }

  stop(): void {
    this.running = false;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  /** The next tick comes one new period after the last, or at once if that has passed. */
  setPeriod(period: number): void {
    const lastDeadline = this.#deadline - this.#period;
    this.#period = period;
    this.#anchor(Math.max(lastDeadline + period, realNow()));
    if (this.#timer === undefined) return;
    clearTimeout(this.#timer);
    this.#wait();
  }

  get #deadline(): number {
    return this.#origin + this.#count * this.#period;
  }

  #anchor(deadline: number): void {
    this.#origin = deadline;
    this.#count = 0;
  }

  readonly #wait = (): void => {
    this.#timer = undefined;
    if (!this.running) return;
    this.#target.resting(this.#deadline);
    const remaining = this.#deadline - realNow();
    if (remaining >= TIMER_MARGIN_MS + 1) {
      this.#timer = setTimeout(this.#wait, Math.floor(remaining - TIMER_MARGIN_MS));
      return;
    }
    if (remaining > 0 && this.#target.isBusy?.()) return void setImmediate(this.#wait);
    if (remaining > 0) Atomics.wait(neverNotified, 0, 0, remaining);
    const skipped = this.#applyOverloadPolicy(realNow());
    const deadline = this.#deadline;
    this.#count++;
    this.#target.tick(deadline, skipped, this.#rest);
  };

  /** Whatever the tick's end has resumed runs first, and is not held up by the sleep before the next. */
  readonly #rest = (): void => {
    if (this.#deadline - realNow() >= TIMER_MARGIN_MS + 1) this.#wait();
    else setImmediate(this.#wait);
  };

  /** Returns how many ticks it dropped. */
  #applyOverloadPolicy(now: number): number {
    const { overload, maxCatchUp } = this.#options;
    const late = now - this.#deadline;
    if (overload === 'slow') {
      // Ordinary timer jitter is no overload, and must not slow the rate.
      if (late > this.#period / 10) this.#anchor(now);
      return 0;
    }
    const skipped = Math.max(0, Math.floor(late / this.#period) - (overload === 'catchUp' ? maxCatchUp : 0));
    this.#count += skipped;
    return skipped;
  }
}
