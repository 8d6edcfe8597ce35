import { isDeepStrictEqual } from 'node:util';
import { checkOptions, isThenable } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import type { LoginDeniedError } from '../../core/errors.js';
import type { Owner } from '../../core/ownership/owner.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import type { EventBus, Subscription } from '../events/event-bus.js';
import type { PlayerLoginEvent } from '../events/events.js';
import { checkPlayerUuid, checkVerifiedName, offlineUuid } from './identity.js';
import { phrase } from '../messages/phrase.js';
import type { Translator } from '../messages/translator.js';
import { Text, type TextLike } from '../text/text.js';

/** What someone who asks to join says of themselves. */
export interface Applicant {
  readonly name: string;
  /** Undefined if it follows from the name. */
  readonly uuid: string | undefined;
  readonly address: string | undefined;
  readonly locale: string | undefined;
  readonly credentials: unknown;
}

/** What a login asks of the place where players are stored. */
export interface LoginRecords {
  /** How a known player spells this name, in which letter case does not count. A new name is given back as it is. */
  spell(name: string): string | Promise<string>;
  /** Says that listeners are judging this player, until the returned function is called. */
  expect(uuid: string, refuse: (reason: TextLike) => void): () => void;
}

/** One attempt to join, from its first listener until it is accepted or refused. Start it inside a tick. */
export class LoginAttempt {
  name: string;
  /** The credentials, once a listener has looked at them. */
  checkedCredentials: unknown;
  readonly #engine: Engine;
  readonly #translator: Translator;
  readonly #applicant: Applicant;
  readonly #timeout: number;
  readonly #records: LoginRecords | undefined;
  #announced: { uuid: string; withdraw: (() => void) | undefined } | undefined;
  #uuid: string | undefined;
  #isVerified = false;
  #hasAskedAll = false;
  #timer: NodeJS.Timeout | undefined;
  #controller: AbortController | undefined;
  #refusal: LoginDeniedError | undefined;
  #ended = false;
  #waiting: { owner: Owner; during: string; wake: () => void } | undefined;

  constructor(engine: Engine, translator: Translator, applicant: Applicant, timeout: number, records?: LoginRecords) {
    this.name = applicant.name;
    this.#uuid = applicant.uuid;
    this.#engine = engine;
    this.#translator = translator;
    this.#applicant = applicant;
    this.#timeout = timeout;
    this.#records = records;
  }

  get uuid(): string {
    return this.#uuid ?? offlineUuid(this.name);
  }

