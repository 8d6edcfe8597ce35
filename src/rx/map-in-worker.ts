import { filter, Observable, type MonoTypeOperatorFunction, type OperatorFunction, type Subscriber } from 'rxjs';
import { checkFunction, checkInteger, checkOptions, show } from '../core/checks.js';
import { CancelledError } from '../core/errors.js';
import { Queue } from '../core/queue.js';
import { runnerOf, type AsyncRunner, type CallHandle, type Job } from '../scheduler/job.js';
import { Backlog, checkBufferOptions, type BufferOptions } from './backlog.js';
import { Bridge } from './bridge.js';

const DEFAULT_CONCURRENCY = 4096;
const SHARED_OPTIONS = ['select', 'args', 'concurrency', 'ordered', 'buffer', 'overflow'];

/** What `mapInWorker` and `filterInWorker` both take. */
export interface WorkerOptions<Rest extends unknown[]> extends BufferOptions {
  /** Further arguments, after the item. */
  args?: Rest;
  /** How many items may be between the source and the subscriber, beyond the buffer. Default: 4,096. */
  concurrency?: number;
  /** Whether results keep the order of their items. Default: true. */
  ordered?: boolean;
}

type Selecting<Item, Sent> = { /** What is sent in the item's place. */ select: (item: Item) => Sent };
type Combining<Item, Result, Out> = {
  /** Joins a result to the item that stayed behind. */
  combine: (item: Item, result: Result) => Out;
};
type AnyOptions = WorkerOptions<unknown[]> &
  Partial<Selecting<unknown, unknown> & Combining<unknown, unknown, unknown>>;

/** Calls `job` with each item on the worker pool, and emits the results inside ticks. */
export function mapInWorker<Item, Sent, Rest extends unknown[], Result, Out = Result>(
  job: Job<[Sent, ...Rest], Result>,
  options: WorkerOptions<NoInfer<Rest>> & Selecting<Item, NoInfer<Sent>> & Partial<Combining<Item, Result, Out>>,
): OperatorFunction<Item, Out>;
/** As above, for items that can cross as they are. */
export function mapInWorker<Sent, Rest extends unknown[], Result, Item extends Sent = Sent, Out = Result>(
  job: Job<[Sent, ...Rest], Result>,
  options?: WorkerOptions<NoInfer<Rest>> & Partial<Combining<Item, Result, Out>>,
): OperatorFunction<Item, Out>;
export function mapInWorker(job: unknown, options: object = {}): OperatorFunction<unknown, unknown> {
  checkOptions('mapInWorker()', options, [...SHARED_OPTIONS, 'combine']);
  return mapping('mapInWorker()', job, options);
}

/** Emits, inside ticks, the items for which `job` returns a truthy value on the worker pool. */
export function filterInWorker<Item, Sent, Rest extends unknown[]>(
  job: Job<[Sent, ...Rest]>,
  options: WorkerOptions<NoInfer<Rest>> & Selecting<Item, NoInfer<Sent>>,
): MonoTypeOperatorFunction<Item>;
/** As above, for items that can cross as they are. */
export function filterInWorker<Sent, Rest extends unknown[], Item extends Sent = Sent>(
  job: Job<[Sent, ...Rest]>,
  options?: WorkerOptions<NoInfer<Rest>>,
): MonoTypeOperatorFunction<Item>;
export function filterInWorker(job: unknown, options: object = {}): MonoTypeOperatorFunction<unknown> {
  checkOptions('filterInWorker()', options, SHARED_OPTIONS);
  const judge = mapping('filterInWorker()', job, { ...options, combine: (item, keep) => (keep ? item : DROPPED) });
  return (source) =>
    source.pipe(
      judge,
      filter((item) => item !== DROPPED),
    );
}

const DROPPED = Symbol('dropped');

interface MapSettings extends Required<AnyOptions> {
  where: string;
  runner: AsyncRunner;
}

