import { END_REASONS, MatchFrame, LARGEST_PACKET, type MatchEndReason } from '../../client/match-frames.js';
import { Allowance } from '../../core/allowance.js';
import type { ClientChannel, ChannelListener } from '../../game/players/connection.js';
import type { Player } from '../../game/players/player.js';
import type { Clock } from '../../tick/clock.js';
import { Input, MatchRequest } from '../protocol.js';

/** A client may send this many seconds' worth of packets at once. */
const BURST_SECONDS = 2;
/** After a silence, as when its link stalls or drops, it may send what was held up: this many seconds' worth at most. */
const BACKLOG_SECONDS = 60;

/** What a seat needs of its match. */
export interface SeatHost {
  readonly clock: Clock;
  readonly maxPacketRate: number;
  /** Whether the match has room for more input from players. */
  readonly hasRoom: boolean;
  give(kind: number, seat: number, content?: Uint8Array): void;
  /** `reason` follows "because". */
  refuse(seat: SeatLink, reason: string): void;
  remove(player: Player): void;
}

/** The main thread's part of a seat. It passes bytes between a player's channel and a match, and reads none of them. */
export class SeatLink implements ChannelListener {
  /** The plugin has removed the player. What the match still says to them arrives, but they are no longer heard. */
  isLeaving = false;
  /** Whether the log has told of a packet of theirs that was dropped. */
  wasRefused = false;
  readonly #host: SeatHost;
  readonly #channel: ClientChannel;
  /** 'asked' lasts until the whole state comes. A seat that joins is sent it unasked. */
  #state: 'inStep' | 'behind' | 'asked' = 'asked';
  #isDropped = false;
  readonly #allowance: Allowance;
  #lastPacket: number;

  constructor(
    readonly number: number,
    readonly player: Player,
    host: SeatHost,
  ) {
    this.#host = host;
    this.#lastPacket = host.clock.now();
    this.#allowance = new Allowance(host.maxPacketRate, BURST_SECONDS, () => this.#lastPacket);
    this.#channel = player.connection.openChannel(this);
  }

  /** Each `send` returns the bytes that it sent. */
  sendPatch(frame: Uint8Array): number {
    if (this.#state === 'inStep' && !this.#channel.isReady) this.#state = 'behind';
    return this.#state === 'inStep' ? this.send(frame) : 0;
  }

  /** It is sent even to a client that is not ready, for it may be the match's last. */
  sendWhole(frame: Uint8Array): number {
    this.#state = 'inStep';
    return this.send(frame);
  }

  send(frame: Uint8Array): number {
    this.#channel.send(frame);
    return this.#channel.hasClient ? frame.length : 0;
  }

  /** The match has been rebuilt, and its new copy knows of no requests. */
  repeatRequest(): void {
    if (this.#state === 'asked') this.#host.give(MatchRequest.Whole, this.number);
  }

  close(reason: MatchEndReason): void {
    this.#channel.send(Uint8Array.of(MatchFrame.End, END_REASONS.indexOf(reason)));
    this.#channel.close();
  }

  onData(bytes: Uint8Array): void {
    if (this.isLeaving) return;
    if (bytes[0] === MatchFrame.Whole) return this.#fallBehind();
    const refusal = this.#refusalOf(bytes);
    if (refusal === undefined) this.#host.give(Input.Packet, this.number, bytes.subarray(1));
    else this.#host.refuse(this, refusal);
  }

  onDrop(): void {
    this.#isDropped = true;
    if (!this.isLeaving) this.#host.give(Input.Drop, this.number);
  }

  onResume(isReloaded: boolean): void {
    if (this.#isDropped && !this.isLeaving) this.#host.give(Input.Resume, this.number);
    this.#isDropped = false;
    if (isReloaded) this.#fallBehind();
  }

  onReady(): void {
    if (this.#state !== 'behind') return;
    this.#state = 'asked';
    this.repeatRequest();
  }

  onEnd(): void {
    this.#host.remove(this.player);
  }

  #fallBehind(): void {
    if (this.#state === 'inStep') this.#state = 'behind';
    if (this.#channel.isReady) this.onReady();
  }

  #refusalOf(bytes: Uint8Array): string | undefined {
    const { clock, maxPacketRate } = this.#host;
    const now = clock.now();
    const silence = (now - this.#lastPacket) / 1000;
    this.#lastPacket = now;
    if (silence > BURST_SECONDS / 2) this.#allowance.grant(Math.min(silence, BACKLOG_SECONDS));
    if (!this.#allowance.trySpend(1)) return `they send more than maxPacketRate, ${maxPacketRate} a second`;
    if (bytes[0] !== MatchFrame.Packet) return 'it is not a packet';
    if (bytes.length > LARGEST_PACKET) return `it has more than ${LARGEST_PACKET} bytes`;
    return this.#host.hasRoom ? undefined : 'the match is too far behind with its input';
  }
}
