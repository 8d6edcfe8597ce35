import { ignore } from '../../core/deferred.js';
import type { Owner } from '../../core/ownership/owner.js';
import { Queue } from '../../core/queue.js';
import { realNow, sharedTime } from '../../core/process/time.js';
import type { Clock } from '../../tick/clock.js';
import { TickHistory } from '../../tick/history.js';
import { runningMeter, TickScope, type Pass } from '../../tick/scope.js';
import { Letter } from '../mail/mail.js';
import type { Mailbox } from '../mail/mailbox.js';
import { PostOffice } from '../mail/post-office.js';
import { Timetable } from './timetable.js';

/** Decides when the engine runs. */
export interface Driver {
  /** Mail has been posted, inside a round or not. */
  mailArrived(): void;
  roundEnded?(): void;
}

/** A source of mail that does its main-thread work between slices, inside the budget. It runs no plugin's code. */
export interface Courier {
  /** Posts what has arrived and sends what is waiting. */
  exchange(tickStarting: boolean, now: number): void;
  /** A round has ended, so no more calls are about to be made. */
  flush(): void;
}

/** One opening of the tick scope. */
export interface Round {
  /** Runs first, inside the scope. */
  begin(now: number): void;
  /** The mailbox that gets the next slice, once the due tasks have run, or none to end the round. */
  next(now: number): Mailbox | undefined;
  /** Runs outside the scope. */
  end(duration: number, now: number): void;
}

/** The tick actor. It is passive: it runs the rounds that its driver asks for, one after another. */
export class Engine {
  readonly scope = new TickScope();
  readonly timetable: Timetable;
  readonly history: TickHistory;
  readonly postOffice = new PostOffice(this.scope, () => this.#driver?.mailArrived());
  readonly #couriers: Courier[] = [];
  /** The first is under way. */
  readonly #rounds = new Queue<Round>();
  #driver: Driver | undefined;
  #start = 0;
  #awaited = 0;

  constructor(
    readonly clock: Clock,
    /** The server itself, as an owner of mail. */
    readonly host: Owner,
  ) {
    this.timetable = new Timetable(clock, this.scope);
    this.history = new TickHistory(clock, this.scope.ledger);
  }

  /** Whether a round is under way or asked for. */
  get isBusy(): boolean {
    return this.#rounds.size > 0;
  }

  /** Whether somebody waits in `resume` or `operate`, so that mail must flow even if no tick runs. */
  get isAwaited(): boolean {
    return this.#awaited > 0;
  }

  /** Whose code is running inside a tick, or undefined outside one. */
  get caller(): Owner | undefined {
    return this.scope.inTick ? (runningMeter()?.owner ?? this.host) : undefined;
  }

  mailboxOf(owner: Owner): Mailbox {
    return this.postOffice.mailboxOf(owner);
  }

  /** Hands the engine to a driver, which hears at once of the mail that waits. */
  driveWith(driver: Driver): void {
    this.#driver = driver;
    driver.mailArrived();
  }

  addCourier(courier: Courier): void {
    this.#couriers.push(courier);
  }

  run(round: Round): void {
    this.#rounds.push(round);
    if (this.#rounds.size === 1) this.scope.open(this.#pass);
  }

  /** Starts the next tick, from a round's `begin`. The round then runs its tasks. */
  beginTick(deadline: number, now: number): void {
    this.clock.advance(deadline, now);
    this.scope.ledger.beacon.tick = this.clock.tick;
    this.timetable.beginTick();
    this.openMail(now);
  }

  /** Makes the mail that waited for a tick due, from a round's `begin`. */
  openMail(now: number): void {
    for (const courier of this.#couriers) courier.exchange(true, now);
    this.postOffice.beginTick();
  }

  /**
   * The way back in: settles as `promise` does, inside a tick and on `owner`'s account, even if nobody steps. Without an
   * owner it settles outside a tick, so `resume(promise, engine.caller)` continues wherever the caller was.
   */
  resume<T>(promise: T | PromiseLike<T>, owner: Owner | undefined): Promise<T> {
    if (owner === undefined) return Promise.resolve(promise).finally(() => this.scope.outside());
    const resumed = this.mailboxOf(owner).resume(promise);
    const keepFlowing = (): void => this.#keepMailFlowingUntil(resumed);
    // What the host waits for may itself need mail. A plugin's wait must not move mail that a test has yet to step to.
    if (owner === this.host) keepFlowing();
    else Promise.resolve(promise).then(keepFlowing, keepFlowing);
    return resumed;
  }

  /** Runs an operation of the host, such as a load or a login, inside a tick. The promise settles outside one. */
  operate<T>(label: string, operation: () => T | PromiseLike<T>): Promise<T> {
    const mailbox = this.mailboxOf(this.host);
    const outcome = new Promise<T>((resolve, reject) => {
      mailbox.assertRoom();
      const run = (): void => void new Promise<T>((started) => started(operation())).then(resolve, reject);
      mailbox.post(new Letter(mailbox.meter(label), run));
    });
    this.#keepMailFlowingUntil(outcome);
    return this.resume(outcome, undefined);
  }

  #keepMailFlowingUntil(promise: Promise<unknown>): void {
    this.#awaited++;
    void promise.catch(ignore).then(() => this.#awaited--);
    this.#driver?.mailArrived();
  }

  readonly #pass: Pass = {
    opened: (now) => {
      this.#start = now;
      this.scope.ledger.beacon.since = sharedTime(now);
      this.#rounds.peek()!.begin(now);
    },
    slice: (now) => {
      if (this.timetable.runSlice(now)) return true;
      const mailbox = this.#rounds.peek()!.next(now);
      if (mailbox !== undefined) this.postOffice.beginSlice(mailbox, now);
      return mailbox !== undefined;
    },
    endSlice: (now) => {
      this.postOffice.endSlice(now);
      for (const courier of this.#couriers) courier.exchange(false, now);
    },
    closed: () => {
      for (const courier of this.#couriers) courier.flush();
      const round = this.#rounds.shift()!;
      const now = realNow();
      this.scope.ledger.beacon.since = 0;
      if (this.isBusy) this.scope.open(this.#pass);
      round.end(now - this.#start, now);
      this.#driver?.roundEnded?.();
    },
  };
}
