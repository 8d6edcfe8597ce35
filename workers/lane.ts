import { Queue } from '../src/core/queue.js';
import { realNow } from '../src/core/time.js';

/** How long one lane may hold the thread before timers, messages and other plugins get a turn. */
const STINT_MS = 2;

/** Work that waits in a lane. */
export interface Work {
  /** Runs until `until` at most, or one job if that is longer. Returns whether it is finished. */
  run(until: number): boolean;
  /** The stint's promise callbacks have run, in `time` milliseconds. */
  afterStint(time: number, isFinished: boolean): void;
}

const waiting = new Set<Lane>();
let level = 0;
let turnQueued = false;

/** Work that runs in order. The thread's next turn goes to the lane whose plugin has had the least of its time. */
export class Lane {
  readonly #queue = new Queue<Work>();

  constructor(readonly account: { spent: number }) {}

  add(work: Work): void {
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
    for (const lane of waiting) if (next === undefined || lane.account.spent < next.account.spent) next = lane;
    next!.#stint();
  }

  #stint(): void {
    level = this.account.spent;
    const start = realNow();
    const work = this.#queue.peek()!;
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
        this.account.spent += now - start;
        work.afterStint(now - returned, isFinished);
        turnQueued = false;
        Lane.#queueTurn();
      }),
    );
  }
}
