import { messageOf, PluginUnloadedError, QueueFullError, StorageError } from '../core/errors.js';
import { didYouMean } from '../core/text/nearest.js';
import type { Owner } from '../core/ownership/owner.js';
import { realNow } from '../core/process/time.js';
import type { DataManager } from '../data/serialization/manager.js';
import type { Archive } from '../holders/saving/archive.js';
import type { HolderData } from '../holders/holder-data.js';
import type { Holders } from '../holders/holders.js';
import {
  addressOf,
  handlerIdOf,
  type TaskAddress,
  type TaskListing,
  type TaskRecord,
  type TaskSummary,
} from '../holders/saving/tasks.js';
import type { Engine } from '../scheduler/engine/engine.js';
import { Letter } from '../scheduler/mail/mail.js';
import type { Appointment } from '../scheduler/engine/timetable.js';
import { attempt, type DurableHandler } from './attempt.js';
import { keeps, UnsavedTasks } from './unsaved-tasks.js';

/** How soon it notices another server's tasks, a failed storage's return, or that the machine's clock was set. */
const POLL_MS = 1000;
/** For each handler, so that one which hangs holds up no other. */
const MOST_CLAIMED = 256;
const MOST_UNSAVED = 1_000_000;

/** A task from its claim until its outcome is saved. */
interface Claim {
  readonly task: TaskRecord;
  readonly handler: DurableHandler;
  /** The sequence number of the change that ends it, once there is one. */
  endsWith: number | undefined;
}

/**
 * Runs one server's durable tasks. The storage is the only list of them: this asks for those that are due, and otherwise
 * knows only when to ask next, so waiting tasks cost neither memory nor time.
 */
export class DurableRunner {
  readonly #engine: Engine;
  readonly #holders: Holders;
  readonly #archive: Archive;
  /** By the plugin's id and the task's name. */
  readonly #handlers = new Map<string, DurableHandler>();
  /** The plugins whose `setup` has ended, each with the misspelt names that it has been told of. */
  readonly #ready = new WeakMap<Owner, Set<string>>();
  readonly #withdrawn = new WeakSet<Owner>();
  /** By the task's id. */
  readonly #claims = new Map<string, Claim>();
  /** Those that wait in a mailbox, by the task's address. */
  readonly #waiting = new Map<string, Claim>();
  readonly #unsaved = new UnsavedTasks();
  readonly #wakeUp: Appointment;
  /** When the storage has work for this server, as far as it knows. */
  #nextDue = Infinity;
  /** On the server's clock. */
  #askedAt = 0;
  #isAsking = false;
  #isStarted = false;
  #failedAt: number | undefined;

