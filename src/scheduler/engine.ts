import { checkInteger } from '../core/checks.js';
import type { Owner } from '../core/owner.js';
import { Queue } from '../core/queue.js';
import { realNow, sharedTime } from '../core/time.js';
import type { Clock } from '../tick/clock.js';
import { TickHistory, type TickRecord } from '../tick/history.js';
import { TickLoop, type LoopOptions } from '../tick/loop.js';
import { runningMeter, TickScope, type Pass } from '../tick/scope.js';
import { Letter } from './mail.js';
import type { Mailbox } from './mailbox.js';
import { PostOffice } from './post-office.js';
import { Timetable } from './timetable.js';

/** The share of a tick's period after which no more mail is delivered, unless the server is given a budget. */
const BUDGET_SHARE = 0.9;
/** The share that mail gets however long the tasks took, so that overload slows it and never stops it. */
const LEAST_MAIL_SHARE = 0.1;

export interface EngineOptions extends LoopOptions {
  /** Milliseconds from a tick's start within which mail is delivered. */
  budget: number | undefined;
  /** A tick outlasted its period, or `skipped` ticks were dropped before it. */
  onOverload(record: TickRecord, skipped: number): void;
}

/** A source of mail that does its main-thread work between slices, inside the budget. */
export interface Courier {
  /** Posts what has arrived and sends what is waiting. Runs no plugin's code. */
  exchange(tickStarting: boolean, now: number): void;
}

interface Request {
  /** 'mail' is a frozen tick. 'operation' is a scope that the host's operations open where no loop runs. */
  kind: 'tick' | 'mail' | 'operation';
  deadline?: number;
  skipped?: number;
  done(): void;
}

/** The tick actor: runs the due tasks, then delivers mail until the budget is spent. */
export class Engine implements Pass {
  readonly scope = new TickScope();
  readonly timetable: Timetable;
  readonly history: TickHistory;
  readonly postOffice = new PostOffice(this.scope, () => this.#serveOperations());
  /** The mailbox of the server itself. */
  readonly hostMailbox: Mailbox;
  courier: Courier | undefined;
  /** While frozen, the loop delivers mail but runs no ticks. */
  frozen = false;
  readonly #options: EngineOptions;
  readonly #loop: TickLoop;
  readonly #requests = new Queue<Request>();
  #current: Request | undefined;
  #start = NaN;
  #mailUntil = NaN;
  #operations = 0;
  #ended = false;

  constructor(
    readonly clock: Clock,
    host: Owner,
    options: EngineOptions,
  ) {
    this.#options = options;
    this.timetable = new Timetable(clock, this.scope);
    this.history = new TickHistory(clock, this.scope.ledger);
    this.hostMailbox = this.postOffice.mailboxOf(host);
    this.#loop = new TickLoop(
      {
        tick: (deadline, skipped, done) =>
          this.#request({ kind: this.frozen ? 'mail' : 'tick', deadline, skipped, done }),
        resting: (deadline) => (this.scope.ledger.beacon.since = sharedTime(Math.max(deadline, realNow()))),
      },
      options,
    );
  }

  mailboxOf(owner: Owner): Mailbox {
    return this.postOffice.mailboxOf(owner);
  }

  start(): void {
    if (!this.clock.manual) this.#loop.start(this.clock.period);
  }

  /** Ends the ticks for good. Mail that still comes gets a scope of its own, so that nothing is left unsettled. */
  end(): void {
    this.#ended = true;
    this.#loop.stop();
    this.scope.ledger.beacon.since = 0;
    this.#serveOperations();
  }

