import { deferred, type Deferred } from './deferred.js';

/** The requests that have gone to another thread or process, by number, until each has had its reply. */
export class Replies<T> {
  readonly #waiting = new Map<number, Deferred<T>>();
  #lastId = 0;

  get size(): number {
    return this.#waiting.size;
  }

  /** `send` gets the request's number, which is never 0. If it throws, so does this, and nothing is left waiting. */
  ask(send: (id: number) => void): Promise<T> {
    const id = ++this.#lastId;
    send(id);
    const reply = deferred<T>();
    this.#waiting.set(id, reply);
    return reply.promise;
  }

  /** Whoever waits for this reply, if anyone still does. */
  take(id: number): Deferred<T> | undefined {
    const reply = this.#waiting.get(id);
    this.#waiting.delete(id);
    return reply;
  }

  /** No more replies will come. */
  rejectAll(reason: () => unknown): void {
    for (const reply of this.#waiting.values()) reply.reject(reason());
    this.#waiting.clear();
  }
}