function mapping(where: string, job: unknown, options: AnyOptions): OperatorFunction<unknown, unknown> {
  const { args = [], ordered = true, select = (item) => item, combine = (_item, result) => result } = options;
  if (!Array.isArray(args)) throw new TypeError(`The args of ${where} must be an array, but got ${show(args)}.`);
  checkFunction(`The select of ${where}`, select);
  checkFunction(`The combine of ${where}`, combine);
  const settings: MapSettings = {
    ...checkBufferOptions(where, options),
    where,
    args,
    ordered,
    select,
    combine,
    runner: runnerOf(job, where),
    concurrency: checkInteger(`The concurrency of ${where}`, options.concurrency ?? DEFAULT_CONCURRENCY, 1),
  };
  return (source) => new Observable((subscriber) => new MapBridge(settings, subscriber).connect(source));
}

interface ItemInFlight {
  readonly item: unknown;
  call?: CallHandle;
  outcome?: { result: unknown } | { error: unknown };
}

class MapBridge extends Bridge<unknown, unknown> {
  readonly #settings: MapSettings;
  readonly #waiting: Backlog<unknown>;
  readonly #active = new Set<ItemInFlight>();
  readonly #inOrder = new Queue<ItemInFlight>();
  #sourceEnd: { failure?: { error: unknown } | undefined } | undefined;
  #flushQueued = false;

  constructor(settings: MapSettings, subscriber: Subscriber<unknown>) {
    super(settings.runner.mailbox, subscriber);
    this.#settings = settings;
    this.#waiting = new Backlog(settings.where, settings);
    this.upstream.add(() => {
      const reason = this.#active.size > 0 && new CancelledError('The subscription has ended.');
      for (const slot of this.#active) slot.call?.cancel(reason);
      this.#waiting.drain();
    });
  }

  protected accept(item: unknown): void {
    if (this.#active.size < this.#settings.concurrency && this.#waiting.size === 0) this.#start(item);
    else this.#waiting.offer(item);
  }

  /** A source's error waits behind the items that came before it, as its completion does. */
  protected sourceEnded(failure?: { error: unknown }): void {
    this.#sourceEnd = { failure };
    this.later(() => this.#endIfDrained());
  }

  #start(item: unknown): void {
    const { runner, select, args, ordered } = this.#settings;
    const slot: ItemInFlight = { item };
    slot.call = runner.start([select(item), ...args], {
      resolve: (result) => this.#settle(slot, { result }),
      reject: (error) => this.#settle(slot, { error }),
    });
    this.#active.add(slot);
    if (ordered) this.#inOrder.push(slot);
  }

  #settle(slot: ItemInFlight, outcome: ItemInFlight['outcome']): void {
    if (this.upstream.closed) return;
    slot.outcome = outcome;
    if (!this.#settings.ordered) this.#emit(slot);
    else if (!this.#flushQueued) this.#flushOne();
  }

  /** Results that were held up behind a slow one go out as mail, one each, so that they stay inside the budget. */
  #flushOne(): void {
    this.#flushQueued = false;
    if (this.upstream.closed || this.#inOrder.peek()?.outcome === undefined) return;
    this.#emit(this.#inOrder.shift()!);
    if (this.#inOrder.peek()?.outcome === undefined) return;
    this.#flushQueued = true;
    this.later(() => this.#flushOne());
  }

  #emit(slot: ItemInFlight): void {
    const outcome = slot.outcome!;
    this.#active.delete(slot);
    if ('error' in outcome) return this.subscriber.error(outcome.error);
    this.guarded(() => {
      this.subscriber.next(this.#settings.combine(slot.item, outcome.result));
      if (this.#waiting.size > 0) this.#start(this.#waiting.shift());
    });
    this.#endIfDrained();
  }

  #endIfDrained(): void {
    if (this.#sourceEnd === undefined || this.#active.size > 0 || this.upstream.closed) return;
    const { failure } = this.#sourceEnd;
    if (failure === undefined) this.subscriber.complete();
    else this.subscriber.error(failure.error);
  }
}