  setTickRate(rate: number): void {
    this.clock.tickRate = rate;
    if (this.#loop.running) this.#loop.setPeriod(this.clock.period);
  }

  async step(ticks: number): Promise<void> {
    checkInteger('The number of ticks to step', ticks, 0);
    if (this.scope.inTick) {
      throw new Error('step() cannot be called inside a tick. To wait for ticks, use `await plugin.sync.sleep(n)`.');
    }
    if (this.#loop.running && !this.frozen) {
      throw new Error("step() would race the running loop. Call freeze() first, or use `clock: 'manual'`.");
    }
    for (let count = 0; count < ticks; count++) {
      if (this.#ended) throw new Error('step() cannot run a tick: the server has stopped.');
      await new Promise<void>((done) => this.#request({ kind: 'tick', done }));
    }
  }

  /**
   * Runs an operation of the host, such as a load or a login, inside a tick scope, and keeps mail flowing until it has
   * settled even if nobody steps. The promise settles outside the scope.
   */
  operate<T>(label: string, operation: () => T | PromiseLike<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.hostMailbox.assertRoom();
      const finish = (settle: () => void): void => {
        this.#operations--;
        this.scope.afterClose(settle);
      };
      const run = (): void =>
        void new Promise<T>((started) => started(operation())).then(
          (value) => finish(() => resolve(value)),
          (error: unknown) => finish(() => reject(error)),
        );
      this.#operations++;
      this.hostMailbox.post(new Letter(this.hostMailbox.meter(label), run));
    });
  }

  /**
   * Settles as `promise` does, even if nobody steps. A caller inside a tick continues inside one, on its own account,
   * and any other caller continues outside.
   */
  follow<T>(promise: T | PromiseLike<T>): Promise<T> {
    return this.follower()(promise);
  }

  /** `follow`, for whoever is calling now, to be used later. */
  follower(): <T>(promise: T | PromiseLike<T>) => Promise<T> {
    if (!this.scope.inTick) {
      return (promise) =>
        Promise.resolve(promise).finally(() => new Promise<void>((out) => this.scope.afterClose(out)));
    }
    const mailbox = this.mailboxOf(runningMeter()?.owner ?? this.hostMailbox.owner);
    return (promise) => {
      const arrived = Promise.resolve(promise).finally(() => this.#operations++);
      const resumed = mailbox.resume(arrived);
      const finish = (): number => this.#operations--;
      resumed.then(finish, finish);
      return resumed;
    };
  }

  slice(now: number): boolean {
    const starting = Number.isNaN(this.#start);
    if (starting) this.#begin(now);
    else this.courier?.exchange(false, now);
    if (this.timetable.runSlice(now)) return true;

    const { period } = this.clock;
    if (Number.isNaN(this.#mailUntil)) {
      const budget = this.#options.budget ?? period * BUDGET_SHARE;
      const least = Math.min(budget, period * LEAST_MAIL_SHARE);
      this.#mailUntil = Math.max((this.#current!.deadline ?? this.#start) + budget, now + least);
    }
    if (now > this.#mailUntil) return false;
    const mailbox = this.#nextMailbox(this.#mailUntil + period * (1 - BUDGET_SHARE) - now);
    if (mailbox !== undefined) this.postOffice.beginSlice(mailbox, now);
    return mailbox !== undefined;
  }

  endSlice(now: number): void {
    this.postOffice.endSlice(now);
  }

  closed(): void {
    const request = this.#current!;
    if (request.kind === 'tick') this.#record(realNow() - this.#start, request.skipped ?? 0);
    this.scope.ledger.book(request.kind === 'tick' ? this.clock.tick : undefined);
    this.scope.ledger.beacon.since = 0;
    this.#start = this.#mailUntil = NaN;
    this.#current = this.#requests.shift();
    if (this.#current !== undefined) this.scope.open(this);
    request.done();
    this.#serveOperations();
  }

  #request(request: Request): void {
    if (this.#current !== undefined) return this.#requests.push(request);
    this.#current = request;
    this.scope.open(this);
  }

  #serveOperations(): void {
    if (this.#current !== undefined || this.#loop.running || !this.#keepsMailFlowing) return;
    if (this.postOffice.hasMail) this.#request({ kind: 'operation', done: () => {} });
  }

  get #keepsMailFlowing(): boolean {
    return this.#operations > 0 || this.#ended;
  }

  #begin(now: number): void {
    const { kind, deadline = now } = this.#current!;
    const { beacon } = this.scope.ledger;
    this.#start = now;
    if (kind === 'tick') {
      this.clock.advance(deadline, now);
      this.timetable.beginTick();
    }
    beacon.tick = this.clock.tick;
    beacon.since = sharedTime(now);
    this.courier?.exchange(true, now);
    this.postOffice.beginTick();
  }

  #nextMailbox(timeLeft: number): Mailbox | undefined {
    if (this.#current!.kind !== 'operation') return this.postOffice.next(timeLeft);
    // An operation that needs no plugin's mail leaves it for the next tick.
    if (this.hostMailbox.hasDue) return this.hostMailbox;
    return this.#keepsMailFlowing ? this.postOffice.next(timeLeft) : undefined;
  }

  #record(duration: number, skipped: number): void {
    this.history.skippedTicks += skipped;
    this.history.add(duration);
    if (duration > this.clock.period || skipped > 0) this.#options.onOverload(this.history.describe(duration), skipped);
  }
}
