import type { TickRecord } from '../../tick/history.js';
import type { Stretch } from '../../tick/late-ticks.js';
import type { Engine, Round } from './engine.js';
import type { Mailbox } from '../mail/mailbox.js';

/** The share of a tick's period that mail may fill, unless the server is given a budget. */
const BUDGET_SHARE = 0.9;
/** The share that mail gets however long the tasks took, so that overload slows it and never stops it. */
const LEAST_MAIL_SHARE = 0.1;

/** A tick that outlasted its period, made the next one late, or came after ticks that were dropped. */
export interface Overload {
  record: TickRecord;
  skipped: number;
  /** The milliseconds by which a delivery between ticks ran into the next one. */
  overrun: number;
}

export interface BudgetOptions {
  /** The milliseconds of a tick within which mail is delivered. */
  budget: number | undefined;
  onOverload(overload: Overload): void;
}

export interface TickPlan {
  /** When it was due. Default: when it starts. */
  deadline?: number;
  skipped?: number;
  /** Whether it only delivers mail: no task runs, and the tick's number stays. */
  frozen?: boolean;
  /** Whether it goes on taking mail until the next one is due. */
  staysReady?: boolean;
  /** Narrows whose mail it delivers. */
  choose?(fairest: Mailbox): Mailbox | undefined;
}

interface TickAccount {
  readonly plan: TickPlan;
  readonly period: number;
  readonly deadline: number;
  spent: number;
  overrun: number;
  /** The milliseconds by which code outside the ticks held up its start, and then those with its first round's too. */
  taken: number;
  /** From the end of the last tick's first round to the end of its own last one. */
  readonly stretch: Stretch;
}

/** Runs ticks and deliveries within the budget, and books their time. Every driver works through it. */
export class Rounds {
  readonly #options: BudgetOptions;
  /** The tick whose time has not been booked. */
  #account: TickAccount | undefined;
  /** Of the loop's last tick: its period, when its first round ended, and when nothing of its own held up the next. */
  #last: { period: number; end: number; freeAt: number } | undefined;

  constructor(
    readonly engine: Engine,
    options: BudgetOptions,
  ) {
    this.#options = options;
  }

  /** Runs the due tasks, and then delivers mail until the budget is spent. */
  tick(plan: TickPlan, done: () => void): void {
    const { engine } = this;
    let account: TickAccount;
    let until: number | undefined;
    engine.run({
      begin: (now) => {
        this.book();
        const deadline = plan.deadline ?? now;
        // The plan's deadline cannot tell how late it is: the overload policy has moved it.
        const last = plan.deadline !== undefined && this.#last?.period === engine.clock.period ? this.#last : undefined;
        account = this.#account = {
          plan,
          period: engine.clock.period,
          deadline,
          spent: 0,
          overrun: 0,
          taken: Math.max(0, now - (last?.freeAt ?? now)),
          stretch: [last?.end ?? now, now],
        };
        if (plan.frozen) engine.openMail(now);
        else engine.beginTick(deadline, now);
      },
      next: (now) => {
        const mailbox = this.#next((until ??= this.#mailDeadline(account, now)), now);
        return mailbox === undefined || plan.choose === undefined ? mailbox : plan.choose(mailbox);
      },
      end: (duration, now) => {
        account.spent = duration;
        account.taken += duration;
        account.stretch[1] = now;
        const last = { period: engine.clock.period, end: now, freeAt: Math.max(this.#nextDeadline(account), now) };
        if (plan.deadline !== undefined) this.#last = account.period === last.period ? last : undefined;
        if (!plan.frozen) engine.history.add(duration, plan.skipped ?? 0);
        if (!plan.staysReady) this.book();
        done();
      },
    });
  }

  /** Delivers the mail that is due, as part of a tick that has stayed ready, if its budget lasts. */
  deliver(done: () => void): void {
    const account = this.#account;
    if (account === undefined || account.spent >= this.#budget) return;
    let until = 0;
    const round: Round = {
      begin: (now) => (until = Math.min(this.#nextDeadline(account), now + this.#budget - account.spent)),
      next: (now) => this.#next(until, now, this.#nextDeadline(account)),
      end: (duration, now) => {
        account.spent += duration;
        account.stretch[1] = now;
        if (this.#last) this.#last.freeAt += Math.min(duration, Math.max(0, now - this.#last.freeAt));
        if (duration > this.#slack) account.overrun = now - this.#nextDeadline(account);
        done();
      },
    };
    this.engine.run(round);
  }

  /** Closes the last tick's account. */
  book(): void {
    const account = this.#account;
    if (account === undefined) return;
    this.#account = undefined;
    const { history, clock, scope } = this.engine;
    const { frozen, skipped = 0 } = account.plan;
    const { spent, overrun } = account;
    if (!frozen) history.close(spent);
    const taken = Math.max(account.taken, spent);
    if (!frozen && taken > account.period) history.late.add(taken, scope.ledger.shares(), account.stretch);
    if (!frozen && (spent > clock.period || skipped > 0 || overrun > this.#slack)) {
      this.#options.onOverload({ record: history.describe(spent), skipped, overrun });
    }
    scope.ledger.book(frozen ? undefined : clock.tick);
  }

  get #budget(): number {
    return this.#options.budget ?? this.engine.clock.period * BUDGET_SHARE;
  }

  /** The part of a period that the default budget leaves free. */
  get #slack(): number {
    return this.engine.clock.period * (1 - BUDGET_SHARE);
  }

  #nextDeadline({ deadline }: TickAccount): number {
    return deadline + this.engine.clock.period;
  }

  #mailDeadline(account: TickAccount, now: number): number {
    const { plan, deadline } = account;
    // Mail keeps joining a tick that stays ready, so a budget above the period must not keep the next tick out.
    const end = Math.min(deadline + this.#budget, plan.staysReady ? this.#nextDeadline(account) : Infinity);
    return Math.max(end, now + Math.min(this.#budget, this.engine.clock.period * LEAST_MAIL_SHARE));
  }

  #next(until: number, now: number, latestEnd = Infinity): Mailbox | undefined {
    return now > until ? undefined : this.engine.postOffice.next(Math.min(until + this.#slack, latestEnd) - now);
  }
}
