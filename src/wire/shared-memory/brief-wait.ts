import { realNow } from '../../core/process/time.js';

/** About what it costs to put a thread to sleep and wake it again. */
export const BRIEF_MS = 0.1;
const MOST_SKIPS = 256;

/**
 * Watches shared memory for a moment where the other thread is about to act, which spares both a sleep and a wake-up.
 * Each wait in vain makes it sit out more of the next ones, so it costs next to nothing on a quiet or a crowded machine.
 */
export class BriefWait {
  #skips = 0;
  #penalty = 0;

  /** Whether to wait this time. */
  isWorthIt(): boolean {
    if (this.#skips === 0) return true;
    this.#skips--;
    return false;
  }

  until(hasHappened: () => boolean): void {
    const end = realNow() + BRIEF_MS;
    while (!hasHappened()) {
      if (realNow() < end) continue;
      this.#skips = this.#penalty;
      this.#penalty = Math.min(this.#penalty * 2 + 1, MOST_SKIPS);
      return;
    }
    this.#penalty >>= 1;
  }
}
