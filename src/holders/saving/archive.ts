import { setTimeout as delay } from 'node:timers/promises';
import { backOff } from '../../core/back-off.js';
import { deferred, ignore, type Deferred } from '../../core/deferred.js';
import { InvalidDataError, messageOf, StorageError } from '../../core/errors.js';
import type { Owner } from '../../core/ownership/owner.js';
import { realNow } from '../../core/process/time.js';
import { decode } from '../../data/msgpack/msgpack.js';
import { Fields } from '../../data/stored.js';
import type { HolderData } from '../holder-data.js';
import type { Holders } from '../holders.js';
import { Recovery } from './recovery.js';
import { Saver } from './saver.js';
import type { Conflict, HolderRecord, HolderStorage, PlayerRecord } from './storage.js';
import type { UnsavedMoment } from './unsaved.js';

/** One reply is decoded in one piece, so it is kept small. */
const MOST_IN_A_LOAD = 128;
const FIRST_POLL_MS = 10;
const LONGEST_POLL_MS = 200;
const ELSEWHERE = 'Another server may be using this data. Load it again with server.users.load(uuid).';
const NAME_CLASH = 'Another server with the same serverName has changed it. Give each server a name of its own.';

interface ExpectedLogin {
  readonly patience: number;
  readonly refuse: () => void;
  /** Set once a listener has read the player. */
  held?: HolderData;
}

