import { setTimeout as delay } from 'node:timers/promises';
import { deferred, ignore, type Deferred } from '../core/deferred.js';
import { InvalidDataError, messageOf, StorageError } from '../core/errors.js';
import type { Owner } from '../core/owner.js';
import { realNow } from '../core/time.js';
import { decode } from '../data/msgpack/msgpack.js';
import { Fields } from '../data/stored.js';
import type { HolderData } from './holder-data.js';
import type { Holders } from './holders.js';
import { Saver } from './saver.js';
import type { HolderRecord, HolderStorage, PlayerRecord } from './storage.js';

/** One reply is decoded in one piece, so it is kept small. */
const MOST_IN_A_LOAD = 128;
const FIRST_POLL_MS = 10;
const LONGEST_POLL_MS = 200;
const ELSEWHERE = 'Another server may be using this data. Load it again with server.users.load(uuid).';
const NAME_CLASH = 'Another server with the same serverName has changed it. Give each server a name of its own.';

/** Brings holders' data from a storage and takes it back: loads, saves, and the leases of a shared storage. */
export class Archive {
  readonly saver: Saver;
  /** Players whose name the storage does not have yet, by that name in lower case. */
  readonly newNames = new Map<string, HolderData>();
  /** Called when a player's write was refused as stale. */
  onLost: (id: string) => void = ignore;
  readonly #holders: Holders;
  readonly #host: Owner;
  #batch: { ids: string[]; loaded: Deferred<PlayerRecord[]> } | undefined;
  /** Players whose lease goes back as soon as they are saved. */
  readonly #leaving = new Set<HolderData>();
  #lastFailure: string | undefined;

  constructor(
    holders: Holders,
    readonly storage: HolderStorage,
    host: Owner,
    interval: number,
  ) {
    this.#holders = holders;
    this.#host = host;
    this.saver = new Saver(storage, {
      interval,
      ended: (error) => this.#saveEnded(error),
      refused: (data) => this.#refused(data),
    });
    holders.beforeChange = (data) => this.saver.willChange(data);
  }

  /** Takes in the records of the server, its worlds and its entities. */
  settle(residents: readonly HolderRecord[]): void {
    for (const stored of residents) {
      const data = this.#holders.kept(stored.kind, stored.id);
      this.#replace(data, stored);
      this.#holders.retain(data);
    }
  }

  /**
   * A player's data, up to date, which stays with this server until `letGo`. It waits up to `patience` milliseconds for
   * another server's lease, and after that gives data that is locked.
   */
  hold(id: string, patience: number): HolderData | Promise<HolderData> {
    const data = this.#holders.kept('player', id);
    const isHeld = data.holds++ > 0 && data.lock === undefined;
    if (data.isLoaded && (isHeld || !this.storage.isShared)) return data;
    if (this.storage.loadPlayerNow === undefined) return this.#fetch(data, realNow() + patience);
    this.#replace(data, this.storage.loadPlayerNow(id));
    return data;
  }

  /** With `keepLease`, a lease is kept until another server asks for it. */
  letGo(data: HolderData, keepLease = false): void {
    data.isLent ||= keepLease;
    if (--data.holds === 0 && !data.isLent) this.#giveUp(data);
  }

  /** Notes the name that a player has joined with. */
  rename(data: HolderData, name: string): void {
    if (data.name === name) return;
    if (data.name !== undefined && this.newNames.get(data.name.toLowerCase()) === data)
      this.newNames.delete(data.name.toLowerCase());
    data.name = name;
    if (data.failure !== undefined) return;
    this.saver.willChange(data);
    this.newNames.set(name.toLowerCase(), data);
  }

  /** Another server asks for a lease. It will ask again, so a player who is online here is simply kept. */
  wanted(id: string): void {
    const data = this.#holders.kept('player', id);
    if (data.holds === 0) this.#giveUp(data);
  }

  async #fetch(data: HolderData, deadline: number): Promise<HolderData> {
    try {
      for (let pause = FIRST_POLL_MS; ; pause = Math.min(pause * 2, LONGEST_POLL_MS)) {
        const stored = await this.#load(data.id);
        const isCurrent =
          data.isLoaded && (!this.storage.isShared || stored.isOwn || stored.revision === data.revision);
        if (!isCurrent && this.saver.isPending(data)) {
          // The storage is about to refuse those changes, and says so in the log.
          await this.saver.save().catch((error: StorageError) => error.reason === 'stale' || Promise.reject(error));
          continue;
        }
        if (!isCurrent) this.#replace(data, stored);
        data.lock = stored.isTaken ? ELSEWHERE : undefined;
        if (!stored.isTaken || realNow() >= deadline) return data;
        await delay(pause);
      }
    } catch (error) {
      this.letGo(data);
      throw error;
    }
  }

  async #load(id: string): Promise<PlayerRecord> {
    if (this.#holders.isClosed) throw new StorageError('The server has stopped.', 'closed');
    if (this.#batch === undefined || this.#batch.ids.length === MOST_IN_A_LOAD) {
      const batch = (this.#batch = { ids: [], loaded: deferred() });
      setImmediate(() => {
        if (this.#batch === batch) this.#batch = undefined;
        this.storage.loadPlayers(batch.ids).then(batch.loaded.resolve, batch.loaded.reject);
      });
    }
    const position = this.#batch.ids.push(id) - 1;
    return (await this.#batch.loaded.promise)[position]!;
  }

  #replace(data: HolderData, stored: HolderRecord): void {
    data.name = stored.name;
    data.revision = stored.revision;
    data.isLoaded = true;
    try {
      data.replace(stored.data === undefined ? new Fields() : decode(stored.data).fields);
    } catch (cause) {
      const message = `Cannot read the record of ${data.label}, so it is kept as it is. ${messageOf(cause)}`;
      data.replace(new Fields(), new InvalidDataError(message));
      this.#host.report(data.failure, 'reading stored data');
    }
  }

  #giveUp(data: HolderData): void {
    if (!this.storage.isShared) return;
    data.lock = ELSEWHERE;
    data.isLent = false;
    this.#leaving.add(data);
    if (this.saver.isPending(data)) this.saver.hurry();
    else setImmediate(() => this.#releaseSaved());
  }

  #releaseSaved(): void {
    const ids: string[] = [];
    for (const data of this.#leaving) {
      const isBack = data.holds > 0 || data.lock === undefined;
      if (!isBack && this.saver.isPending(data)) continue;
      this.#leaving.delete(data);
      if (!isBack) ids.push(data.id);
    }
    // If this fails, whoever wants one of them will ask.
    if (ids.length > 0) this.storage.release(ids).catch(ignore);
  }

  #refused(data: HolderData): void {
    data.isLoaded = false;
    data.lock = data.kind === 'player' ? ELSEWHERE : NAME_CLASH;
    if (data.kind === 'player') this.onLost(data.id);
  }

  #saveEnded(error: Error | undefined): void {
    const isStale = error instanceof StorageError && error.reason === 'stale';
    // Retries would say the same every few seconds.
    if (error !== undefined && error.message !== this.#lastFailure) {
      this.#host.report(error, isStale ? 'saving' : 'saving; the changes stay pending and will be tried again');
    }
    if (error === undefined && this.#lastFailure !== undefined) this.#host.logger.info('Saving works again');
    for (const [name, data] of this.newNames) if (!this.saver.isPending(data)) this.newNames.delete(name);
    this.#lastFailure = isStale ? undefined : error?.message;
    this.#releaseSaved();
  }
}
