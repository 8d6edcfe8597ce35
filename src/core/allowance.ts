import { realNow } from './time.js';

const BURST_SECONDS = 5;

/** A steady rate, of which a few seconds' worth may be saved up and spent at once. */
export class Allowance {
  readonly #perSecond: number;
  #left: number;
  #at = realNow();

  constructor(perSecond: number) {
    this.#perSecond = perSecond;
    this.#left = perSecond * BURST_SECONDS;
  }

  /** Allows this many seconds' worth beyond the usual burst, in place of any earlier grant. */
  grant(seconds: number): void {
    this.#left = Math.min(this.#left, this.#perSecond * BURST_SECONDS) + seconds * this.#perSecond;
  }

  /** Returns false if that was too much. */
  spend(cost: number): boolean {
    const now = realNow();
    const earned = ((now - this.#at) / 1000) * this.#perSecond;
    this.#left = Math.max(this.#left, Math.min(this.#left + earned, this.#perSecond * BURST_SECONDS));
    this.#at = now;
    return (this.#left -= cost) >= 0;
  }
}
