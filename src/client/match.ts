import { checkPacket } from '../core/packet.js';
import { Emitter } from './emitter.js';
import {
  END_REASONS,
  MatchFrame,
  LARGEST_PACKET,
  packetFrame,
  PATCH_NUMBERS,
  unpackContent,
  type MatchEndReason,
  type Whole,
} from './match-frames.js';
import { StateCopy } from './match-state.js';

export type { MatchEndReason };

/** The listeners of a match, by event. */
export interface ClientMatchEvents<State> {
  /** The state has changed. It also fires once at the start. */
  change: [state: State];
  /** What the match sent with `send()` or `broadcast()`. The state already shows the tick that sent it. */
  packet: [type: string, payload: unknown];
  end: [reason: MatchEndReason];
}

/** A match, as one of its players sees it. */
export interface ClientMatch<State = unknown> {
  /** The name of the match's class. */
  readonly name: string;
  /** A live copy of all that this player may see. Do not change it. */
  readonly state: State;
  /** Undefined while the match goes on. */
  readonly endReason: MatchEndReason | undefined;
  /** How often the state was found to be out of step, and was fetched whole. */
  readonly resyncs: number;
  /** Returns a function that removes the listener. */
  on<Name extends keyof ClientMatchEvents<State>>(
    event: Name,
    listener: (...args: ClientMatchEvents<State>[Name]) => unknown,
  ): () => void;
  /** Sends plain data, of at most 4,000 bytes, to the match's `onPacket`. After the end it is dropped. */
  send(type: string, payload?: unknown): void;
}

/** @internal What a match needs of its client. */
export interface MatchLink {
  send(bytes: Uint8Array): void;
  announce(match: ClientMatch): void;
}

/** @internal What a client needs of a match. */
export interface MatchChannel {
  receive(bytes: Uint8Array): void;
  /** Announces it again, with its state, for a listener that came late. */
  announce(): void;
  close(): void;
}

/** @internal Follows the match on a channel that has just opened. It is announced once its state has come. */
export function openMatch(link: MatchLink): MatchChannel {
  const match = new FollowedMatch(link);
  return {
    receive: (bytes) => match.receive(bytes),
    announce: () => match.announce(),
    close: () => match.end('disconnected'),
  };
}

class FollowedMatch implements ClientMatch {
  name = '';
  endReason: MatchEndReason | undefined;
  resyncs = 0;
  readonly #link: MatchLink;
  readonly #copy = new StateCopy();
  readonly #events = new Emitter<ClientMatchEvents<unknown>>(['change', 'packet', 'end']);
  /** Packets that came before the first state, as they do to a reloaded page. */
  #early: Uint8Array[] | undefined = [];
  #isInStep = false;

  constructor(link: MatchLink) {
    this.#link = link;
  }

  get state(): unknown {
    return this.#copy.state;
  }

  on<Name extends keyof ClientMatchEvents<unknown>>(
    event: Name,
    listener: (...args: ClientMatchEvents<unknown>[Name]) => unknown,
  ): () => void {
    return this.#events.on(event, listener);
  }

  send(type: string, payload?: unknown): void {
    checkPacket('match.send()', type, payload);
    const frame = packetFrame(type, payload);
    if (frame.length > LARGEST_PACKET) {
      throw new RangeError(`match.send() takes up to ${LARGEST_PACKET} bytes, but "${type}" has ${frame.length}.`);
    }
    if (this.endReason === undefined) this.#link.send(frame);
  }

  receive(frame: Uint8Array): void {
    const kind = frame[0]!;
    const content = frame.subarray(1);
    if (kind < PATCH_NUMBERS) this.#patch(kind, content);
    else if (kind === MatchFrame.Whole) this.#replace(unpackContent(content) as Whole);
    else if (kind === MatchFrame.Check) this.#check(content);
    else if (kind === MatchFrame.Packet) this.#packet(content);
    else if (kind === MatchFrame.End) this.end(END_REASONS[content[0]!] ?? 'stopped');
  }

  announce(): void {
    this.#link.announce(this);
    this.#events.emit('change', this.state);
  }

  end(reason: MatchEndReason): void {
    if (this.endReason !== undefined) return;
    this.endReason = reason;
    this.#events.emit('end', reason);
  }

  #patch(number: number, bytes: Uint8Array): void {
    if (!this.#isInStep) return;
    if (this.#copy.patch(number, bytes)) this.#events.emit('change', this.state);
    else this.#askForWhole();
  }

  #check(content: Uint8Array): void {
    const checksum = new DataView(content.buffer, content.byteOffset).getUint32(1, true);
    if (this.#isInStep && !this.#copy.check(content[0]!, checksum)) this.#askForWhole();
  }

  #askForWhole(): void {
    this.#isInStep = false;
    this.resyncs++;
    this.#link.send(Uint8Array.of(MatchFrame.Whole));
  }

  #replace([name, state]: Whole): void {
    const early = this.#early;
    this.name = name;
    if (state !== undefined) this.#copy.replace(state);
    this.#isInStep = true;
    this.#early = undefined;
    if (early === undefined) return this.#events.emit('change', this.state);
    this.announce();
    for (const content of early) this.#packet(content);
  }

  #packet(content: Uint8Array): void {
    if (this.#early !== undefined) return void this.#early.push(new Uint8Array(content));
    const [type, payload] = unpackContent(content) as [string, unknown];
    this.#events.emit('packet', type, payload);
  }
}
