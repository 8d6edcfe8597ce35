import { settlesWithin } from '../core/deferred.js';
import type { Owner } from '../core/ownership/owner.js';
import type { DataManager } from '../data/index.js';
import type { NetworkLink } from '../wire/network.js';
import { answerCall, type CalleeHost } from './callee.js';
import { Caller } from './caller.js';
import { Channels } from './channels.js';
import { Member } from './member.js';
import {
  readMessage,
  writeMessage,
  type AnswerHead,
  type CallHead,
  type NetworkMessage,
  type PublicationHead,
} from './message.js';
import { NetworkOutbox } from './outbox.js';

/** How long a stop waits for the last answers and messages to leave. */
const CLOSE_MS = 1000;

export interface SwitchboardParts extends Omit<CalleeHost, 'memberOf'> {
  readonly serverName: string;
  /** The server's own. */
  readonly dataManager: DataManager;
  /** Missing on a storage that no other server shares. */
  readonly link: NetworkLink | undefined;
}

/** One server's end of the network. Without a link, the same messages and calls stay within the server. */
export class Switchboard {
  readonly serverName: string;
  readonly channels: Channels;
  readonly caller: Caller;
  lastCallId = 0;
  readonly #host: CalleeHost;
  readonly #outbox: NetworkOutbox | undefined;
  readonly #members = new Map<string | undefined, Member>();
  readonly #answering = new Set<Promise<void>>();
  readonly #address: string;
  /** As in a farewell. */
  readonly #taken: Record<string, number> = {};
  #isStopping = false;

  constructor(parts: SwitchboardParts) {
    const { engine, link } = parts;
    const { logger } = engine.host;
    const server = new Member(engine.host, parts.dataManager);
    this.serverName = parts.serverName;
    this.#host = { ...parts, memberOf: (id) => this.#members.get(id) ?? server };
    this.#address = link?.address ?? '';
    this.#outbox = link && new NetworkOutbox(link, logger);
    this.channels = new Channels(engine);
    this.caller = new Caller(this.#host, link && { link, outbox: this.#outbox! });
    link?.on('parcels', (from, parcels) => parcels.forEach((bytes) => this.#take(from, bytes)));
    link?.on('lost', (why) => logger.warn(`Other servers cannot be heard until the database is back: ${why}`));
    link?.on('back', () => logger.info('Other servers can be heard again'));
    link?.on('warning', (message) => logger.warn(message));
  }

  /** How many calls are under way, whether made here or answered here. */
  get calls(): number {
    return [...this.#members.values()].reduce((sum, { calls }) => sum + calls, this.#answering.size);
  }

  /** Adds a plugin, until its unload. */
  join(owner: Owner, data: DataManager): Member {
    const member = new Member(owner, data);
    this.#members.set(owner.id, member);
    owner.own(() => this.#members.get(owner.id) === member && this.#members.delete(owner.id));
    return member;
  }

  publish({ unsent }: Member, message: NetworkMessage<PublicationHead>): void {
    this.channels.deliver(message);
    this.#outbox?.send({ to: undefined, bytes: message.bytes }, { backlog: unsent });
  }

  /** From now on other servers' calls are turned away. Each then runs at its caller, once the stop frees its player. */
  refuseCalls(): void {
    this.#isStopping = true;
    this.#outbox?.send(
      { to: undefined, bytes: writeMessage({ kind: 'farewell', taken: this.#taken }).bytes },
      { isQuiet: true },
    );
  }

  async close(): Promise<void> {
    await settlesWithin(
      Promise.all(this.#answering).then(() => this.#outbox?.drained),
      CLOSE_MS,
    );
  }

  #take(from: string, bytes: ArrayBuffer): void {
    try {
      const { head } = readMessage(bytes);
      if (head.kind === 'publication') this.channels.deliver({ head, bytes });
      else if (head.kind === 'answer') this.caller.answered(from, { head, bytes });
      else if (head.kind === 'farewell') this.caller.stopping(from, head.taken[this.#address] ?? 0);
      else if (head.kind === 'call') this.#answer(from, { head, bytes });
    } catch (error) {
      this.#host.engine.host.report(error, 'a message from another server');
    }
  }

  #answer(to: string, call: NetworkMessage<CallHead>): void {
    const reply = ({ bytes }: NetworkMessage<AnswerHead>): void => this.#outbox!.send({ to, bytes });
    const held = this.#isStopping ? undefined : this.#host.archive.holdIfLeased(call.head.uuid);
    if (held === undefined) return reply(writeMessage({ kind: 'answer', id: call.head.id, outcome: 'moved' }));
    this.#taken[to] = Math.max(this.#taken[to] ?? 0, call.head.id);
    const answering = answerCall(this.#host, call, held).then((answer) => {
      this.#answering.delete(answering);
      reply(answer);
    });
    this.#answering.add(answering);
  }
}
