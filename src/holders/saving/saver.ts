import { setImmediate as nextTurn } from 'node:timers/promises';
import { backOff } from '../../core/back-off.js';
import { deferred, ignore, type Deferred } from '../../core/deferred.js';
import { messageOf, StorageError } from '../../core/errors.js';
import { realNow } from '../../core/process/time.js';
import type { Fields } from '../../data/stored.js';
import type { HolderData } from '../holder-data.js';
import { currentMoment } from './moment.js';
import type { Conflict, HolderStorage, RecordWrite } from './storage.js';
import type { TaskChange } from './tasks.js';
import { inMoments, writeOf, type LoggedTask, type UnsavedMoment } from './unsaved.js';

/** Encoding runs between the tick's work, in slices this long. */
const SLICE_MS = 1;
const TASKS_IN_A_SLICE = 250;
/** Saves that nobody waits for rest this many times as long as the last one took to encode. */
const REST_FACTOR = 4;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 5000;

export interface SaverHost {
  /** Real milliseconds from a change to the save that nobody asked for. */
  readonly interval: number;
  /** A save has ended, and `error` says why if it failed. */
  ended(error: Error | undefined): void;
  /** Every unsaved change is given up, and must be undone in memory. Gives a sentence on where they are kept. */
  dropped(moments: UnsavedMoment[], conflicts: readonly Conflict[]): Promise<string>;
}

/** Saving, now. */
export interface StorageStats {
  /** Holders with changes, and changes to durable tasks, that are not saved yet. */
  pending: number;
  /** Records written so far. */
  written: number;
  /** Why the last save failed, or undefined if it succeeded. */
  error: string | undefined;
}

/**
 * Writes changed holders and durable tasks. One save is one transaction with the state of the moment at which it began,
 * so a crash cannot keep half of a payment. If any part of it is refused, all is dropped, as a crash would drop it:
 * nobody can tell which other changes were made because of that part.
 */
export class Saver {
  /** How often unsaved changes have been dropped. */
  drops = 0;
  /** The sequence number of the last change to a task that has been saved or dropped. */
  settledSequence = 0;
  readonly #storage: HolderStorage;
  readonly #host: SaverHost;
  /** Each with the moment of its first unsaved change. */
  #changed = new Map<HolderData, number>();
  #saving = new Map<HolderData, number>();
  /** Those of the running save that are not encoded yet, each with its frozen record if it has changed since. */
  readonly #unencoded = new Map<HolderData, Fields | undefined>();
  /** Oldest first. The running save has the first `#savingTasks` of them. */
  #tasks: LoggedTask[] = [];
  #savingTasks = 0;
  #sequence = 0;
  #changedAt = 0;
  #lastDrop: Error | undefined;
  /** The callers of `confirm` who have heard of it. */
  readonly #told = new Set<string>();
  #running: Deferred<void> | undefined;
  #next: Deferred<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #dueAt = Infinity;
  #restUntil = 0;
  #failures = 0;
  #written = 0;
  #error: string | undefined;
  #isClosed = false;

  constructor(storage: HolderStorage, host: SaverHost) {
    this.#storage = storage;
    this.#host = host;
  }

