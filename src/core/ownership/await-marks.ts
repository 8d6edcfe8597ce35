/** Knows whose code a thread is running. `Context` stands for one piece of work: a plugin's meter, or a job's run. */
export interface Marker<Context, Outer> {
  /** The work that is running now. */
  current(): Context;
  /** That work goes on, after an `await`. Returns what `leave` needs to undo this. */
  enter(context: Context): Outer;
  leave(outer: Outer): void;
}

/**
 * One call of an async function. The loader rewrites `await x` as `frame.back(await frame.away(x))`, and calls `away`
 * when the function ends. So a mark lasts exactly as long as the function is on the stack, and other code that runs
 * between two of its awaits is never taken for it. No promise is added, so the order of microtasks stays as it was.
 */
export class AsyncFrame<Context, Outer> {
  readonly #marker: Marker<Context, Outer>;
  readonly #context: Context;
  #outer: Outer | undefined = undefined;
  #isBack = false;

  constructor(marker: Marker<Context, Outer>) {
    this.#marker = marker;
    this.#context = marker.current();
  }

  back<T>(value?: T): T | undefined {
    if (!this.#isBack) {
      this.#isBack = true;
      this.#outer = this.#marker.enter(this.#context);
    }
    return value;
  }

  away<T>(value?: T): T | undefined {
    if (this.#isBack) {
      this.#isBack = false;
      this.#marker.leave(this.#outer as Outer);
    }
    return value;
  }

  /** For `for await` and `yield*`, which wait after each call to their iterator. */
  each(iterable: unknown): unknown {
    for (const protocol of [Symbol.asyncIterator, Symbol.iterator]) {
      const open = (iterable as Record<symbol, unknown> | undefined)?.[protocol];
      if (typeof open === 'function') return { [protocol]: () => this.#watch(open.call(iterable) as object) };
    }
    return iterable;
  }

  #watch(iterator: object): object {
    const watched: Record<string, unknown> = {};
    for (const name of ['next', 'return', 'throw']) {
      const method: unknown = Reflect.get(iterator, name);
      if (typeof method === 'function') watched[name] = (...args: unknown[]) => this.away(method.apply(iterator, args));
    }
    return watched;
  }
}
