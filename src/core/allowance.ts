import { realNow } from './process/time.js';

/** A steady rate, of which a few seconds' worth may be saved up and spent at once. */
export class Allowance {
  readonly #perSecond: number;
  readonly #burst: number;
  readonly #now: () => number;
  #left: number;
  #at: number;

  constructor(perSecond: number, burstSeconds = 5, now: () => number = realNow) {
    this.#perSecond = perSecond;
    this.#left = this.#burst = perSecond * burstSeconds;
    this.#now = now;
    this.#at = now();
  }

  /** Allows this many seconds' worth beyond the usual burst. Grants do not add up: the largest stands. */
  grant(seconds: number): void {
    this.#left = Math.max(this.#left, Math.min(this.#left, this.#burst) + seconds * this.#perSecond);
  }

  /** Returns false if that was too much. It is spent all the same. */
  spend(cost: number): boolean {
    const now = this.#now();
    const earned = ((now - this.#at) / 1000) * this.#perSecond;
    this.#left = Math.max(this.#left, Math.min(this.#left + earned, this.#burst));
    this.#at = now;
    return (this.#left -= cost) >= 0;
  }

  /** As `spend`, but what is too much is not spent. */
  trySpend(cost: number): boolean {
    if (this.spend(cost)) return true;
    this.#left += cost;
    return false;
  }
}