  /** Whether this is surely the same person as one with the same UUID, whose checked credentials were `earlier`. */
  provesSameAs(earlier: unknown): boolean {
    if (this.#isVerified) return true;
    const { checkedCredentials } = this;
    return Boolean(checkedCredentials) && isDeepStrictEqual(checkedCredentials, earlier);
  }

  /**
   * Awaits each listener in turn. Throws the refusal, if there is one. `reloading` gives the end of a reload that is
   * under way. The login waits for that, and then asks the new listeners too.
   */
  async askListeners(events: EventBus, reloading: () => Promise<void> | undefined): Promise<void> {
    let asked: readonly Subscription[] = [];
    let event: PlayerLoginEvent | undefined;
    if (this.#uuid === undefined) await this.#findByName();
    for (;;) {
      while (reloading() !== undefined) {
        await this.attempt(this.#engine.host, 'waiting for a reload', reloading);
      }
      const current = events.subscriptionsTo('playerLogin');
      const turns = current.filter((subscription) => !asked.includes(subscription));
      if (turns.length === 0) break;
      asked = current;
      event ??= this.#event();
      for (let subscription = turns.shift(); subscription !== undefined; subscription = turns.shift()) {
        const { owner, meter, listener } = subscription;
        if (!subscription.active) continue;
        const { name, uuid } = this;
        this.#announce();
        await this.attempt(owner, meter.label, () => this.#engine.scope.run(meter, () => listener(event as never)));
        if (this.#uuid === undefined) await this.#findByName();
        // Those before it judged somebody else, so a ban list must look again.
        if (this.name !== name || this.uuid !== uuid) {
          turns.unshift(...current.filter((other) => other !== subscription && !turns.includes(other)));
        }
      }
      // Only a reload is a reason to ask again: a listener that adds another must not keep the login going.
      if (reloading() === undefined && current.every(({ owner }) => !owner.signal.aborted)) break;
    }
    this.#announce();
    this.#hasAskedAll = true;
  }

  /** Runs one step and continues inside a tick. A step that fails refuses the login, so a broken ban list admits nobody. */
  async attempt(owner: Owner, during: string, step: () => unknown): Promise<void> {
    this.assertOpen();
    const fail = (error: unknown): void => {
      if (error !== this.#refusal || error === undefined) owner.report(error, during);
      this.refuse(phrase('login.failed'), error);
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
      await this.#engine.resume(
        new Promise<void>((wake) => {
          this.#waiting = { owner, during, wake };
          if (this.#refusal !== undefined) wake();
          void finished.then(wake);
        }),
        this.#engine.host,
      );
      this.#waiting = undefined;
    }
    this.assertOpen();
  }

  assertOpen(): void {
    if (this.#refusal !== undefined) throw this.#refusal;
  }

  refuse(reason: TextLike, cause?: unknown): void {
    const text = Text.of(reason);
    if (this.#refusal !== undefined || this.#ended) return;
    this.#refusal = this.#translator.denial(text, this.#applicant.locale, cause);
    this.#waiting?.wake();
    this.#controller?.abort(this.#refusal);
  }

  end(): void {
    this.#ended = true;
    clearTimeout(this.#timer);
    this.#announced?.withdraw?.();
  }

  #announce(): void {
    const { uuid } = this;
    if (this.#announced?.uuid === uuid) return;
    this.#announced?.withdraw?.();
    this.#announced = { uuid, withdraw: this.#records?.expect(uuid, (reason) => this.refuse(reason)) };
  }

  #timeOut(): void {
    if (this.#refusal !== undefined) return;
    const error = new Error(`The login of ${this.name} was still waiting after ${this.#timeout} ms.`);
    this.#waiting?.owner.report(error, this.#waiting.during);
    this.refuse(phrase('login.timed-out'), error);
  }

  async #findByName(): Promise<void> {
    await this.attempt(this.#engine.host, `looking up the name ${this.name}`, () => {
      const spelling = this.#records?.spell(this.name) ?? this.name;
      return typeof spelling === 'string' ? (this.name = spelling) : spelling.then((name) => (this.name = name));
    });
    this.#uuid = offlineUuid(this.name);
  }

  #identify(identity: Parameters<PlayerLoginEvent['identify']>[0] = {}): void {
    checkOptions('login.identify()', identity, ['name', 'uuid']);
    const name = identity.name === undefined ? this.name : checkVerifiedName(identity.name);
    const given = identity.uuid === undefined ? undefined : checkPlayerUuid(identity.uuid);
    if (this.#refusal !== undefined) return;
    if (this.#hasAskedAll) throw new Error('identify() came too late. Make the listener async and await its work.');
    const isSameName = name.toLowerCase() === this.name.toLowerCase();
    if (this.#isVerified) {
      if (isSameName && (given ?? this.uuid) === this.uuid) return;
      throw new Error(`identify() cannot change who this is: a listener has already identified ${this.name}.`);
    }
    this.#isVerified = true;
    if (given === undefined && isSameName) return;
    this.name = name;
    this.#uuid = given;
    this.#announce();
  }

  #event(): PlayerLoginEvent {
    const controller = (this.#controller = new AbortController());
    const { address, locale, credentials } = this.#applicant;
    const event: Omit<PlayerLoginEvent, 'name' | 'uuid' | 'credentials'> = {
      address,
      locale,
      get signal() {
        return controller.signal;
      },
      identify: (identity) => this.#identify(identity),
      deny: (reason = phrase('login.denied')) => {
        if (this.#ended && this.#refusal === undefined) {
          throw new Error(
            `deny() came too late: ${this.name} has joined. ` +
              'Make the listener async and await its work, or use player.kick().',
          );
        }
        this.refuse(reason);
      },
    };
    return Object.defineProperties(event, {
      name: { enumerable: true, get: () => this.name },
      uuid: { enumerable: true, get: () => this.uuid },
      // Not enumerable, so that a listener which logs the event logs no password.
      credentials: { get: () => (this.checkedCredentials = credentials) },
    }) as PlayerLoginEvent;
  }
}
