import type { OperatorFunction } from 'rxjs';
import { show } from '../../src/core/checks.js';
import { deferred } from '../../src/core/deferred.js';
import { QueueFullError } from '../../src/core/errors.js';
import { Queue } from '../../src/core/queue.js';
import { realNow } from '../../src/core/process/time.js';
import { ReportEntry, FIRST_STREAM_WINDOW, type Note } from '../../src/wire/protocol.js';
import { revive } from '../../src/wire/values/revive.js';
import type { Copy } from '../../src/wire/values/writer.js';
import type { JobRun } from './run.js';
import { within } from './running.js';

const WINDOW_BYTES = 8 * 2 ** 20;
/** An operator cannot be slowed, so what it emits past the reader's credit waits here. */
const PIPE_OUTPUT_LIMIT = 100_000;
const STINT_MS = 2;

export function isGenerator(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const tag = (value as Record<symbol, unknown>)[Symbol.toStringTag];
  return tag === 'AsyncGenerator' || tag === 'Generator';
}

/** Sends a run's items no faster than the reader acknowledges them. */
class Credit {
  readonly #run: JobRun;
  readonly #sizes = new Queue<number>();
  #bytes = 0;
  #window = FIRST_STREAM_WINDOW;
  #stintStart = realNow();
  #wake: (() => void) | undefined;

  constructor(run: JobRun, onOtherNote?: (note: Note) => void) {
    this.#run = run;
    run.onNote = (note) => {
      if (note[0] !== 'credit') onOtherNote?.(note);
      else {
        for (let count = 0; count < note[2]; count++) this.#bytes -= this.#sizes.shift()!;
        this.#window = note[3];
      }
      this.wake();
    };
  }

  get isSpent(): boolean {
    return this.#sizes.size >= this.#window || this.#bytes >= WINDOW_BYTES;
  }

  /** A stream that never really awaits would otherwise keep the thread to itself. */
  get hasHadItsTurn(): boolean {
    return realNow() - this.#stintStart > STINT_MS;
  }

  send(item: Copy): void {
    this.#sizes.push(item.bytes);
    this.#bytes += item.bytes;
    this.#run.report(ReportEntry.Item, item);
  }

  /** Resolves at the next note or `wake()`. */
  async changed(): Promise<void> {
    await new Promise<void>((resolve) => (this.#wake = resolve));
    this.#stintStart = realNow();
  }

  async giveWay(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    this.#stintStart = realNow();
  }

  wake(): void {
    this.#wake?.();
  }
}

/** Pulls a generator as the reader takes its items. An abort ends it, running its `finally` blocks. */
export async function streamFrom(run: JobRun, source: unknown): Promise<void> {
  if (typeof source !== 'object' || source === null || !(Symbol.asyncIterator in source || Symbol.iterator in source)) {
    throw new TypeError(
      `stream() needs ${run.subject} to be a generator (async function*), but it gave ${show(source)}.`,
    );
  }
  const credit = new Credit(run);
  for await (const item of source as AsyncIterable<unknown>) {
    if (run.noticeAbort()) return;
    credit.send(run.copy(item, 'item'));
    if (credit.hasHadItsTurn) await credit.giveWay();
    while (credit.isSpent && !run.noticeAbort()) await credit.changed();
    if (run.noticeAbort()) return;
  }
}

/** Feeds an operator the inputs that arrive in notes, pausing them while its output waits for credit. */
export async function pipeThrough(run: JobRun, operator: unknown): Promise<void> {
  if (typeof operator !== 'function') {
    throw new TypeError(
      `pipeInWorker() needs ${run.subject} to return an RxJS operator, but it gave ${show(operator)}.`,
    );
  }
  const { Subject } = await import('rxjs');
  const { data } = run.module;
  const notes = new Queue<Note>();
  const outputs = new Queue<Copy>();
  const credit = new Credit(run, (note) => notes.push(note));
  const input = new Subject<unknown>();
  const ended = deferred();
  let end: (() => void) | undefined;
  const endWith = (settle: () => void): void => {
    end ??= settle;
    credit.wake();
  };
  const emit = (item: unknown): void => {
    if (outputs.size >= PIPE_OUTPUT_LIMIT) {
      throw new QueueFullError(`The operator of ${run.subject} is ${PIPE_OUTPUT_LIMIT} items ahead of its subscriber.`);
    }
    outputs.push(run.copy(item, 'item'));
    credit.wake();
  };
  const subscription = input.pipe(operator as OperatorFunction<unknown, unknown>).subscribe({
    next: (item) => {
      try {
        if (end === undefined) emit(item);
      } catch (error) {
        endWith(() => ended.reject(error));
      }
    },
    error: (error: unknown) => endWith(() => ended.reject(error)),
    complete: () => endWith(ended.resolve),
  });
  const feed = (note: Note): void => {
    if (note[0] === 'input') input.next(revive(note[2], data));
    else if (note[0] === 'end' && note[2]) input.error(revive(note[3], data));
    else if (note[0] === 'end') input.complete();
  };

  run.report(ReportEntry.Opened, run.copy(undefined, 'item'));
  try {
    let consumed = 0;
    while (!run.noticeAbort()) {
      while (outputs.size > 0 && !credit.isSpent) credit.send(outputs.shift()!);
      if (end !== undefined && outputs.size === 0) break;
      const canFeed = end === undefined && outputs.size === 0 && notes.size > 0;
      if (canFeed && !credit.hasHadItsTurn) {
        within(run, () => feed(notes.shift()!));
        consumed++;
        continue;
      }
      if (consumed > 0) run.report(ReportEntry.Consumed, run.copy(consumed, 'item'));
      consumed = 0;
      await (canFeed ? credit.giveWay() : credit.changed());
    }
  } finally {
    subscription.unsubscribe();
  }
  (end ?? ended.resolve)();
  return ended.promise;
}
