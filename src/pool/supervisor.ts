import { setTimeout as delay } from 'node:timers/promises';
import type { Piscina } from 'piscina';
import type { Logger } from 'pino';
import { messageOf } from '../core/errors.js';
import { realNow } from '../core/time.js';
import type { Retirement } from './retirement.js';
import { crashError, PoolThread, type ThreadHost } from './thread.js';

const RESTART_WINDOW_MS = 60_000;
const LONGEST_BACK_OFF_MS = 2000;

export interface SupervisorOptions {
  threads: number;
  /** How often one thread's place may be refilled within a minute. */
  maxRestarts: number;
  /** The wait before the second restart within a minute. Each later one waits twice as long. */
  restartDelay: number;
}

/** A place for one thread. */
interface Slot {
  thread?: PoolThread | undefined;
  timer?: NodeJS.Timeout;
  deaths: number[];
  /** It has reached its limit of restarts, and stays empty until the minute has passed. */
  isResting: boolean;
}

/** Starts the threads when they are first needed, and replaces those that die. */
export class Supervisor {
  /** The threads that are alive. */
  threads: PoolThread[] = [];
  restarts = 0;
  readonly #options: SupervisorOptions;
  readonly #host: ThreadHost;
  readonly #logger: Logger;
  readonly #slots: Slot[];
  #Pool: typeof Piscina | undefined;
  #starting: Promise<void> | undefined;
  #lastCause: unknown;
  #isClosed = false;

  constructor(
    options: SupervisorOptions,
    host: ThreadHost,
    logger: Logger,
    readonly retirement: Retirement,
  ) {
    this.#options = options;
    this.#host = host;
    this.#logger = logger;
    this.#slots = Array.from({ length: options.threads }, () => ({ deaths: [], isResting: false }));
  }

  /** No thread will come soon, so calls should not wait for one. */
  get isExhausted(): boolean {
    return this.#slots.every((slot) => slot.isResting);
  }

  /** What work gets while the pool is exhausted. */
  exhaustedError(): Error {
    return crashError('too often, and none is left for now', this.#lastCause);
  }

  start(): Promise<void> {
    // Loading blocks for a while, so it is left to a turn of its own, outside the caller's tick.
    return (this.#starting ??= delay()
      .then(() => import('piscina'))
      .then(({ Piscina }) => {
        this.#Pool = Piscina;
        // Each costs the main thread a few milliseconds, so ticks get a turn in between.
        this.#slots.forEach((slot, index) => (slot.timer = setTimeout(() => this.#fill(slot), index)));
      }));
  }

  /** `running` names the jobs that it was running. */
  replace(thread: PoolThread, cause: unknown, running: string[]): void {
    this.threads = this.threads.filter((each) => each !== thread);
    if (this.#isClosed || this.retirement.hasRetired(thread)) return;
    const slot = this.#slots.find((each) => each.thread === thread);
    const next = slot === undefined ? 'It was retiring, and has a successor.' : this.#refillLater(slot, cause);
    const during = running.length === 0 ? '' : ` while running ${running.slice(0, 5).join(', ')}`;
    this.#logger.error({ err: cause }, `A pool thread died${during}: ${messageOf(cause)}. ${next}`);
  }

  close(): void {
    this.#isClosed = true;
    for (const { timer } of this.#slots) clearTimeout(timer);
    for (const thread of this.threads) thread.kill(new Error('the server stopped'));
  }

  /** A module has been closed on `thread`. If that holds too many such, a new thread takes its place. */
  moduleClosed(thread: PoolThread, codeBytes: number): void {
    if (!this.retirement.noteClosed(thread, codeBytes)) return;
    // Starting a thread holds this one for a few milliseconds, which an unload's tick should not pay for.
    setTimeout(() => {
      const slot = this.#slots.find((each) => each.thread === thread);
      if (slot === undefined || this.#isClosed) return;
      this.#fill(slot);
      void this.retirement.retire(thread);
    }).unref();
  }

  /** Returns a sentence that says when. */
  #refillLater(slot: Slot, cause: unknown): string {
    const { maxRestarts, restartDelay } = this.#options;
    const now = realNow();
    this.#lastCause = cause;
    slot.thread = undefined;
    slot.deaths = [...slot.deaths.filter((time) => now - time < RESTART_WINDOW_MS), now];
    const count = slot.deaths.length;
    slot.isResting = count > maxRestarts;
    const backOff = count === 1 ? 0 : Math.min(restartDelay * 2 ** Math.min(count - 2, 20), LONGEST_BACK_OFF_MS);
    const delay = Math.round(slot.isResting ? slot.deaths[0]! + RESTART_WINDOW_MS - now : backOff);
    slot.timer = setTimeout(() => {
      this.restarts++;
      this.#fill(slot);
    }, delay);
    const limit = slot.isResting ? `It has died ${count} times within a minute, past maxRestarts. ` : '';
    return `${limit}It will be replaced ${delay === 0 ? 'now' : `in ${delay} ms`}.`;
  }

  #fill(slot: Slot): void {
    if (this.#isClosed) return;
    slot.isResting = false;
    try {
      slot.thread = new PoolThread(this.#Pool!, this.#host);
      this.threads = [...this.threads, slot.thread];
    } catch (error) {
      this.#logger.error({ err: error }, `A pool thread could not be started. ${this.#refillLater(slot, error)}`);
    }
    this.#host.started();
  }
}
