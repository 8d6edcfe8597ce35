import { isThenable } from '../../core/checks.js';
import { deferred, ignore } from '../../core/deferred.js';
import type { Owner } from '../../core/ownership/owner.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import { Letter } from '../../scheduler/mail/mail.js';
import type { Mailbox } from '../../scheduler/mail/mailbox.js';
import type { Meter } from '../../tick/meter.js';
import { unpackValue } from '../protocol.js';

/** With this much of its mail undelivered, a match waits until half of it has gone. */
const MOST_LETTERS = 10_000;
const MOST_BYTES = 64 * 2 ** 20;

export type MatchListener = (payload: never) => unknown;

/** The way from a match to its plugin: events and then the result, each inside a tick, in order. */
export class MatchMail {
  isFull = false;
  readonly #result = deferred<unknown>();
  readonly #engine: Engine;
  readonly #owner: Owner;
  readonly #mailbox: Mailbox;
  readonly #name: string;
  readonly #meter: Meter;
  readonly #onFull: (isFull: boolean) => void;
  readonly #listeners = new Map<string, { listener: MatchListener }[]>();
  /** What came before the plugin had the handle, and so before it could listen. */
  #early: Letter[] | undefined = [];
  #letters = 0;
  #bytes = 0;

  constructor(engine: Engine, owner: Owner, name: string, onFull: (isFull: boolean) => void) {
    this.#engine = engine;
    this.#owner = owner;
    this.#mailbox = engine.mailboxOf(owner);
    this.#name = name;
    this.#meter = this.#mailbox.meter(`events of match ${name}`);
    this.#onFull = onFull;
    this.result.catch(ignore);
  }

  get result(): Promise<unknown> {
    return this.#result.promise;
  }

  on(type: string, listener: MatchListener): () => void {
    const entry = { listener };
    const others = (): (typeof entry)[] => this.#listeners.get(type)?.filter((each) => each !== entry) ?? [];
    this.#listeners.set(type, [...others(), entry]);
    return () => void this.#listeners.set(type, others());
  }

  /** The plugin has the handle now. */
  open(): void {
    for (const letter of this.#early ?? []) this.#mailbox.post(letter);
    this.#early = undefined;
  }

  post(packed: Uint8Array): void {
    const content = new Uint8Array(packed);
    const open = (): void => {
      this.#count(-1, content);
      this.#dispatch(...unpackValue<[string, unknown]>(content));
    };
    this.#count(1, content);
    this.#post(new Letter(this.#meter, open));
  }

  /** Settles `result` behind every event, even if nobody steps. Resolves when it has. */
  settle(outcome: { value: unknown } | { error: unknown }): Promise<unknown> {
    const { resolve, reject } = this.#result;
    const open = (): void => {
      this.#listeners.clear();
      if ('value' in outcome) resolve(outcome.value);
      else reject(outcome.error);
    };
    const refuse = (refusal: Error): void => reject('error' in outcome ? outcome.error : refusal);
    this.#post(new Letter(this.#mailbox.meter(`result of match ${this.#name}`), open, refuse));
    return this.#engine.resume(this.result.catch(ignore), this.#engine.host);
  }

  #post(letter: Letter): void {
    if (this.#early === undefined) this.#mailbox.post(letter);
    else this.#early.push(letter);
  }

  #count(sign: 1 | -1, { length }: Uint8Array): void {
    this.#letters += sign;
    this.#bytes += sign * length;
    const isFull = Math.max(this.#letters / MOST_LETTERS, this.#bytes / MOST_BYTES) >= (this.isFull ? 0.5 : 1);
    if (isFull !== this.isFull) this.#onFull((this.isFull = isFull));
  }

  #dispatch(type: string, payload: unknown): void {
    const report = (error: unknown): void =>
      this.#owner.report(error, `a listener for "${type}" of match ${this.#name}`);
    for (const { listener } of this.#owner.closed ? [] : (this.#listeners.get(type) ?? [])) {
      try {
        const returned = listener(payload as never);
        if (isThenable(returned)) returned.then(undefined, report);
      } catch (error) {
        report(error);
      }
    }
  }
}
