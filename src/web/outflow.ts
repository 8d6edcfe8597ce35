import { SentFrames } from '../client/sent-frames.js';
import { encodeChannelFrame, encodeFrame } from '../client/protocol.js';
import { Queue } from '../core/queue.js';
import type { ChannelCarrier } from '../game/players/connection.js';
import type { SocketLink } from './link.js';

/** A client that owes this much is behind, until it owes half of it. */
const BEHIND_BYTES = 64 * 1024;
/** A client may owe more than this for one beat, so that a burst does not cost a healthy one its session. */
const MOST_UNREAD_BYTES = 2 ** 20;
const MOST_KEPT_BYTES = 8 * 2 ** 20;

const allocate = (size: number): Buffer => Buffer.allocUnsafe(size);

/**
 * All that a session sends, kept until the client has acknowledged it. Acknowledgements also show a slow client at
 * once, where the socket's `bufferedAmount` stays at zero until the kernel's buffers have filled.
 */
export class Outflow implements ChannelCarrier {
  isBehind = false;
  /** The channels that are open as far as the client has acknowledged. */
  readonly channels = new Set<number>();
  readonly #sent = new SentFrames();
  readonly #channelChanges = new Queue<{ count: number; channel: number; isOpen: boolean }>();
  readonly #onOverflow: () => void;
  #link: SocketLink | undefined;
  /** How many frames there were at the last beat, and at the one before it. */
  #countAtBeat = 0;
  #overdueCount = 0;
  #wasOverLimit = false;
  #isSealed = false;

  constructor(onOverflow: () => void) {
    this.#onOverflow = onOverflow;
  }

  get acknowledged(): number {
    return this.#sent.acknowledged;
  }

  /** Sends all that is unacknowledged on this link, and whatever follows. */
  attach(link: SocketLink): void {
    this.#link = link;
    for (const frame of this.#sent.frames) link.send(frame);
  }

  detach(): void {
    this.#link = undefined;
    this.#countAtBeat = this.#overdueCount = 0;
    this.#wasOverLimit = false;
  }

  /** Takes no more frames. */
  seal(): void {
    this.#isSealed = true;
    if (this.#sent.bytes > MOST_UNREAD_BYTES) this.acknowledge(this.#sent.count);
  }

  add(frame: Uint8Array): void {
    if (this.#isSealed) return;
    if (this.#sent.bytes > MOST_KEPT_BYTES) return this.#onOverflow();
    this.#sent.add(frame);
    this.#link?.send(frame);
    if (this.#sent.bytes > BEHIND_BYTES) this.isBehind = true;
  }

  open(channel: number): void {
    this.add(encodeFrame(['open', channel]));
    this.#channelChanges.push({ count: this.#sent.count, channel, isOpen: true });
  }

  send(channel: number, bytes: Uint8Array): void {
    this.add(encodeChannelFrame(channel, bytes, allocate));
  }

  close(channel: number): void {
    this.add(encodeFrame(['close', channel]));
    this.#channelChanges.push({ count: this.#sent.count, channel, isOpen: false });
  }

  /** Returns false if there have not been that many frames. */
  acknowledge(count: number): boolean {
    if (count > this.#sent.count) return false;
    this.#sent.acknowledge(count);
    while ((this.#channelChanges.peek()?.count ?? Infinity) <= count) {
      const { channel, isOpen } = this.#channelChanges.shift()!;
      if (isOpen) this.channels.add(channel);
      else this.channels.delete(channel);
    }
    if (this.#sent.bytes <= BEHIND_BYTES / 2 && count >= this.#overdueCount) this.isBehind = false;
    if (this.#sent.bytes <= MOST_UNREAD_BYTES) this.#wasOverLimit = false;
    return true;
  }

  /** A ping follows each beat, so a client that keeps up has acknowledged all that came before the last one. */
  beat(): void {
    this.#overdueCount = this.#countAtBeat;
    this.#countAtBeat = this.#sent.count;
    if (this.acknowledged < this.#overdueCount) this.isBehind = true;
    if (this.#wasOverLimit) return this.#onOverflow();
    this.#wasOverLimit = this.#sent.bytes > MOST_UNREAD_BYTES;
  }
}
