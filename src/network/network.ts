import { bindOwnMethods } from '../core/bind-methods.js';
import { checkFunction, show } from '../core/checks.js';
import { QueueFullError } from '../core/errors.js';
import { checkUuid } from '../game/players/identity.js';
import type { Engine } from '../scheduler/engine/engine.js';
import type { Services } from '../wire/services.js';
import type { MessageOrigin } from './channels.js';
import { ByteBacklog, type Member } from './member.js';
import { checkSize, valueOf, writeMessage } from './message.js';
import type { Switchboard } from './switchboard.js';

const LONGEST_NAME = 256;

/** The methods of a service, by name. One that `Services` does not declare has any method, with any arguments. */
export type ServiceMethods<Name extends string> = Name extends keyof Services
  ? {
      [
        Key in keyof Services[Name] as Services[Name][Key] extends (...args: never[]) => unknown ? Key : never
      ]: Services[Name][Key];
    }
  : Record<string, (...args: unknown[]) => unknown>;

/** A plugin's way to the other servers on its PostgreSQL. On any other storage, the same code reaches this server. */
export class Network {
  readonly #switchboard: Switchboard;
  readonly #member: Member;
  readonly #engine: Engine;

  /** @internal */
  constructor(switchboard: Switchboard, member: Member, engine: Engine) {
    this.#switchboard = switchboard;
    this.#member = member;
    this.#engine = engine;
    bindOwnMethods(this);
  }

  /** Calls `listener` inside a tick with each value that any server publishes. Returns a function that ends that. */
  // oxlint-disable-next-line typescript/no-unnecessary-type-parameters -- only the subscriber knows what a channel holds
  subscribe<Value = unknown>(channel: string, listener: (value: Value, origin: MessageOrigin) => unknown): () => void {
    checkName("A channel's name", channel);
    checkFunction('A subscriber', listener);
    this.#member.owner.assertOpen('subscribe');
    return this.#switchboard.channels.subscribe(this.#member, channel, listener as (value: unknown) => unknown);
  }

  /** Sends a copy of `value` to the subscribers on every server, this one too: in order, and at most once. */
  publish(channel: string, value: unknown): void {
    const member = this.#member;
    checkName("A channel's name", channel);
    member.owner.assertOpen('publish');
    if (member.unsent.isFull) {
      throw new QueueFullError(
        `Plugin "${member.owner.id}" already has ${ByteBacklog.MOST_MIB} MiB of messages waiting to leave. Publish less.`,
      );
    }
    const subject = `the message on ${show(channel)}`;
    const copy = checkSize(member.copier.copy(value, 'value', subject), subject);
    const from = this.#switchboard.serverName;
    this.#switchboard.publish(member, writeMessage({ kind: 'publication', channel, from }, copy));
  }

  /**
   * Calls a service on the server that has this player's data, or on this one if none has. It runs at most once, and
   * resolves inside a tick, once what it changed is saved. After 10 s it rejects with an OutcomeUnknownError.
   */
  call<Name extends string, Method extends keyof ServiceMethods<Name> & string>(
    uuid: string,
    service: Name,
    method: Method,
    ...args: ServiceMethods<Name>[Method] extends (...args: infer Args) => unknown ? Args : never
  ): Promise<ServiceMethods<Name>[Method] extends (...args: never[]) => infer Result ? Awaited<Result> : never>;
  call(uuid: string, service: string, method: string, ...args: unknown[]): Promise<unknown> {
    return this.#engine.resume(this.#call(uuid, service, method, args), this.#member.owner);
  }

  async #call(uuid: string, service: string, method: string, args: unknown[]): Promise<unknown> {
    const member = this.#member;
    const head = {
      kind: 'call',
      id: ++this.#switchboard.lastCallId,
      uuid: checkUuid('The UUID given to network.call()', uuid),
      plugin: member.owner.id,
      service: checkName("A service's name", service),
      method: checkName("A method's name", method),
    } as const;
    member.owner.assertOpen('call a service');
    const subject = `the call to ${service}.${method}()`;
    const call = writeMessage(head, checkSize(member.copier.copy(args, 'args', subject), subject));
    const answer = await this.#switchboard.caller.call(member, call);
    const value = valueOf(answer, member.data);
    if (answer.head.outcome === 'threw') throw value;
    return value;
  }
}

function checkName(what: string, name: unknown): string {
  if (typeof name === 'string' && name !== '' && name.length <= LONGEST_NAME) return name;
  throw new TypeError(`${what} must be a string of 1 to ${LONGEST_NAME} characters, but got ${show(name)}.`);
}
