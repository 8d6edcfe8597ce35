import { checkFunction, show } from '../../core/checks.js';
import { checkPacket } from '../../core/packet.js';
import { Player } from '../../game/players/player.js';
import type { HostedMatch } from './hosted-match.js';

/** A match that a plugin has started. Its methods may be called at any time, and take effect in the match's next tick. */
export class MatchHandle<Result = unknown, Join = unknown> {
  /** Its number on this server, as the log and the `matches` command give it. */
  readonly id: number;
  readonly seed: number | string;
  /** The path of its recording, if it has one. The file is whole once `result` has settled. */
  readonly recording: string | undefined;
  /**
   * What the match gave to `end()`. It settles inside a tick, after all the match's events. It rejects with CancelledError
   * if the match is stopped, and with WorkerCrashedError or ReplayError if it could not be recovered.
   */
  readonly result: Promise<Result>;
  readonly #match: HostedMatch;

  /** @internal */
  constructor(match: HostedMatch) {
    this.#match = match;
    this.id = match.id;
    this.seed = match.settings.seed;
    this.recording = match.recorder?.path;
    this.result = match.mail.result as Promise<Result>;
  }

  /** The last of its ticks that the server has heard of. */
  get tick(): number {
    return this.#match.runner!.tick;
  }

  get hasEnded(): boolean {
    return this.#match.hasEnded;
  }

  /** Those that have a seat now, in the order that they were added. After the end there are none. */
  get players(): Player[] {
    return [...this.#match.seats.keys()];
  }

  /** Gives a player a seat, unless they have one. Returns false if they have left the server, or the match has ended. */
  add(player: Player, ...data: undefined extends Join ? [data?: Join] : [data: Join]): boolean {
    return this.#match.add(checkPlayer('add()', player), data[0]);
  }

  /** Returns false if the player had no seat. */
  remove(player: Player): boolean {
    return this.#match.remove(checkPlayer('remove()', player));
  }

  /** Sends a copy of `payload` to the match's `onPacket`, with no seat. After the end it is dropped. */
  send(type: string, payload?: unknown): void {
    checkPacket('send() of a match', type, undefined);
    this.#match.send(type, payload);
  }

  /** Listens, inside a tick, for what the match emits. Returns a function that removes the listener. */
  on<Payload = unknown>(type: string, listener: (payload: Payload) => unknown): () => void {
    checkPacket('on() of a match', type, undefined);
    checkFunction('The listener', listener);
    return this.#match.mail.on(type, listener);
  }

  /** Ends the match now, and rejects `result` with CancelledError. Does nothing if it has ended. */
  stop(): void {
    this.#match.cancel('stop() was called');
  }
}

function checkPlayer(where: string, player: unknown): Player {
  if (player instanceof Player) return player;
  throw new TypeError(`${where} of a match takes a Player, but got ${show(player)}.`);
}
