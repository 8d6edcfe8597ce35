/** Listeners by event name. `Events` maps each name to its listeners' arguments. */
export class Emitter<Events extends Record<keyof Events, unknown[]>> {
  readonly #listeners = new Map<keyof Events, Set<(...args: never) => unknown>>();

  constructor(names: readonly (keyof Events)[]) {
    for (const name of names) this.#listeners.set(name, new Set());
  }

  /** Returns a function that removes the listener. */
  on<Name extends keyof Events>(name: Name, listener: (...args: Events[Name]) => unknown): () => void {
    const listeners = this.#listeners.get(name);
    if (listeners === undefined || typeof listener !== 'function') {
      const names = [...this.#listeners.keys()].join("', '");
      throw new TypeError(`on() takes one of '${names}' and a function, but got '${String(name)}'.`);
    }
    const entry = (...args: Events[Name]): unknown => listener(...args);
    listeners.add(entry);
    return () => void listeners.delete(entry);
  }

  emit<Name extends keyof Events>(name: Name, ...args: Events[Name]): void {
    const listeners = this.#listeners.get(name)!;
    for (const listener of Array.from(listeners)) {
      try {
        if (listeners.has(listener)) listener(...(args as never));
      } catch (error) {
        // It is reported as any uncaught error is, but the other listeners and the connection go on.
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }
}
