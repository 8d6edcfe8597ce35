import { setTimeout as delay } from 'node:timers/promises';
import type { Piscina } from 'piscina';
import type { Logger } from 'pino';
import { backOff } from '../../core/back-off.js';
import { messageOf, QueueFullError } from '../../core/errors.js';
import { realNow } from '../../core/process/time.js';
import type { Channel } from '../calls/channel.js';
import type { Retirement } from './retirement.js';
import { crashError, PoolThread, type ThreadHost, type ThreadRole } from './thread.js';

const RESTART_WINDOW_MS = 60_000;
const LONGEST_BACK_OFF_MS = 2000;
export const MOST_SPARES = 4;
const MOST_ACTOR_THREADS = 256;
/** Past this many, a plugin's actors all share its first thread. */
const PLENTY_OF_ACTOR_THREADS = 32;

export interface SupervisorOptions {
  threads: number;
  /** How often one thread's place may be refilled within a minute. */
  maxRestarts: number;
  /** The wait before the second restart within a minute. Each later one waits twice as long. */
  restartDelay: number;
}

/** A place for one thread. */
interface ThreadPlace extends ThreadRole {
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
  /** Those of them that are not for actors. */
  jobThreads: PoolThread[] = [];
  restarts = 0;
  readonly #options: SupervisorOptions;
  readonly #host: ThreadHost;
  #places: ThreadPlace[] = [];
  #Pool: typeof Piscina | undefined;
  #loading: Promise<void> | undefined;
  #hasStarted = false;
  #lastCause: unknown;
  #isClosed = false;

  constructor(
    options: SupervisorOptions,
    host: ThreadHost,
    readonly logger: Logger,
    readonly retirement: Retirement,
  ) {
    this.#options = options;
    this.#host = host;
  }

  /** No thread will come soon, so calls should not wait for one. */
  get isExhausted(): boolean {
    const places = this.#places.filter(({ actorsOf }) => actorsOf === undefined);
    return places.length > 0 && places.every((place) => place.isResting);
  }

