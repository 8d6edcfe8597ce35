/** What a job is taken to cost until one of its runs has ended, for `GUESSING_MS` at most: it may never end. */
const GUESS_MS = 5;
const GUESSING_MS = 100;
const NEGLIGIBLE_MS = 0.2;
/** The plugin's other calls wait for what is expected, even on an idle thread, and a long stream may have cost minutes. */
const MOST_EXPECTED_MS = 250;

/** How long each of a module's jobs computes after its awaits. That work cannot be held back, so its start is. */
export class LateCosts {
  readonly #means = new Map<string, number>();
  readonly #firstStarts = new Map<string, number>();

  expected(job: string, now: number): number {
    const mean = this.#means.get(job);
    if (mean !== undefined) return mean < NEGLIGIBLE_MS ? 0 : Math.min(mean, MOST_EXPECTED_MS);
    if (!this.#firstStarts.has(job)) this.#firstStarts.set(job, now);
    return now - this.#firstStarts.get(job)! < GUESSING_MS ? GUESS_MS : 0;
  }

  measured(job: string, time: number): void {
    const mean = this.#means.get(job) ?? time;
    this.#means.set(job, mean + (time - mean) / 8);
  }
}
