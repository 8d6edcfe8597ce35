import { ignore } from '../../core/deferred.js';
import { realNow, sharedTime } from '../../core/process/time.js';
import { TickLoop, type LoopOptions } from '../../tick/loop.js';
import type { Driver } from './engine.js';
import type { Mailbox } from '../mail/mailbox.js';
import type { Rounds } from './rounds.js';

/** When mail from outside is delivered: in the next tick, or as it arrives. */
export type Delivery = 'tick' | 'prompt';

export interface RealTimeOptions extends LoopOptions {
  delivery: Delivery;
}

/** While deliveries follow each other this closely, the loop listens out the last moments before a tick. */
const BUSY_MS = 0.5;

/** Ticks by the real clock. */
export class RealTimeDriver implements Driver {
  readonly #rounds: Rounds;
  readonly #loop: TickLoop;
  readonly #isPrompt: boolean;
  #restingUntil = 0;
  #lastDelivery = -Infinity;

  constructor(rounds: Rounds, options: RealTimeOptions, isFrozen: () => boolean) {
    this.#rounds = rounds;
    const staysReady = (this.#isPrompt = options.delivery === 'prompt');
    this.#loop = new TickLoop(
      {
        tick: (deadline, skipped, done) => rounds.tick({ deadline, skipped, frozen: isFrozen(), staysReady }, done),
        resting: (deadline) => this.#rest(Math.max(deadline, realNow())),
        isBusy: () => rounds.engine.isBusy || realNow() - this.#lastDelivery < BUSY_MS,
      },
      options,
    );
  }

  start(): void {
    const { engine } = this.#rounds;
    engine.postOffice.isPrompt = this.#isPrompt;
    engine.driveWith(this);
    this.#loop.start(engine.clock.period);
  }

  stop(): void {
    this.#loop.stop();
    this.#rest(undefined);
  }

  /** Follows a change of the clock's tick rate. */
  retime(): void {
    this.#loop.setPeriod(this.#rounds.engine.clock.period);
  }

  mailArrived(): void {
    const { engine } = this.#rounds;
    if (this.#isPrompt && !engine.isBusy && engine.postOffice.hasDue) this.#rounds.deliver(this.#delivered);
  }

  readonly #delivered = (): void => {
    this.#lastDelivery = realNow();
    this.#rounds.engine.scope.ledger.beacon.since = this.#restingUntil;
  };

  /** From `deadline` on, the watchdog counts the main thread as owing a tick. */
  #rest(deadline: number | undefined): void {
    const { engine } = this.#rounds;
    this.#restingUntil = deadline === undefined ? 0 : sharedTime(deadline);
    if (!engine.scope.inTick) engine.scope.ledger.beacon.since = this.#restingUntil;
  }
}

/** Ticks only when told to: under the manual clock, and before a server starts. Mail flows while it is awaited. */
export class ManualDriver implements Driver {
  readonly #rounds: Rounds;

  constructor(rounds: Rounds) {
    this.#rounds = rounds;
  }

  mailArrived(): void {
    const { engine } = this.#rounds;
    if (engine.isBusy || !engine.isAwaited || !engine.postOffice.hasMail) return;
    this.#rounds.tick({ frozen: true, choose: this.#choose }, ignore);
  }

  roundEnded(): void {
    this.mailArrived();
  }

  /** An operation that needs no plugin's mail leaves it for the next tick. */
  readonly #choose = (fairest: Mailbox): Mailbox | undefined => {
    const { engine } = this.#rounds;
    const own = engine.mailboxOf(engine.host);
    if (own.hasDue) return own;
    return engine.isAwaited ? fairest : undefined;
  };
}

/** Runs no ticks, and delivers mail as it comes: for a remote worker, and for a server whose ticks have ended. */
export class TicklessDriver implements Driver {
  readonly #rounds: Rounds;

  constructor(rounds: Rounds) {
    this.#rounds = rounds;
  }

  mailArrived(): void {
    const { engine } = this.#rounds;
    if (!engine.isBusy && engine.postOffice.hasMail) this.#rounds.tick({ frozen: true }, ignore);
  }

  roundEnded(): void {
    this.mailArrived();
  }
}
