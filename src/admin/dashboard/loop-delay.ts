/** Each probe wakes the main thread, which is most of what the dashboard costs it. */
const PROBE_MS = 50;

/**
 * How long a timer has to wait for the main thread, whatever holds it. Node's own monitor is blind for an interval after
 * each reset, which is just when a plugin's timer of the same period fires.
 */
export class LoopDelay {
  #worst = 0;
  #dueAt = performance.now() + PROBE_MS;
  readonly #timer = setInterval(() => {
    this.#worst = Math.max(this.#worst, performance.now() - this.#dueAt);
    this.#dueAt = performance.now() + PROBE_MS;
  }, PROBE_MS).unref();

  /** Gives the longest wait since the last call. */
  take(): number {
    const worst = this.#worst;
    this.#worst = 0;
    return worst;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
