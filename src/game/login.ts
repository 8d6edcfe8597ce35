import { isThenable } from '../core/checks.js';
import { ignore } from '../core/deferred.js';
import { LoginDeniedError } from '../core/errors.js';
import type { Owner } from '../core/owner.js';
import type { Engine } from '../scheduler/engine.js';
import type { EventBus, Subscription } from './event-bus.js';
import type { PlayerLoginEvent } from './events.js';
import { Text, type TextLike } from './text.js';

export interface Applicant {
  readonly name: string;
  readonly uuid: string;
  readonly address: string | undefined;
}

/** One attempt to join, from its first listener until it is accepted or refused. Start it inside a tick. */
export class Login {
  readonly #engine: Engine;
  readonly #applicant: Applicant;
  readonly #timeout: number;
  #timer: NodeJS.Timeout | undefined;
  #controller: AbortController | undefined;
  #refusal: LoginDeniedError | undefined;
  #ended = false;
  #waiting: { owner: Owner; during: string; wake: () => void } | undefined;

  constructor(engine: Engine, applicant: Applicant, timeout: number) {
    this.#engine = engine;
    this.#applicant = applicant;
    this.#timeout = timeout;
  }

  /**
   * Awaits each listener in turn. Throws the refusal, if there is one. `reloading` gives the end of a reload that is
   * under way. The login waits for that, and then asks the new listeners too.
   */
  async askListeners(events: EventBus, reloading: () => Promise<void> | undefined): Promise<void> {
    let asked: readonly Subscription[] = [];
    let event: PlayerLoginEvent | undefined;
    for (;;) {
      while (reloading() !== undefined) {
        await this.attempt(this.#engine.hostMailbox.owner, 'waiting for a reload', reloading);
      }
      const current = events.subscriptionsTo('playerLogin');
      const unasked = current.filter((subscription) => !asked.includes(subscription));
      if (unasked.length === 0) return;
      asked = current;
      event ??= this.#event();
      for (const subscription of unasked) {
        const { owner, meter, listener } = subscription;
        if (!subscription.active) continue;
        await this.attempt(owner, meter.label, () => this.#engine.scope.run(meter, () => listener(event as never)));
      }
      // Only a reload is a reason to ask again: a listener that adds another must not keep the login going.
      if (reloading() === undefined && current.every(({ owner }) => !owner.signal.aborted)) return;
    }
  }

  /** Runs one step and continues inside a tick. A step that fails refuses the login, so a broken ban list admits nobody. */
  async attempt(owner: Owner, during: string, step: () => unknown): Promise<void> {
    this.assertOpen();
    const fail = (error: unknown): void => {
      if (error !== this.#refusal || error === undefined) owner.report(error, during);
      this.refuse('The server could not check your login. Try again later.', error);
    };
    let result: unknown;
    try {
      result = step();
    } catch (error) {
      fail(error);
    }
    if (isThenable(result)) {
      const finished = Promise.resolve(result).then(ignore, fail);
      this.#timer ??= setTimeout(() => this.#timeOut(), this.#timeout);
      await this.#engine.hostMailbox.resume(
        new Promise<void>((wake) => {
          this.#waiting = { owner, during, wake };
          if (this.#refusal !== undefined) wake();
          void finished.then(wake);
        }),
      );
      this.#waiting = undefined;
    }
    this.assertOpen();
  }

  assertOpen(): void {
    if (this.#refusal !== undefined) throw this.#refusal;
  }

  refuse(reason: TextLike, cause?: unknown): void {
    const message = String(Text.of(reason));
    if (this.#refusal !== undefined || this.#ended) return;
    this.#refusal = new LoginDeniedError(message, cause === undefined ? undefined : { cause });
    this.#waiting?.wake();
    this.#controller?.abort(this.#refusal);
  }

  end(): void {
    this.#ended = true;
    clearTimeout(this.#timer);
  }

  #timeOut(): void {
    if (this.#refusal !== undefined) return;
    const error = new Error(`The login of ${this.#applicant.name} was still waiting after ${this.#timeout} ms.`);
    this.#waiting?.owner.report(error, this.#waiting.during);
    this.refuse('The login timed out. Try again later.', error);
  }

  #event(): PlayerLoginEvent {
    const controller = (this.#controller = new AbortController());
    return {
      ...this.#applicant,
      get signal() {
        return controller.signal;
      },
      deny: (reason = 'You may not join this server.') => {
        if (this.#ended && this.#refusal === undefined) {
          throw new Error(
            `deny() came too late: ${this.#applicant.name} has joined. ` +
              'Make the listener async and await its work, or use player.kick().',
          );
        }
        this.refuse(reason);
      },
    };
  }
}
