import { Queue } from '../../src/core/queue.js';
import { realNow } from '../../src/core/process/time.js';

/** How long one lane may hold the thread before timers, messages and other plugins get a turn. */
const STINT_MS = 2;
/** How much work after awaits a plugin may have coming before its next call has to wait. */
const BOOKING_MS = 20;

/** Work that waits in a lane. */
export interface LaneWork {
  /** Runs until `until` at most, or one job if that is longer. Returns whether it is finished. */
  run(until: number): boolean;
  /** The stint's promise callbacks have run, in `time` milliseconds. */
  afterStint(time: number, isFinished: boolean): void;
}

/** One plugin's use of this thread. */
export interface ThreadUse {
  spent: number;
  /** When the work that its running jobs have yet to do would be over, if the thread did it from now on. */
  bookedUntil: number;
}

const waiting = new Set<Lane>();
let level = 0;
let turnQueued = false;
let pause: NodeJS.Timeout | undefined;

/** Work that runs in order. The thread's next turn goes to the lane whose plugin has had the least of its time. */
export class Lane {
  static isInStint = false;
  readonly #queue = new Queue<LaneWork>();

  constructor(readonly account: ThreadUse) {}

  /** Notes work that a job will do after an await. Returns whether the plugin's next call has to wait. */
  book(time: number, now: number): boolean {
    this.account.bookedUntil = Math.max(this.account.bookedUntil, now) + time;
    return this.account.bookedUntil > now + BOOKING_MS;
  }

  /** Gives back what a run had booked and did not use. */
  refund(time: number): void {
    if (time <= 0) return;
    this.account.bookedUntil -= time;
    Lane.#queueTurn();
  }

  add(work: LaneWork): void {
    this.#queue.push(work);
    // A plugin saves up no credit while it is idle.
    this.account.spent = Math.max(this.account.spent, level);
    waiting.add(this);
    Lane.#queueTurn();
  }

  static #queueTurn(): void {
    if (turnQueued || waiting.size === 0) return;
    turnQueued = true;
    setImmediate(Lane.#turn);
  }

  static #turn(this: void): void {
    let next: Lane | undefined;
    let shortestWait = Infinity;
    const now = realNow();
    for (const lane of waiting) {
      const wait = lane.account.bookedUntil - BOOKING_MS - now;
      if (wait > 0) shortestWait = Math.min(shortestWait, wait);
      else if (next === undefined || lane.account.spent < next.account.spent) next = lane;
    }
    if (next !== undefined) return next.#stint();
    turnQueued = false;
    clearTimeout(pause);
    pause = setTimeout(() => Lane.#queueTurn(), shortestWait);
  }

  #stint(): void {
    level = this.account.spent;
    const start = realNow();
    const work = this.#queue.peek()!;
    Lane.isInStint = true;
    const isFinished = work.run(start + STINT_MS);
    if (isFinished) this.#queue.shift();
    // To the back, so that lanes of one plugin take turns.
    waiting.delete(this);
    if (this.#queue.size > 0) waiting.add(this);
    const returned = realNow();
    // A tick callback that a microtask queues runs once all microtasks have, so async jobs are measured too.
    queueMicrotask(() =>
      process.nextTick(() => {
        const now = realNow();
        Lane.isInStint = false;
        this.account.spent += now - start;
        work.afterStint(now - returned, isFinished);
        turnQueued = false;
        Lane.#queueTurn();
      }),
    );
  }
}
