import { openMatch, type ClientMatch } from '../client/match.js';
import type { ChannelCarrier, PlayerConnection } from '../game/players/connection.js';

/** A match as a fake player's client has it. What it sends reaches the match in its next tick. */
export interface FakeMatch<State = unknown> extends ClientMatch<State> {
  /** All that the match has sent to this player. */
  readonly packets: { type: string; payload: unknown }[];
}

/** @internal Carries a fake player's matches to the real client code, with no socket in between. */
export class FakeChannels implements ChannelCarrier {
  readonly isBehind = false;
  readonly matches: FakeMatch[] = [];
  connection: PlayerConnection | undefined;
  readonly #ends = new Map<number, ReturnType<typeof openMatch>>();

  open(id: number): void {
    const send = (bytes: Uint8Array): void => this.connection?.receive(id, bytes);
    this.#ends.set(id, openMatch({ send, announce: (match) => this.#add(match) }));
  }

  send(id: number, bytes: Uint8Array): void {
    this.#ends.get(id)?.receive(new Uint8Array(bytes));
  }

  close(id: number): void {
    this.#ends.get(id)?.close();
    this.#ends.delete(id);
  }

  #add(match: ClientMatch): void {
    const packets: FakeMatch['packets'] = [];
    match.on('packet', (type, payload) => packets.push({ type, payload }));
    this.matches.push(Object.assign(match, { packets }));
  }
}
