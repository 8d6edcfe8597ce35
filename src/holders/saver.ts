import { setImmediate as nextTurn } from 'node:timers/promises';
import { deferred, ignore, type Deferred } from '../core/deferred.js';
import { messageOf, StorageError } from '../core/errors.js';
import { realNow } from '../core/time.js';
import { encode } from '../data/msgpack/msgpack.js';
import { copyOf, type Fields } from '../data/stored.js';
import { DataContainer } from '../data/view.js';
import type { HolderData } from './holder-data.js';
import type { HolderStorage, RecordWrite } from './storage.js';

/** Encoding runs between the tick's work, in slices this long. */
const SLICE_MS = 1;
/** Saves that nobody waits for rest this many times as long as the last one took to encode. */
const REST_FACTOR = 4;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 5000;

export interface SaverHost {
  /** Real milliseconds from a change to the save that nobody asked for. */
  readonly interval: number;
  /** A save has ended, and `error` says why if it failed. */
  ended(error: Error | undefined): void;
  /** The storage refused this write, because another server has the record now. */
  refused(data: HolderData): void;
}

/** Saving, now. */
export interface StorageStats {
  /** Holders with changes that are not durable yet. */
  pending: number;
  /** Records written so far. */
  written: number;
  /** Why the last save failed, or undefined if it succeeded. */
  error: string | undefined;
}

/**
 * Writes changed holders. One save is one transaction with the state of the moment at which it began, so a crash cannot
 * keep half of a payment: a holder that changes before its turn to be encoded is copied first.
 */
export class Saver {
  readonly #storage: HolderStorage;
  readonly #host: SaverHost;
  #changed = new Set<HolderData>();
  #saving = new Set<HolderData>();
  /** Those of the running save that are not encoded yet, each with its copy if it has changed since. */
  readonly #unencoded = new Map<HolderData, Fields | undefined>();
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
    let pending = this.#saving.size;
    for (const data of this.#changed) if (!this.#saving.has(data)) pending++;
    return { pending, written: this.#written, error: this.#error };
  }

  isPending(data: HolderData): boolean {
    return this.#changed.has(data) || this.#saving.has(data);
  }

  pending(): HolderData[] {
    return [...new Set([...this.#saving, ...this.#changed])];
  }

  /** Call it just before a record is changed. */
  willChange(data: HolderData): void {
    if (this.#changed.has(data)) return;
    if (this.#unencoded.has(data)) this.#unencoded.set(data, copyOf(data.record));
    if (this.#changed.add(data).size === 1) this.#saveWithin(this.#host.interval);
  }

  /** Starts a save as soon as that is cheap. */
  hurry(): void {
    this.#saveWithin(Math.max(0, this.#restUntil - realNow()));
  }

  /** Settles when every change made so far is durable. */
  save(): Promise<void> {
    if (this.#changed.size === 0) return this.#running?.promise ?? Promise.resolve();
    if (this.#next !== undefined) return this.#next.promise;
    const { promise } = (this.#next = deferred());
    if (this.#running === undefined) setImmediate(() => void this.#run());
    return promise;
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
    [this.#saving, this.#changed] = [this.#changed, new Set()];
    for (const data of this.#saving) this.#unencoded.set(data, undefined);
    const error = await this.#write().catch((thrown: unknown) => thrown as Error);
    // What is left was not written.
    for (const data of this.#saving) this.#changed.add(data);
    if (this.#saving.size === 0) this.#failures = 0;
    else {
      this.#restUntil = realNow() + Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, LONGEST_RETRY_MS);
      this.hurry();
    }
    this.#saving.clear();
    this.#running = undefined;
    this.#error = error?.message;
    this.#host.ended(error);
    if (error === undefined) running.resolve();
    else running.reject(error);
    if (this.#next !== undefined) setImmediate(() => void this.#run());
  }

  /** Takes each record out of `#saving` once it is dealt with. Gives the first fault of a single record. */
  async #write(): Promise<Error | undefined> {
    const staged: HolderData[] = [];
    let fault: Error | undefined;
    let spent = 0;
    while (this.#unencoded.size > 0) {
      const start = realNow();
      const writes: RecordWrite[] = [];
      for (const [data, copy] of this.#unencoded) {
        this.#unencoded.delete(data);
        try {
          writes.push(writeOf(data, copy));
          data.attempts++;
          staged.push(data);
        } catch (cause) {
          fault ??= new StorageError(`Cannot save ${data.label}. ${messageOf(cause)}`, 'failed', { cause });
        }
        if (realNow() - start > SLICE_MS) break;
      }
      // Whatever fails here fails the commit too.
      this.#storage.stage(writes).catch(ignore);
      spent += realNow() - start;
      if (this.#unencoded.size > 0) await nextTurn();
    }
    this.#restUntil = realNow() + spent * REST_FACTOR;
    const refused = new Set((await this.#storage.commit()).map((position) => staged[position]!));
    for (const data of staged) {
      if (!refused.has(data)) data.revision += data.attempts;
      data.attempts = 0;
      this.#saving.delete(data);
    }
    this.#written += staged.length - refused.size;
    for (const data of refused) {
      this.#changed.delete(data);
      this.#host.refused(data);
    }
    return fault ?? (refused.size === 0 ? undefined : staleError([...refused]));
  }
}

/** A retry gets a higher revision, so an earlier attempt that arrives late cannot overwrite it. */
export function writeOf(data: HolderData, record = data.record): RecordWrite {
  const { kind, id, name, revision, attempts } = data;
  const bytes = record.size === 0 ? undefined : encode(new DataContainer(record));
  return { kind, id, name, base: revision, revision: revision + attempts + 1, data: bytes };
}

function staleError([first, ...others]: HolderData[]): StorageError {
  const more = others.length === 0 ? '' : ` and ${others.length} more`;
  const why =
    first!.kind === 'player'
      ? 'this server was out of reach for longer than its leaseTime'
      : 'it has the same serverName. Give each server a name of its own';
  return new StorageError(
    `The latest changes to ${first!.label}${more} were refused. Another server has taken that data over, because ${why}.`,
    'stale',
  );
}
