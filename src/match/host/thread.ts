import { Worker } from 'node:worker_threads';
import { OVER_MEMORY } from '../../wire/protocol.js';
import { afterInspection, heapLimitFor, memoryError, type WatchedThread } from '../../wire/thread-memory/watch.js';
import { ByteReader, type ByteWriter } from '../bytes.js';
import { FeedWriter, newFeed } from '../feed.js';
import { StatusCell, unpackValue, type FromThread, type MatchThreadData, type ToThread } from '../protocol.js';

/** How often `look()` is called. */
export const LOOK_MS = 100;

export interface TickReport {
  readonly tick: number;
  /** The bytes of input that it took. */
  readonly taken: number;
  readonly digest: number;
  /** Milliseconds. */
  readonly time: number;
  readonly outputs: Buffer;
}

/** Hears from one placement. */
export interface PlacementListener {
  ticked(report: TickReport): void;
  ready(): void;
  failed(error: unknown): void;
  /** `tick` is set if this placement's code was running, and is -1 for its import. */
  lost(cause: unknown, tick: number | undefined): void;
}

export interface ThreadOptions {
  readonly isManual: boolean;
  /** `threadMemory`, in MiB. */
  readonly memory: number | undefined;
  /** Called before the placements hear of it. */
  onDeath(thread: MatchThread, cause: unknown, culprit: PlacementListener | undefined): void;
  onStray(error: unknown): void;
}

/** The main thread's end of a match thread. */
export class MatchThread implements WatchedThread {
  /** The bundles that it has imported, which Node never frees. */
  readonly bundles = new Set<string>();
  /** How many looks in a row have found it where it was. */
  stalls = 0;
  inspection: Promise<void> | undefined;
  readonly #worker: Worker;
  readonly #feed: FeedWriter;
  readonly #status = new Int32Array(new SharedArrayBuffer(StatusCell.Cells * 4));
  readonly #listeners = new Map<number, PlacementListener>();
  readonly #options: ThreadOptions;
  #lastPlacement = 0;
  #lastPulse = 0;
  #isDead = false;

  constructor(
    readonly id: number,
    options: ThreadOptions,
  ) {
    const feed = newFeed();
    const { isManual, memory } = options;
    this.#options = options;
    this.#worker = new Worker(new URL('../thread/main.js', import.meta.url), {
      name: `tickwright matches ${id}`,
      workerData: { feed, status: this.#status, isManual, memory } satisfies MatchThreadData,
      execArgv: [],
      ...heapLimitFor(memory),
    });
    this.#feed = new FeedWriter(feed, this.#worker);
    let error: unknown;
    this.#worker.on('message', (message: FromThread) => this.#receive(message));
    this.#worker.on('error', (thrown) => (error = thrown));
    this.#worker.on('exit', (code) => this.kill(error ?? new Error(`it exited with code ${code}`)));
  }

  get threadId(): number {
    return this.#worker.threadId;
  }

  get silence(): number {
    return this.stalls * LOOK_MS;
  }

  get isEmpty(): boolean {
    return this.#listeners.size === 0;
  }

  /** Whether it has matches, or is still inside the code of one that has gone. */
  get isInUse(): boolean {
    return (
      !this.isEmpty || [StatusCell.Holder, StatusCell.Suspect].some((cell) => Atomics.load(this.#status, cell) !== 0)
    );
  }

  /** Whose hook is running. */
  get holder(): PlacementListener | undefined {
    return this.#listeners.get(Atomics.load(this.#status, StatusCell.Holder));
  }

  /** Whether a module may be keeping it busy, which takes longer than a tick may. */
  get isImporting(): boolean {
    const [suspect, tick] = [StatusCell.Suspect, StatusCell.SuspectTick].map((cell) =>
      Atomics.load(this.#status, cell),
    );
    return this.holder === undefined && suspect !== 0 && tick === -1;
  }

  /** Returns the number of a new placement. */
  enrol(listener: PlacementListener): number {
    if (this.isEmpty) this.#worker.ref();
    this.#listeners.set(++this.#lastPlacement, listener);
    return this.#lastPlacement;
  }

  dismiss(placement: number): void {
    if (!this.#listeners.delete(placement)) return;
    this.post({ type: 'close', placement });
    if (this.isEmpty) this.#worker.unref();
  }

  post(message: ToThread): void {
    if (!this.#isDead) this.#feed.post(message);
  }

  /** Sends a placement's number, and behind it an input or a request. */
  feed(bytes: ByteWriter): void {
    if (!this.#isDead) this.#feed.write(bytes);
  }

  /** Counts `stalls`. Looks are counted, and not time, so that a pause of the whole process is no stall. */
  look(): void {
    const pulse = Atomics.load(this.#status, StatusCell.Pulse);
    this.stalls = pulse === this.#lastPulse && pulse !== 0 && this.isInUse ? this.stalls + 1 : 0;
    this.#lastPulse = pulse;
  }

  /** Ends the thread, and tells each placement on it. */
  kill(cause: unknown): void {
    if (this.#isDead) return;
    const cells =
      this.holder === undefined
        ? [StatusCell.Suspect, StatusCell.SuspectTick]
        : [StatusCell.Holder, StatusCell.HolderTick];
    const [placement, tick] = cells.map((cell) => Atomics.load(this.#status, cell));
    const culprit = this.#listeners.get(placement!);
    const listeners = [...this.#listeners.values()];
    this.close();
    this.#options.onDeath(this, cause, culprit);
    for (const listener of listeners) listener.lost(cause, listener === culprit ? tick : undefined);
  }

  close(): void {
    this.#isDead = true;
    this.#listeners.clear();
    afterInspection(this, () => void this.#worker.terminate());
  }

  #receive(message: FromThread): void {
    if (this.#isDead) return;
    if (message instanceof Uint8Array) this.#read(new ByteReader(message));
    else if (message === OVER_MEMORY) this.kill(memoryError(this.#options.memory!));
    else if (message.type === 'stray') this.#options.onStray(unpackValue(message.error)[0]);
    else if (message.type === 'ready') this.#listeners.get(message.placement)?.ready();
    else this.#listeners.get(message.placement)?.failed(unpackValue(message.error)[0]);
  }

  #read(report: ByteReader): void {
    while (!report.isDone) {
      const listener = this.#listeners.get(report.count());
      const [tick, taken, digest, micros] = [report.count(), report.count(), report.word(), report.count()];
      const outputs = report.sized();
      listener?.ticked({ tick, taken, digest, time: micros / 1000, outputs });
    }
  }
}
