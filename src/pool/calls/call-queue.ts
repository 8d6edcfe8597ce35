import { Queue } from '../../core/queue.js';
import type { Call } from './call.js';

/** Calls in order. One that is cancelled is skipped, and swept out once such calls are the majority. */
export class CallQueue {
  size = 0;
  readonly #calls = new Queue<Call>();

  push(call: Call): void {
    call.queue = this;
    this.size++;
    this.#calls.push(call);
  }

  /** Puts calls back in front, keeping their order. */
  restore(calls: Call[]): void {
    for (const call of calls.toReversed()) {
      call.queue = this;
      this.size++;
      this.#calls.unshift(call);
    }
  }

  peek(): Call | undefined {
    let call = this.#calls.peek();
    while (call !== undefined && call.queue !== this) {
      this.#calls.shift();
      call = this.#calls.peek();
    }
    return call;
  }

  shift(): Call | undefined {
    const call = this.peek();
    if (call === undefined) return undefined;
    this.#calls.shift();
    call.queue = undefined;
    this.size--;
    return call;
  }

  /** For a call that will never be queued again. */
  discard(call: Call): void {
    call.queue = undefined;
    this.size--;
    if (this.#calls.size > 2 * this.size + 64) this.#calls.retain((each) => each.queue === this);
  }

  drain(): Call[] {
    const calls = this.#calls.drain().filter((call) => call.queue === this);
    for (const call of calls) call.queue = undefined;
    this.size = 0;
    return calls;
  }

  list(): Call[] {
    const calls = this.drain();
    this.restore(calls);
    return calls;
  }
}
