import { SPARSE_BYTES } from '../../core/process/sparse.js';

/** How many calls and batches one thread can hold. Pages of the table that are never used cost no memory. */
export const TICKETS = 2 ** 20;

export const AbortCause = { None: 0, Cancelled: 1, TimedOut: 2, Unloaded: 3 } as const;

const CURRENT = 0;
const BEAT = 1;
const BATCHES_ENDED = 2;
const HOLDER = 3;
const HOLDER_IS_FORGOTTEN = 4;
const IMPORTS = 5;
const BATCHES_SENT = 15;
const CELLS = 16;
const STARTED = -1;

/**
 * What the main thread and one pool thread both see at once. Each call holds a ticket, whose state the two race for by
 * compare-and-swap: the worker to start the call, the main thread to take it back. So no call can run twice.
 */
export class ThreadFlags {
  readonly #cells: Int32Array;
  readonly #states: Int32Array;
  readonly #aborts: Int32Array;
  readonly #startTimes: Float64Array;

  constructor(readonly memory = new SharedArrayBuffer(SPARSE_BYTES)) {
    this.#cells = new Int32Array(memory, 0, CELLS);
    this.#states = new Int32Array(memory, CELLS * 4, TICKETS);
    this.#aborts = new Int32Array(memory, CELLS * 4 + TICKETS * 4, TICKETS);
    this.#startTimes = new Float64Array(memory, CELLS * 4 + TICKETS * 8, TICKETS);
  }

  /** Plain writes are enough: the message that carries the ticket is sent after them. */
  offer(ticket: number, id: number): void {
    this.#states[ticket] = tokenOf(id);
    this.#aborts[ticket] = AbortCause.None;
  }

  /** Fails for a call that was taken back, even if its ticket has since gone to another. */
  start(ticket: number, id: number): boolean {
    return Atomics.compareExchange(this.#states, ticket, tokenOf(id), STARTED) === tokenOf(id);
  }

  takeBack(ticket: number, id: number): boolean {
    return Atomics.compareExchange(this.#states, ticket, tokenOf(id), 0) === tokenOf(id);
  }

  hasStarted(ticket: number): boolean {
    return Atomics.load(this.#states, ticket) === STARTED;
  }

  /** When a call with a time-out started, in shared time, or 0 if it has not started or has already returned. */
  startTime(ticket: number): number {
    return this.#startTimes[ticket]!;
  }

  setStartTime(ticket: number, time: number): void {
    this.#startTimes[ticket] = time;
  }

  abort(ticket: number, cause: number): void {
    Atomics.store(this.#aborts, ticket, cause);
  }

  abortCause(ticket: number): number {
    return Atomics.load(this.#aborts, ticket);
  }

  /** Marks a batch's own ticket: none of its calls is waiting or holding the thread any more. */
  endBatch(ticket: number): void {
    Atomics.store(this.#states, ticket, STARTED);
    Atomics.add(this.#cells, BATCHES_ENDED, 1);
  }

  countBatchSent(): void {
    Atomics.add(this.#cells, BATCHES_SENT, 1);
  }

  /** Whether every batch that was sent has ended. */
  get isIdle(): boolean {
    return Atomics.load(this.#cells, BATCHES_SENT) === this.batchesEnded;
  }

  get batchesEnded(): number {
    return Atomics.load(this.#cells, BATCHES_ENDED);
  }

  /** The ticket of the call whose job is on the thread's stack, or -1. */
  get current(): number {
    return Atomics.load(this.#cells, CURRENT) - 1;
  }

  set current(ticket: number) {
    this.#cells[CURRENT] = ticket + 1;
  }

  /** The id of the job module whose `teardown()`, or whose actor's constructor or `dispose()`, is on the stack, or 0. */
  get holder(): number {
    return Atomics.load(this.#cells, HOLDER);
  }

  set holder(module: number) {
    Atomics.store(this.#cells, HOLDER, module);
  }

  /** Whether the code of `holder` is a run that has been given up on, and not some other code of its module. */
  get isHolderForgotten(): boolean {
    return Atomics.load(this.#cells, HOLDER_IS_FORGOTTEN) === 1;
  }

  set isHolderForgotten(isForgotten: boolean) {
    Atomics.store(this.#cells, HOLDER_IS_FORGOTTEN, Number(isForgotten));
  }

  /** How many job modules are being imported. Their top-level code shows no holder. */
  get imports(): number {
    return Atomics.load(this.#cells, IMPORTS);
  }

  set imports(count: number) {
    Atomics.store(this.#cells, IMPORTS, count);
  }

  /** Changes for as long as the thread's event loop turns. */
  get beat(): number {
    return Atomics.load(this.#cells, BEAT);
  }

  pulse(): void {
    Atomics.add(this.#cells, BEAT, 1);
  }
}

function tokenOf(id: number): number {
  return (id & 0x1fff_ffff) + 1;
}
