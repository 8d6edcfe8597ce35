import type { Call } from './call.js';

/** Cancels calls when their signal aborts. One listener serves a signal, since adding many takes quadratic time. */
export class AbortWatch {
  readonly #watched = new Map<AbortSignal, { calls: Set<Call>; listener: () => void }>();

  add(signal: AbortSignal, call: Call): void {
    let watched = this.#watched.get(signal);
    if (watched === undefined) {
      const calls = new Set<Call>();
      const listener = (): void => calls.forEach((each) => each.cancel(signal.reason));
      this.#watched.set(signal, (watched = { calls, listener }));
      signal.addEventListener('abort', listener);
    }
    watched.calls.add(call);
  }

  delete(signal: AbortSignal, call: Call): void {
    const watched = this.#watched.get(signal)!;
    watched.calls.delete(call);
    if (watched.calls.size > 0) return;
    signal.removeEventListener('abort', watched.listener);
    this.#watched.delete(signal);
  }
}
