import { isThenable } from '../core/checks.js';
import type { Engine } from '../scheduler/engine/engine.js';
import { Letter } from '../scheduler/mail/mail.js';
import type { Meter } from '../tick/meter.js';
import { ByteBacklog, type Member } from './member.js';
import { valueOf, type NetworkMessage, type PublicationHead } from './message.js';

/** Where a published value came from. */
export interface MessageOrigin {
  /** The `server.name` of its sender. */
  readonly from: string;
}

interface Subscriber {
  readonly member: Member;
  readonly meter: Meter;
  readonly listener: (value: unknown, origin: MessageOrigin) => unknown;
}

/** One server's subscribers. Each gets its messages through its plugin's mailbox. */
export class Channels {
  readonly #engine: Engine;
  readonly #subscriptions = new Map<string, Set<Subscriber>>();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Returns a function that ends the subscription. */
  subscribe(member: Member, channel: string, listener: Subscriber['listener']): () => void {
    const meter = this.#engine.scope.meter(member.owner, `subscriber of "${channel}"`);
    const subscription = { member, meter, listener };
    const all = this.#subscriptions.get(channel) ?? new Set();
    this.#subscriptions.set(channel, all.add(subscription));
    const remove = (): void => {
      if (all.delete(subscription) && all.size === 0) this.#subscriptions.delete(channel);
    };
    const withdraw = member.owner.own(remove);
    return () => {
      withdraw();
      remove();
    };
  }

  deliver(message: NetworkMessage<PublicationHead>): void {
    const { channel, from } = message.head;
    const all = this.#subscriptions.get(channel);
    for (const subscription of all ?? []) {
      const { member, meter, listener } = subscription;
      if (!hasRoom(member, channel)) continue;
      const open = (): void => {
        member.undelivered.remove(message.bytes);
        if (!all!.has(subscription)) return;
        const result = listener(valueOf(message, member.data), { from });
        if (isThenable(result)) result.then(undefined, (error: unknown) => member.owner.report(error, meter.label));
      };
      member.undelivered.add(message.bytes);
      this.#engine.mailboxOf(member.owner).post(new Letter(meter, open));
    }
  }
}

function hasRoom(member: Member, channel: string): boolean {
  if (member.undelivered.isEmpty) member.isMissingMessages = false;
  if (!member.undelivered.isFull) return true;
  if (!member.isMissingMessages) {
    member.owner.logger.warn(
      `Dropping messages on "${channel}": ${ByteBacklog.MOST_MIB} MiB already wait for this plugin's subscribers. ` +
        'Publish less, or make the subscribers quicker.',
    );
  }
  member.isMissingMessages = true;
  return false;
}
