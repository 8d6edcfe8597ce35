import type { Schema, StateView } from '@colyseus/schema';
import type { StandardSchemaV1 } from '@standard-schema/spec';

/** A player's place in a match. It is the same object from `onJoin` to `onLeave`. */
export interface Seat {
  readonly uuid: string;
  readonly name: string;
  /** What this player sees of the fields that are marked `.view()`. It starts empty, and seats may share one. */
  view: StateView;
}

/** @internal What runs a match. */
export interface MatchHost {
  readonly tick: number;
  readonly tickRate: number;
  random(): number;
  send(seat: Seat, type: string, payload: unknown): void;
  broadcast(type: string, payload: unknown): void;
  emit(type: string, payload: unknown): void;
  end(result: unknown): void;
}

/** @internal The host of the match whose code is running. */
export const running: { host: MatchHost | undefined } = { host: undefined };

/**
 * A short-lived game with a tick of its own, on a thread apart from the server's. Start one with
 * `plugin.matches.start()`. Its hooks are synchronous, and all that it does must follow from what they are given.
 */
export abstract class Match<Options = unknown, Result = unknown, Join = unknown> {
  /** Standard Schemas, by packet type. With them, a player's packet of another type or shape is dropped. */
  declare static packets?: Readonly<Record<string, StandardSchemaV1>>;
  /** Only a type: it tells `plugin.matches.start()` what this match takes and gives. */
  declare readonly '~types'?: { options: Options; result: Result; join: Join };
  /** What the players see. Its changes are sent to them after each tick. */
  declare state?: Schema;
  /** Ticks a second. */
  readonly tickRate: number;
  readonly #host: MatchHost;

  constructor() {
    if (running.host === undefined) {
      const { name } = new.target;
      throw new TypeError(`A match is not made with new. Use plugin.matches.start(() => import('./…'), '${name}').`);
    }
    this.#host = running.host;
    this.tickRate = running.host.tickRate;
  }

  /** Runs once, at tick 0. */
  onStart?(options: Options): void;
  /** Runs in each tick, after the joins, leaves and packets that the tick takes. */
  onTick?(): void;
  onJoin?(seat: Seat, data: Join): void;
  /** The player's link is down. They keep their seat until they resume or leave. */
  onDrop?(seat: Seat): void;
  onResume?(seat: Seat): void;
  /** The player has quit, was removed, or did not resume in time. */
  onLeave?(seat: Seat): void;
  /** A packet from a player, or with no seat, from the plugin. */
  onPacket?(seat: Seat | undefined, type: string, payload: unknown): void;

  /** The number of the current tick: 0 in `onStart`, and 1 in the first `onTick`. */
  get tick(): number {
    return this.#host.tick;
  }

  /** The next number from the match's seed, from 0 up to but not including 1. `Math.random()` gives the same. */
  random(): number {
    return this.#host.random();
  }

  /** Sends plain data to one player. It is dropped if they have left. */
  send(seat: Seat, type: string, payload?: unknown): void {
    this.#host.send(seat, type, payload);
  }

  /** Sends plain data to every player. */
  broadcast(type: string, payload?: unknown): void {
    this.#host.broadcast(type, payload);
  }

  /** Tells the plugin, whose listeners for `type` run inside a main tick. */
  emit(type: string, payload?: unknown): void {
    this.#host.emit(type, payload);
  }

  /** Ends the match when the current hook returns, and resolves the plugin's `result`. Only the first call counts. */
  end(...result: undefined extends Result ? [result?: Result] : [result: Result]): void {
    this.#host.end(result[0]);
  }
}
