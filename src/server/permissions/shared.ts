import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { deferred, ignore, settlesWithin, type Deferred } from '../../core/deferred.js';
import { InvalidDataError, StorageError } from '../../core/errors.js';
import type { Owner } from '../../core/ownership/owner.js';
import { decode, encode } from '../../data/msgpack/msgpack.js';
import { Fields } from '../../data/stored.js';
import { DataContainer } from '../../data/view.js';
import type { Permissions, SubjectKeeper } from '../../game/permissions/permissions.js';
import type { SubjectKind } from '../../game/permissions/subject.js';
import type { HolderRecord } from '../../holders/saving/storage.js';
import { SHARED_PREFIX, type NetworkLink, type SharedRecord } from '../../wire/network.js';
import { OWN_PREFIX, putSubject, readSubject, recordIdOf, STORE, storeOf, subjectIdOf } from './format.js';
import { copyOf, isSame, merge, type SubjectState } from './merge.js';

/** A batch is merged on the main thread in one piece, so it is kept small. */
const BATCH_SIZE = 256;
const RETRY_MS = 250;
const CLOSE_MS = 3000;

/** A subject as the storage had it. */
interface StoredSubject {
  readonly revision: number;
  readonly state: SubjectState;
  readonly failure?: InvalidDataError;
}

/**
 * Keeps one server's permissions in step with those of the others. A change holds here at once. It is then merged into
 * the stored subject, which is written only if nobody has written it meanwhile, and every server reads it again.
 */
export class SharedPermissions implements SubjectKeeper {
  readonly #permissions: Permissions;
  readonly #link: NetworkLink;
  readonly #host: Owner;
  /** By record id, as are the two below. */
  readonly #stored = new Map<string, StoredSubject>();
  /** The subjects that have changed, here or there, oldest first. */
  readonly #waiting = new Set<string>();
  /** Those under way, as they were here when that began. A failed write may have been stored, so it is never skipped. */
  readonly #batch = new Map<string, SubjectState>();
  /** How many subjects have entered `#waiting`, and how many have been dealt with. */
  readonly #count = { entered: 0, done: 0 };
  /** Every change made here is stored once this many are done. */
  #lastChange = 0;
  #step: Deferred<void> | undefined;
  #hasMissedChanges = false;
  #isFailing = false;
  #isClosed = false;

