import type { Call } from './call.js';
import { CallQueue } from './call-queue.js';

/** Lets a limited number of calls through at a time, in order: for a key, a module's concurrency, or an actor. */
export class Gate {
  /** Called when the last call has left. */
  onIdle: (() => void) | undefined;
  #inside = 0;
  #waiting: CallQueue | undefined;

  constructor(public limit: number) {}

  get isIdle(): boolean {
    return this.#inside === 0 && !this.#waiting?.size;
  }

  get waiting(): number {
    return this.#waiting?.size ?? 0;
  }

  /** Takes one more place, whatever the limit, until `leave`. */
  hold(): void {
    this.#inside++;
  }

  /** Returns false if the call has to wait. */
  enter(call: Call): boolean {
    if (this.#inside < this.limit && !this.#waiting?.size) {
      this.#inside++;
      return true;
    }
    (this.#waiting ??= new CallQueue()).push(call);
    return false;
  }

  /** Returns the call that takes the place, if one may. */
  leave(): Call | undefined {
    this.#inside--;
    const next = this.admitNext();
    if (this.isIdle) this.onIdle?.();
    return next;
  }

  admitNext(): Call | undefined {
    const next = this.#inside < this.limit ? this.#waiting?.shift() : undefined;
    if (next !== undefined) this.#inside++;
    return next;
  }
}
