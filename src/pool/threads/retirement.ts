// Node never frees a module, so each reload leaves the old job modules on the threads. Only a thread's end frees them.
import { setTimeout as delay } from 'node:timers/promises';
import type { JobModule } from '../job-module.js';
import type { PoolThread } from './thread.js';

/** What a closed module is taken to hold besides its code. */
const MODULE_BYTES = 2 ** 19;
const MOST_LEFT_BYTES = 16 * 2 ** 20;
/** An endless stream keeps a retiring thread for as long as it lasts. */
const MOST_RETIRING = 8;
const CHECK_MS = 50;

/** Decides when a thread holds too much old code, and ends it once it has nothing to lose. */
export class Retirement {
  readonly #left = new WeakMap<PoolThread, number>();
  readonly #retiring = new Set<PoolThread>();
  readonly #retired = new WeakSet<PoolThread>();
  readonly #modules: () => JobModule[];

  /** `modules` gives those of all plugins. */
  constructor(modules: () => JobModule[]) {
    this.#modules = modules;
  }

  /** Such a thread opens no more modules, and gets a module's calls only until another thread is ready for them. */
  isRetiring(thread: PoolThread): boolean {
    return this.#retiring.has(thread);
  }

  /** Whether its end was meant, and lost nothing. */
  hasRetired(thread: PoolThread): boolean {
    return this.#retired.has(thread);
  }

  /** Counts a module that was closed there. Returns whether the thread should now retire. */
  noteClosed(thread: PoolThread, codeBytes: number): boolean {
    const left = (this.#left.get(thread) ?? 0) + codeBytes + MODULE_BYTES;
    this.#left.set(thread, left);
    return left >= MOST_LEFT_BYTES && thread.isAlive && !this.isRetiring(thread) && this.#retiring.size < MOST_RETIRING;
  }

  /** Its successor must have been started. */
  async retire(thread: PoolThread): Promise<void> {
    this.#retiring.add(thread);
    for (const module of this.#modules()) if (module.isOpenOn(thread)) module.openOnAllThreads();
    const isNeeded = (): boolean => thread.held > 0 || this.#modules().some((module) => module.isOpeningOn(thread));
    do await delay(CHECK_MS, undefined, { ref: false });
    while (thread.isAlive && isNeeded());
    await Promise.all(this.#modules().map((module) => module.leave([thread])));
    this.end(thread);
    this.#retiring.delete(thread);
  }

  /** Ends a thread that nobody needs any more. */
  end(thread: PoolThread): void {
    if (thread.isAlive) this.#retired.add(thread);
    thread.kill(new Error('it has retired'));
  }
}