  constructor(permissions: Permissions, link: NetworkLink, host: Owner) {
    this.#permissions = permissions;
    this.#link = link;
    this.#host = host;
    permissions.keeper = this;
    link.on('changed', (recordId) => this.#note(recordId));
    link.on('back', () => {
      this.#hasMissedChanges = true;
      this.#start();
    });
  }

  /** Takes in the shared records. If there are none yet, this server's own permissions become the shared ones. */
  load(shared: readonly SharedRecord[], residents: readonly HolderRecord[]): void {
    for (const record of shared) {
      if (subjectIdOf(SHARED_PREFIX, record.id) === undefined) continue;
      const stored = this.#read(record.id, record);
      this.#stored.set(record.id, stored);
      this.#set(record.id, copyOf(stored.state));
    }
    for (const record of shared.length === 0 ? residents : []) {
      const subject = record.kind === 'server' ? subjectIdOf(OWN_PREFIX, record.id) : undefined;
      if (subject === undefined) continue;
      this.#set(recordIdOf(SHARED_PREFIX, subject.kind, subject.id), this.#read(record.id, record).state);
      this.save(subject.kind, subject.id);
    }
  }

  assertWritable(kind: SubjectKind, id: string): void {
    const failure = this.#stored.get(recordIdOf(SHARED_PREFIX, kind, id))?.failure;
    if (failure !== undefined) throw new InvalidDataError(failure.message);
    if (this.#isClosed) throw new Error('Permissions cannot be changed: the server has stopped.');
  }

  save(kind: SubjectKind, id: string): void {
    this.#note(recordIdOf(SHARED_PREFIX, kind, id));
    this.#lastChange = this.#count.entered;
  }

  /** Settles when every change made here so far is stored. After a failure, they are tried again. */
  async flush(): Promise<void> {
    const target = this.#lastChange;
    while (this.#count.done < target) await this.#step!.promise;
  }

  async close(): Promise<void> {
    const trying = async (): Promise<void> => {
      while (this.#count.done < this.#lastChange && !this.#isClosed) await this.flush().catch(ignore);
    };
    await settlesWithin(trying(), CLOSE_MS);
    this.#isClosed = true;
    const lost = [...new Set([...this.#batch.keys(), ...this.#waiting])].filter(
      (recordId) => !isSame(this.#get(recordId), this.#stored.get(recordId)?.state),
    );
    if (lost.length === 0) return;
    const subjects = lost.map((recordId) => [recordId.slice(SHARED_PREFIX.length), this.#get(recordId)] as const);
    const unsaved = subjects.map(([subject, state]) => ({
      subject,
      ...state,
      nodes: Object.fromEntries(state?.nodes ?? []),
    }));
    this.#host.logger.error({ unsaved }, 'These shared permissions could not be saved before the stop');
  }

  #note(recordId: string): void {
    if (this.#waiting.has(recordId) || subjectIdOf(SHARED_PREFIX, recordId) === undefined) return;
    this.#waiting.add(recordId);
    this.#count.entered++;
    this.#start();
  }

  #start(): void {
    if (this.#step === undefined) void this.#run();
  }

  async #run(): Promise<void> {
    let pause = nextTurn();
    while (this.#hasMissedChanges || this.#batch.size + this.#waiting.size > 0) {
      const step = (this.#step = deferred());
      step.promise.catch(ignore);
      await pause;
      try {
        if (this.#isClosed) return step.reject(new StorageError('The server has stopped.', 'closed'));
        await this.#exchange();
        this.#isFailing = false;
        step.resolve();
      } catch (error) {
        if (!this.#isFailing && !this.#isClosed)
          this.#host.report(error, 'sharing permissions; it will be tried again');
        this.#isFailing = true;
        step.reject(error);
        pause = delay(RETRY_MS);
      }
    }
    this.#step = undefined;
  }

  async #exchange(): Promise<void> {
    if (this.#hasMissedChanges) await this.#catchUp();
    if (this.#batch.size === 0) {
      for (const recordId of this.#waiting) {
        this.#waiting.delete(recordId);
        if (this.#batch.set(recordId, copyOf(this.#get(recordId))).size === BATCH_SIZE) break;
      }
    }
    const records = new Map((await this.#link.readShared([...this.#batch.keys()])).map((each) => [each.id, each]));
    const writes = new Map<string, StoredSubject>();
    for (const [recordId, ours] of this.#batch) {
      const [base, record] = [this.#stored.get(recordId), records.get(recordId)];
      const theirs = base !== undefined && base.revision === record?.revision ? base : this.#read(recordId, record);
      const state = theirs.failure ? theirs.state : merge(kindOf(recordId), base?.state, ours, theirs.state);
      if (isSame(state, theirs.state)) this.#settle(recordId, theirs);
      else writes.set(recordId, { revision: theirs.revision + 1, state });
    }
    if (writes.size > 0) {
      const given = [...writes].map(([id, { revision, state }]) => ({ id, revision, data: bytesOf(state) }));
      for (const recordId of await this.#link.writeShared(given)) this.#settle(recordId, writes.get(recordId)!);
    }
    if (this.#batch.size === 0) this.#count.done = this.#count.entered - this.#waiting.size;
  }

  async #catchUp(): Promise<void> {
    this.#hasMissedChanges = false;
    const revisions = await this.#link.listShared().catch((error: unknown) => {
      this.#hasMissedChanges = true;
      throw error;
    });
    for (const [recordId, revision] of revisions) {
      if (this.#stored.get(recordId)?.revision !== revision) this.#note(recordId);
    }
  }

  /** Takes in what is stored now, and keeps what has been changed here since the batch began. */
  #settle(recordId: string, stored: StoredSubject): void {
    const ours = stored.failure ? this.#batch.get(recordId) : this.#get(recordId);
    this.#set(recordId, merge(kindOf(recordId), this.#batch.get(recordId), ours, stored.state));
    this.#stored.set(recordId, stored);
    this.#batch.delete(recordId);
  }

  #read(recordId: string, record: Pick<SharedRecord, 'revision' | 'data'> | undefined): StoredSubject {
    const { revision = 0, data } = record ?? {};
    if (data === undefined) return { revision, state: undefined };
    return { revision, ...readSubject(recordId, () => decode(data).fields, this.#host) };
  }

  #get(recordId: string): SubjectState {
    const { kind, id } = subjectIdOf(SHARED_PREFIX, recordId)!;
    return this.#permissions.records[kind].get(id);
  }

  #set(recordId: string, state: SubjectState): void {
    putSubject(this.#permissions, subjectIdOf(SHARED_PREFIX, recordId)!, state);
  }
}

function kindOf(recordId: string): SubjectKind {
  return subjectIdOf(SHARED_PREFIX, recordId)!.kind;
}

function bytesOf(state: SubjectState): Uint8Array | undefined {
  return state && encode(new DataContainer(Fields.of([STORE], [storeOf(state)])));
}