  stats(): StorageStats {
    let pending = this.#saving.size + this.#tasks.length;
    for (const data of this.#changed.keys()) if (!this.#saving.has(data)) pending++;
    return { pending, written: this.#written, error: this.#error };
  }

  get unsavedTasks(): number {
    return this.#tasks.length;
  }

  /** Whether the code that is running has changed a holder. */
  get hasChangedThisMoment(): boolean {
    return this.#changedAt === currentMoment();
  }

  isPending(data: HolderData): boolean {
    return this.#changed.has(data) || this.#saving.has(data);
  }

  /** All that is not durable yet. */
  unsaved(): UnsavedMoment[] {
    return inMoments(new Map([...this.#changed, ...this.#saving]), this.#tasks);
  }

  /** Call it just before a record is changed. */
  willChange(data: HolderData): void {
    this.#changedAt = data.changedAt = currentMoment();
    if (this.#changed.has(data)) return;
    if (this.#unencoded.has(data)) this.#unencoded.set(data, data.freeze());
    if (this.#changed.set(data, data.changedAt).size === 1) this.#saveWithin(this.#host.interval);
  }

  /** Adds a change to the next save, and gives its sequence number. */
  changeTask(change: TaskChange): number {
    this.#tasks.push({ sequence: ++this.#sequence, change, moment: currentMoment() });
    this.#saveWithin(this.#host.interval);
    return this.#sequence;
  }

  /** Starts a save as soon as that is cheap. */
  hurry(): void {
    this.#saveWithin(Math.max(0, this.#restUntil - realNow()));
  }

  /** Settles when every pending change is durable. */
  save(): Promise<void> {
    const hasNews = this.#changed.size > 0 || this.#tasks.length > this.#savingTasks;
    if (!hasNews) return this.#running?.promise ?? Promise.resolve();
    if (this.#next !== undefined) return this.#next.promise;
    const { promise } = (this.#next = deferred());
    if (this.#running === undefined) setImmediate(() => void this.#run());
    return promise;
  }

  /** As `save`, but it also rejects, once for each caller, after a drop: some of that caller's changes may be gone. */
  async confirm(caller: string): Promise<void> {
    const wasTold = this.#told.has(caller);
    try {
      await this.save();
    } catch (error) {
      if (error === this.#lastDrop) this.#told.add(caller);
      throw error;
    }
    if (this.#lastDrop === undefined || (wasTold && this.#told.has(caller))) return;
    this.#told.add(caller);
    throw this.#lastDrop;
  }

  /** Saves all that is pending while the thread is blocked, or throws. Nothing may be saved after it. */
  saveNow(): void {
    const holders = [...new Set([...this.#saving.keys(), ...this.#changed.keys()])];
    const writes = holders.map((data) => writeOf(data));
    const conflicts = this.#storage.commitNow?.({ isFirst: true, writes, tasks: this.#tasks }) ?? [];
    if (conflicts.length > 0) throw staleError(conflicts, holders);
  }

  /** Ends the saves that nobody asks for. */
  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
  }

  #saveWithin(delay: number): void {
    const dueAt = realNow() + delay;
    if (dueAt >= this.#dueAt || this.#isClosed) return;
    this.#dueAt = dueAt;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#dueAt = Infinity;
      this.save().catch(ignore);
    }, delay).unref();
  }

  async #run(): Promise<void> {
    const running = (this.#running = this.#next!);
    this.#next = undefined;
    [this.#saving, this.#changed] = [this.#changed, new Map()];
    this.#savingTasks = this.#tasks.length;
    for (const data of this.#saving.keys()) this.#unencoded.set(data, undefined);
    const error = await this.#write().catch((thrown: unknown) => thrown as Error);
    if (this.#saving.size + this.#savingTasks === 0) this.#failures = 0;
    else {
      for (const [data, since] of this.#saving) this.#changed.set(data, since);
      this.#restUntil = realNow() + backOff(FIRST_RETRY_MS, this.#failures++, LONGEST_RETRY_MS);
      this.hurry();
    }
    this.#saving.clear();
    this.#savingTasks = 0;
    this.#running = undefined;
    this.#error = error?.message;
    this.#host.ended(error);
    if (error === undefined) running.resolve();
    else running.reject(error);
    if (this.#next !== undefined) setImmediate(() => void this.#run());
  }

  /** Gives the error of a drop. If it throws, the changes stay pending. */
  async #write(): Promise<Error | undefined> {
    let spent = 0;
    for (
      let from = 0, isFirst = true;
      isFirst || this.#unencoded.size > 0 || from < this.#savingTasks;
      isFirst = false
    ) {
      if (!isFirst) await nextTurn();
      const start = realNow();
      const writes = this.#encodeUntil(start + SLICE_MS);
      if (writes instanceof StorageError) return this.#drop(writes, []);
      const tasks = this.#tasks.slice(from, (from = Math.min(from + TASKS_IN_A_SLICE, this.#savingTasks)));
      // Whatever fails here fails the commit too.
      this.#storage.stage({ isFirst, writes, tasks }).catch(ignore);
      spent += realNow() - start;
    }
    this.#restUntil = realNow() + spent * REST_FACTOR;
    const conflicts = await this.#storage.commit();
    if (conflicts.length > 0) return this.#drop(staleError(conflicts, [...this.#saving.keys()]), conflicts);
    for (const data of this.#saving.keys()) {
      data.revision += data.attempts;
      data.attempts = 0;
    }
    this.#written += this.#saving.size;
    this.#settle(this.#savingTasks);
    return undefined;
  }

  #encodeUntil(deadline: number): RecordWrite[] | StorageError {
    const writes: RecordWrite[] = [];
    for (const [data, frozen] of this.#unencoded) {
      this.#unencoded.delete(data);
      try {
        writes.push(writeOf(data, frozen));
      } catch (cause) {
        return new StorageError(`Cannot save ${data.label}. ${messageOf(cause)}`, 'failed', { cause });
      }
      data.attempts++;
      if (realNow() > deadline) break;
    }
    return writes;
  }

  #settle(tasks: number): void {
    this.settledSequence = this.#tasks[tasks - 1]?.sequence ?? this.settledSequence;
    this.#tasks = this.#tasks.slice(tasks);
    this.#savingTasks = 0;
    this.#saving.clear();
  }

  async #drop({ message, reason }: StorageError, conflicts: readonly Conflict[]): Promise<Error> {
    const moments = this.unsaved();
    const waiting = this.#next;
    this.#next = undefined;
    this.drops++;
    this.#changed.clear();
    this.#unencoded.clear();
    this.#settle(this.#tasks.length);
    const advice = await this.#host.dropped(moments, conflicts);
    const error = new StorageError(`${message} Every change since the last save was undone. ${advice}`, reason);
    waiting?.reject(error);
    this.#told.clear();
    return (this.#lastDrop = error);
  }
}

function staleError([first, ...others]: readonly Conflict[], holders: HolderData[]): StorageError {
  const { kind, id } = first!;
  const label = holders.find((data) => data.kind === kind && data.id === id)?.label ?? `the durable task ${id}`;
  const more = others.length === 0 ? '' : ` and ${others.length} more`;
  const why =
    kind === 'player' || kind === 'task'
      ? 'this server was out of reach for longer than its leaseTime'
      : 'it has the same serverName. Give each server a name of its own';
  return new StorageError(
    `The latest changes to ${label}${more} were refused. Another server has taken that data over, because ${why}.`,
    'stale',
  );
}