  /** What work gets while the pool is exhausted. */
  exhaustedError(): Error {
    return crashError('too often, and none is left for now', this.#lastCause);
  }

  /** Starts the threads for jobs. */
  start(): void {
    if (this.#hasStarted) return;
    this.#hasStarted = true;
    // Each costs the main thread a few milliseconds, so ticks get a turn in between.
    for (let index = 0; index < this.#options.threads; index++) this.#add({}, index);
  }

  /** Returns false at the limit. */
  addSpare(): boolean {
    const spares = this.#places.filter(({ isSpare }) => isSpare);
    // A place whose thread has died is about to be refilled.
    if (spares.some(({ thread, isResting }) => thread === undefined && !isResting)) return true;
    if (spares.length >= MOST_SPARES) return false;
    this.#add({ isSpare: true }, 0);
    return true;
  }

  retireSpares(): void {
    for (const thread of this.#remove(({ isSpare }) => isSpare === true)) void this.retirement.retire(thread);
  }

  /**
   * The thread for a plugin's next actor, or undefined while that is starting. Actors spread over as many threads as jobs
   * have, but those threads are their plugin's alone, so that no other plugin's mistake can cost them their state.
   */
  threadForActor(channel: Channel): PoolThread | undefined {
    const all = this.#places.filter(({ actorsOf }) => actorsOf !== undefined);
    const own = all.filter(({ actorsOf }) => actorsOf === channel);
    const [least] = own.flatMap(({ thread }) => thread ?? []).sort((a, b) => a.actors - b.actors);
    if (least?.actors === 0) return least;
    if (own.some(({ thread, isResting }) => thread === undefined && !isResting)) return undefined;
    const mayGrow = own.length === 0 || (own.length < this.#options.threads && all.length < PLENTY_OF_ACTOR_THREADS);
    if (!mayGrow && least === undefined) throw this.exhaustedError();
    if (!mayGrow) return least;
    if (all.length >= MOST_ACTOR_THREADS) {
      throw new QueueFullError(
        `A server can have ${MOST_ACTOR_THREADS} threads for actors, and all are other plugins'.`,
      );
    }
    this.#add({ actorsOf: channel }, 0);
    return undefined;
  }

  /** For a plugin that has gone. */
  endActorThreads(channel: Channel): void {
    for (const thread of this.#remove(({ actorsOf }) => actorsOf === channel)) this.retirement.end(thread);
  }

  /** `running` names the jobs that it was running. */
  replace(thread: PoolThread, cause: unknown, running: string[]): void {
    this.#setThreads(this.threads.filter((each) => each !== thread));
    if (this.#isClosed || this.retirement.hasRetired(thread)) return;
    const place = this.#places.find((each) => each.thread === thread);
    const next = place === undefined ? 'It was retiring.' : this.#refillLater(place, cause);
    const during = running.length === 0 ? '' : ` while running ${running.slice(0, 5).join(', ')}`;
    this.logger.error({ err: cause }, `A pool thread died${during}: ${messageOf(cause)}. ${next}`);
  }

  close(): void {
    this.#isClosed = true;
    for (const { timer } of this.#places) clearTimeout(timer);
    for (const thread of this.threads) thread.kill(new Error('the server stopped'));
  }

  /** A module has been closed on `thread`. If that holds too many such, a new thread takes its place. */
  moduleClosed(thread: PoolThread, codeBytes: number): void {
    if (thread.actorsOf !== undefined || !this.retirement.noteClosed(thread, codeBytes)) return;
    // Starting a thread holds this one for a few milliseconds, which an unload's tick should not pay for.
    setTimeout(() => {
      const place = this.#places.find((each) => each.thread === thread);
      if (place === undefined || this.#isClosed) return;
      this.#fill(place);
      void this.retirement.retire(thread);
    }).unref();
  }

  #add(role: ThreadRole, wait: number): void {
    const place: ThreadPlace = { ...role, deaths: [], isResting: false };
    this.#places.push(place);
    // Loading blocks for a while, so it is left to a turn of its own, outside the caller's tick.
    this.#loading ??= delay().then(async () => void (this.#Pool = (await import('piscina')).Piscina));
    void this.#loading.then(() => (place.timer = setTimeout(() => this.#fill(place), wait)));
  }

  /** Returns the threads that those places had. */
  #remove(isChosen: (place: ThreadPlace) => boolean): PoolThread[] {
    const chosen = this.#places.filter(isChosen);
    this.#places = this.#places.filter((place) => !isChosen(place));
    for (const { timer } of chosen) clearTimeout(timer);
    return chosen.flatMap(({ thread }) => thread ?? []);
  }

  #setThreads(threads: PoolThread[]): void {
    this.threads = threads;
    this.jobThreads = threads.filter(({ actorsOf }) => actorsOf === undefined);
  }

  /** Returns a sentence that says when. */
  #refillLater(place: ThreadPlace, cause: unknown): string {
    const { maxRestarts, restartDelay } = this.#options;
    const now = realNow();
    this.#lastCause = cause;
    place.thread = undefined;
    place.deaths = [...place.deaths.filter((time) => now - time < RESTART_WINDOW_MS), now];
    const count = place.deaths.length;
    place.isResting = count > maxRestarts;
    const wait = count === 1 ? 0 : backOff(restartDelay, count - 2, LONGEST_BACK_OFF_MS);
    const delay = Math.round(place.isResting ? place.deaths[0]! + RESTART_WINDOW_MS - now : wait);
    place.timer = setTimeout(() => {
      this.restarts++;
      this.#fill(place);
    }, delay);
    const limit = place.isResting ? `It has died ${count} times within a minute, past maxRestarts. ` : '';
    return `${limit}It will be replaced ${delay === 0 ? 'now' : `in ${delay} ms`}.`;
  }

  #fill(place: ThreadPlace): void {
    if (this.#isClosed || !this.#places.includes(place)) return;
    place.isResting = false;
    try {
      place.thread = new PoolThread(this.#Pool!, this.#host, place);
      this.#setThreads([...this.threads, place.thread]);
    } catch (error) {
      this.logger.error({ err: error }, `A pool thread could not be started. ${this.#refillLater(place, error)}`);
    }
    this.#host.started();
  }
}