/** Brings holders' data from a storage and takes it back: loads, saves, and the leases of a shared storage. */
export class Archive {
  readonly saver: Saver;
  readonly recovery: Recovery;
  /** Players whose name the storage does not have yet, by that name in lower case. */
  readonly newNames = new Map<string, HolderData>();
  /** Called when another server has taken a player over. It settles once their session here has ended. */
  onLost: (id: string) => Promise<unknown> | void = ignore;
  /** Keeps changes that were dropped, and gives a sentence that says where. It never rejects. */
  rescue: (moments: UnsavedMoment[]) => Promise<string> = async () => '';
  /** Each is called when a holder's dropped changes have been replaced by what is stored. */
  readonly onRestored: ((data: HolderData) => void)[] = [];
  /** Each is called after a save, whatever came of it, and after a recovery. */
  readonly onSettled: (() => void)[] = [];
  /** How many loads and saves plugins are waiting for. A stop waits for them as it does for jobs. */
  awaited = 0;
  readonly #holders: Holders;
  readonly #host: Owner;
  #batch: { ids: string[]; loaded: Deferred<PlayerRecord[]> } | undefined;
  /** Players whose lease goes back as soon as they are saved. */
  readonly #leaving = new Set<HolderData>();
  /** Logins in flight, by UUID. */
  readonly #logins = new Map<string, Set<ExpectedLogin>>();
  /** Lost players whose session is about to end, by UUID. */
  readonly #evictions = new Map<string, Promise<unknown>>();
  /** Records that still hold changes which were dropped. None may be saved before it has been restored. */
  readonly #unrestored = new Set<HolderData>();
  #lastFailure: string | undefined;
  #drops = 0;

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
      dropped: (moments, conflicts) => this.#dropped(moments, conflicts),
    });
    this.recovery = new Recovery(holders, storage, {
      load: (id) => this.#load(id),
      restore: (data, stored) => this.#restore(data, stored),
      lose: (data) => this.#lose(data),
      recovered: () => this.#settled(),
    });
    holders.whyPaused = (data) => this.recovery.whyPaused(data);
    holders.beforeChange = (data) => this.saver.willChange(data);
  }

  /** Whether other servers may use the storage too. */
  get isShared(): boolean {
    return this.storage.heartbeat !== undefined;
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
    data.holds++;
    if (this.#isOurs(data)) return data;
    if (this.storage.loadPlayerNow === undefined) return this.#fetch(data, realNow() + patience);
    this.#replace(data, this.storage.loadPlayerNow(id));
    return data;
  }

  /** As `hold`, but only if this server may change the player now. It neither loads nor asks. */
  holdIfLeased(id: string): HolderData | undefined {
    const data = this.#holders.kept('player', id);
    if (!this.#isOurs(data)) return undefined;
    data.holds++;
    return data;
  }

  /**
   * As `hold`, for a plugin. What it reads of someone who is logging in decides whether they get in, so that waits as
   * the login does, and stays true until the login has ended. Without the lease, the login is refused.
   */
  async holdToRead(id: string, patience: number): Promise<HolderData> {
    const logins = [...(this.#logins.get(id) ?? [])];
    const data = await this.hold(id, logins[0]?.patience ?? patience);
    for (const login of logins) {
      if (data.lock !== undefined) login.refuse();
      else if (login.held === undefined && this.#logins.get(id)?.has(login)) (login.held = data).holds++;
    }
    return data;
  }

  /** Notes a login for `holdToRead`, until the returned function is called. */
  expectLogin(id: string, patience: number, refuse: () => void): () => void {
    const login: ExpectedLogin = { patience, refuse };
    const logins = this.#logins.get(id) ?? new Set();
    this.#logins.set(id, logins.add(login));
    return () => {
      if (logins.delete(login) && logins.size === 0) this.#logins.delete(id);
      if (login.held !== undefined) this.letGo(login.held);
    };
  }

  /** With `keepLease`, a lease is kept until another server asks for it. */
  letGo(data: HolderData, keepLease = false): void {
    data.isLent ||= keepLease;
    if (--data.holds > 0 || !this.isShared) return;
    // Not at once: the code that is running may have more to change, such as after a kick.
    setImmediate(() => data.holds + data.loans === 0 && !data.isLent && this.#giveUp(data));
  }

  /** Turns a hold into a loan, which keeps the lease until the returned function is called or another server asks. */
  lend(data: HolderData): () => void {
    data.loans++;
    data.holds--;
    return () => {
      data.loans--;
      data.holds++;
      this.letGo(data);
    };
  }

  /** Counts work in `awaited` until it has settled. */
  countUntil<T>(work: Promise<T>): Promise<T> {
    this.awaited++;
    void work.catch(ignore).then(() => this.awaited--);
    return work;
  }

  /** Notes the name that a player has joined with. */
  rename(data: HolderData, name: string): void {
    if (data.name === name) return;
    if (data.name !== undefined && this.newNames.get(data.name.toLowerCase()) === data)
      this.newNames.delete(data.name.toLowerCase());
    data.name = name;
    if (data.failure !== undefined || this.#unrestored.has(data)) return;
    this.saver.willChange(data);
    this.newNames.set(name.toLowerCase(), data);
  }

  /** Another server asks for a lease. It will ask again, so a player who is online here is simply kept. */
  wanted(id: string): void {
    const data = this.#holders.kept('player', id);
    if (data.holds === 0 && realNow() >= data.keptUntil) this.#giveUp(data);
  }

  #isOurs(data: HolderData): boolean {
    return data.isLoaded && data.lock === undefined && this.recovery.isSure;
  }

  async #fetch(data: HolderData, deadline: number): Promise<HolderData> {
    try {
      for (let tries = 0; ; tries++) {
        if (this.recovery.isNeeded) await this.recovery.run();
        const stored = await this.#load(data.id);
        // A session that has outlived its lease must not get the data back.
        const eviction = this.#evictions.get(data.id);
        if (eviction !== undefined) await eviction;
        if (eviction !== undefined || this.recovery.isNeeded) continue;
        const isCurrent = data.isLoaded && (!this.isShared || stored.isOwn || stored.revision === data.revision);
        if (!isCurrent && this.saver.isPending(data)) {
          // The storage is about to refuse those changes, and says so in the log.
          await this.saver.save().catch((error: StorageError) => error.reason === 'stale' || Promise.reject(error));
          continue;
        }
        if (!isCurrent) this.#replace(data, stored);
        data.lock = stored.isTaken ? ELSEWHERE : undefined;
        if (!stored.isTaken || realNow() >= deadline) return data;
        await delay(backOff(FIRST_POLL_MS, tries, LONGEST_POLL_MS));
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
    data.attempts = 0;
    data.isLoaded = true;
    try {
      data.replace(stored.data === undefined ? new Fields() : decode(stored.data).fields, stored.data?.length ?? 0);
    } catch (cause) {
      const message = `Cannot read the record of ${data.label}, so it is kept as it is. ${messageOf(cause)}`;
      data.replace(new Fields(), 0, new InvalidDataError(message));
      this.#host.report(data.failure, 'reading stored data');
    }
  }

  #giveUp(data: HolderData): void {
    data.lock = ELSEWHERE;
    data.isLent = false;
    this.#leaving.add(data);
    if (this.saver.isPending(data)) this.saver.hurry();
    else setImmediate(() => this.#releaseSaved());
  }

  #releaseSaved(): void {
    // A recovery takes leases again as it reloads.
    if (this.recovery.isNeeded) return;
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

  #lose(data: HolderData): void {
    const wasOurs = data.lock === undefined;
    this.#giveUp(data);
    if (!wasOurs) return;
    if (data.holds > 0) for (const login of this.#logins.get(data.id) ?? []) login.refuse();
    const eviction = this.onLost(data.id)?.catch(ignore);
    if (eviction !== undefined)
      this.#evictions.set(
        data.id,
        eviction.then(() => this.#evictions.delete(data.id)),
      );
  }

  async #dropped(moments: UnsavedMoment[], conflicts: readonly Conflict[]): Promise<string> {
    for (const { kind, id } of conflicts) {
      if (kind === 'player') this.#lose(this.#holders.kept(kind, id));
      else if (kind !== 'task') this.#holders.kept(kind, id).lock = NAME_CLASH;
    }
    const dropped = moments.flatMap(({ holders }) => holders.map(({ data }) => data));
    for (const data of dropped) this.#unrestored.add(data);
    const [advice] = await Promise.all([this.rescue(moments), this.recovery.undo(dropped).catch(ignore)]);
    return advice;
  }

  #restore(data: HolderData, stored: PlayerRecord): void {
    const { name } = data;
    // An undo that failed half-way reads all again, while a record that it has restored may be on its way into a save.
    if (this.#unrestored.delete(data)) this.#replace(data, stored);
    this.#holders.retain(data);
    if (stored.isTaken) this.#lose(data);
    else if (data.lock === ELSEWHERE) this.#leaving.add(data);
    // They are still here under the name that they joined with.
    else if (name !== undefined) this.rename(data, name);
    for (const listener of this.onRestored) listener(data);
  }

  #saveEnded(error: Error | undefined): void {
    const isDrop = this.#drops !== this.saver.drops;
    this.#drops = this.saver.drops;
    // Retries would say the same every few seconds.
    if (error !== undefined && error.message !== this.#lastFailure) {
      this.#host.report(error, isDrop ? 'saving' : 'saving; the changes stay pending and will be tried again');
    }
    if (error === undefined && this.#lastFailure !== undefined) this.#host.logger.info('Saving works again');
    for (const [name, data] of this.newNames) if (!this.saver.isPending(data)) this.newNames.delete(name);
    this.#lastFailure = isDrop ? undefined : error?.message;
    this.#settled();
  }

  #settled(): void {
    this.#releaseSaved();
    for (const listener of this.onSettled) listener();
  }
}
