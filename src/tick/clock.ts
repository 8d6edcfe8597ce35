import { realNow } from '../core/process/time.js';

/** Sums of fractional periods drift by less than this, so times this close count as equal. */
export const TIME_EPSILON = 1e-4;

/** The server's tick count and time. A manual clock's time moves only with its ticks. */
export class Clock {
  tick = 0;
  /** When the current tick was meant to start, or when it did if that was much later. */
  tickTime = 0;
  /** What a manual clock's `wallTime()` is at time 0. */
  epoch = Date.now();
  #tickRate: number;
  /** Virtual time is counted from the last change of rate, so that it does not gather rounding errors. */
  #anchor = { tick: 0, time: 0 };

  constructor(
    readonly manual: boolean,
    tickRate: number,
  ) {
    this.#tickRate = tickRate;
  }

  get tickRate(): number {
    return this.#tickRate;
  }

  set tickRate(rate: number) {
    this.#anchor = { tick: this.tick, time: this.tickTime };
    this.#tickRate = rate;
  }

  /** Milliseconds from one tick to the next. */
  get period(): number {
    return 1000 / this.#tickRate;
  }

  now(): number {
    return this.manual ? this.tickTime : realNow();
  }

  /** Whole milliseconds since 1970. Unlike `now()`, it jumps when the machine's clock is set. */
  wallTime(): number {
    return this.manual ? this.epoch + Math.floor(this.tickTime + TIME_EPSILON) : Date.now();
  }

  /** Makes a manual clock's next tick come `time` milliseconds after the last, whatever the period. */
  leap(time: number): void {
    this.#anchor = { tick: this.tick + 1, time: this.tickTime + time };
  }

  advance(deadline: number, start: number): void {
    this.tick++;
    if (this.manual) this.tickTime = this.#anchor.time + ((this.tick - this.#anchor.tick) * 1000) / this.#tickRate;
    else this.tickTime = start - deadline < this.period / 2 ? deadline : start;
  }
}