  constructor(engine: Engine, holders: Holders, archive: Archive) {
    this.#engine = engine;
    this.#holders = holders;
    this.#archive = archive;
    const meter = engine.scope.meter(engine.host, 'durable tasks');
    this.#wakeUp = { due: 0, sequence: 0, index: -1, meter, serial: 0, isLive: true, fire: () => this.start() };
    archive.onSettled.push(() => this.#settled());
  }

  /** Whether a task that is due still waits for the storage. */
  get isBusy(): boolean {
    if (!this.#isStarted || this.#holders.isClosed) return false;
    if (this.#isAsking || Math.min(this.#nextDue, this.#unsaved.firstDue) <= this.now()) return true;
    return [...this.#claims.values()].some(({ endsWith }) => endsWith !== undefined);
  }

  readonly now = (): number => this.#engine.clock.wallTime();

  /** Nothing runs before the server's start or its first tick, when plugins may still be loading. */
  start(): void {
    this.#isStarted = true;
    this.#check();
  }

  /** The plugin's `setup` has ended, so its handlers can be called. */
  admit(owner: Owner): void {
    this.#ready.set(owner, new Set());
    if ([...this.#handlers.values()].some((handler) => handler.owner === owner)) this.#askSoon();
  }

  /** The plugin's last code has run. What it has not finished is left for its return, or for another server. */
  withdrawAll(owner: Owner): void {
    this.#withdrawn.add(owner);
    for (const claim of this.#claims.values()) {
      if (claim.handler.owner === owner && claim.endsWith === undefined) this.#release(claim);
    }
    this.#check();
  }

  handle(owner: Owner, manager: DataManager, name: string, call: DurableHandler['call']): () => void {
    const id = handlerIdOf({ plugin: owner.id, name });
    if (this.#handlers.has(id)) throw new Error(`Plugin "${owner.id}" already handles the durable task "${name}".`);
    const meter = this.#engine.scope.meter(owner, `durable task "${name}"`);
    const handler: DurableHandler = { owner, name, manager, meter, call, claimed: 0 };
    this.#handlers.set(id, handler);
    const remove = (): void => {
      if (this.#handlers.get(id) === handler) this.#handlers.delete(id);
      disown();
    };
    const disown = owner.own(remove);
    if (this.#ready.has(owner)) this.#askSoon();
    return remove;
  }

  /** Gives false if the holder takes no writes. */
  schedule(owner: Owner, task: TaskRecord, holder: HolderData | undefined): boolean {
    this.#assertRoom(owner);
    const lock = holder && (this.#holders.lockOf(holder) ?? holder.failure?.message);
    if (lock !== undefined) {
      owner.logger.warn(`The durable task "${task.name}" was not scheduled: ${holder!.label} takes no writes. ${lock}`);
      return false;
    }
    // Its write is what the storage refuses, if the holder is no longer this server's.
    if (holder?.isKept && this.#archive.isShared) this.#archive.saver.willChange(holder);
    this.#warnOfMisspelling(owner, task);
    this.#noteChange(task, this.#archive.saver.changeTask({ type: 'put', ...task }), task);
    return true;
  }

  cancel(owner: Owner, address: TaskAddress): void {
    this.#assertRoom(owner);
    this.#noteChange(address, this.#archive.saver.changeTask({ type: 'cancel', ...address }), undefined);
  }

  /** What is stored, once all that is pending has been. */
  async list(limit: number, plugin?: string, key?: string): Promise<TaskListing> {
    await this.#archive.saver.save();
    return this.#archive.storage.listTasks(limit, plugin, key);
  }

  stateOf(task: TaskSummary): 'running' | 'waiting' | 'unhandled' {
    if (this.#claims.has(task.id)) return 'running';
    return this.#handlers.has(handlerIdOf(task)) ? 'waiting' : 'unhandled';
  }

  #assertRoom(owner: Owner): void {
    if (this.#withdrawn.has(owner)) {
      throw new PluginUnloadedError(`Plugin "${owner.id}" cannot change durable tasks: it has been unloaded.`);
    }
    if (this.#holders.isClosed) throw new StorageError('The server has stopped.', 'closed');
    if (this.#archive.saver.unsavedTasks < MOST_UNSAVED) return;
    throw new QueueFullError(
      `${MOST_UNSAVED} changes to durable tasks are already waiting to be saved. Await server.save() before making more.`,
    );
  }

  /** The handler may be on another server, so a near miss can only be a warning. */
  #warnOfMisspelling(owner: Owner, task: TaskRecord): void {
    const { name } = task;
    const told = this.#ready.get(owner);
    if (told === undefined || told.has(name) || told.size >= 100 || this.#handlers.has(handlerIdOf(task))) return;
    told.add(name);
    const names = [...this.#handlers.values()].flatMap((handler) => (handler.owner === owner ? handler.name : []));
    const hint = didYouMean(name, names);
    if (hint !== '') owner.logger.warn(`The durable task "${name}" has no handler here, so it will wait.${hint}`);
  }

  #noteChange(address: TaskAddress, sequence: number, task: TaskRecord | undefined): void {
    const claim = this.#waiting.get(addressOf(address));
    if (claim !== undefined && !keeps(task, claim.task)) claim.endsWith = sequence;
    const { firstDue } = this.#unsaved;
    this.#unsaved.note(address, sequence, task);
    if (this.#unsaved.firstDue < firstDue) this.#check();
  }

  #askSoon(): void {
    this.#nextDue = -Infinity;
    this.#check();
  }

  #settled(): void {
    const { settledSequence } = this.#archive.saver;
    this.#nextDue = Math.min(this.#nextDue, this.#unsaved.settle(settledSequence));
    for (const claim of this.#claims.values())
      if ((claim.endsWith ?? Infinity) <= settledSequence) this.#release(claim);
    this.#check();
  }

  /** Does what is due now, and sets the next wake-up. */
  #check(): void {
    const { clock, timetable } = this.#engine;
    timetable.remove(this.#wakeUp);
    const due = Math.min(this.#nextDue, this.#unsaved.firstDue);
    const polls = this.#archive.isShared && this.#handlers.size > 0;
    if (this.#holders.isClosed || (due === Infinity && !polls)) return;
    const now = this.now();
    const untilPoll = polls ? this.#askedAt + POLL_MS - clock.now() : Infinity;
    if (this.#isStarted) {
      if (this.#unsaved.firstDue <= now) this.#archive.saver.hurry();
      if ((this.#nextDue <= now || untilPoll <= 0) && this.#canAsk()) void this.#ask(now);
    }
    timetable.atTime(this.#wakeUp, clock.now() + Math.max(0, Math.min(due - now, untilPoll, POLL_MS)));
  }

  #canAsk(): boolean {
    const isResting = this.#failedAt !== undefined && realNow() - this.#failedAt < POLL_MS;
    return !this.#isAsking && !isResting && this.#archive.recovery.isSure;
  }

  async #ask(now: number): Promise<void> {
    const { clock, host } = this.#engine;
    const handlers = [...this.#handlers.values()]
      .filter(({ owner }) => this.#ready.has(owner))
      .map(({ owner, name, claimed }) => ({ plugin: owner.id, name, limit: Math.max(0, MOST_CLAIMED - claimed) }));
    this.#isAsking = true;
    this.#askedAt = clock.now();
    this.#nextDue = Infinity;
    try {
      const supply = await this.#archive.storage.claimTasks({ now, handlers, kept: [...this.#claims.keys()] });
      this.#failedAt = undefined;
      this.#nextDue = Math.min(this.#nextDue, supply.nextDue);
      for (const task of supply.tasks) this.#post(task);
    } catch (error) {
      const isNews = this.#failedAt === undefined && !this.#holders.isClosed;
      if (isNews) host.logger.warn(`Durable tasks wait until the storage works again. ${messageOf(error)}`);
      this.#failedAt = realNow();
      this.#nextDue = -Infinity;
    }
    this.#isAsking = false;
    this.#check();
  }

  #post(task: TaskRecord): void {
    const handler = this.#handlers.get(handlerIdOf(task));
    // The next request gives the claim up.
    if (handler === undefined || !this.#ready.has(handler.owner)) return void (this.#nextDue = -Infinity);
    const claim: Claim = { task, handler, endsWith: this.#unsaved.removalOf(task) };
    handler.claimed++;
    this.#claims.set(task.id, claim);
    if (claim.endsWith !== undefined) return this.#archive.saver.hurry();
    this.#waiting.set(addressOf(task), claim);
    this.#engine.mailboxOf(handler.owner).post(new Letter(handler.meter, () => this.#run(claim)));
  }

  #run(claim: Claim): void {
    const { task, handler } = claim;
    const { saver, recovery } = this.#archive;
    if (this.#claims.get(task.id) !== claim) return;
    if (claim.endsWith !== undefined) return saver.hurry();
    this.#waiting.delete(addressOf(task));
    if (this.#handlers.get(handlerIdOf(task)) !== handler || !recovery.isSure) {
      this.#release(claim);
      return this.#check();
    }
    const { drops } = saver;
    attempt(this.#unsaved.withLatestPayload(task), handler, this.now, (outcome) => {
      if (this.#claims.get(task.id) !== claim || this.#holders.isClosed) return;
      // What it changed before a drop is gone, so it must run again, unless it has made its changes only now.
      const wasUndone = drops !== saver.drops && !saver.hasChangedThisMoment;
      if (outcome === undefined || (wasUndone && outcome.type === 'finish')) {
        this.#release(claim);
        return this.#check();
      }
      claim.endsWith = saver.changeTask(outcome);
      saver.hurry();
    });
  }

  #release(claim: Claim): void {
    const address = addressOf(claim.task);
    if (this.#waiting.get(address) === claim) this.#waiting.delete(address);
    this.#claims.delete(claim.task.id);
    claim.handler.claimed--;
    this.#nextDue = -Infinity;
  }
}
