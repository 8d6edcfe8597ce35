import { Match, schema, t, type Seat } from 'tickwright/match';
import { defineGame, type GameOptions, type Steer } from './rules.js';

const Game = defineGame({ schema, t });

export class Run extends Match<GameOptions, object> {
  readonly #game = new Game();
  #cost = 0;
  /** The plugin may send it the number of ticks that are left. */
  #lastTick = Infinity;
  override state = this.#game.state;

  override onStart({ cost = 0 }: GameOptions): void {
    this.#cost = cost;
  }

  override onJoin({ name }: Seat): void {
    this.#game.join(name);
  }

  override onPacket(seat: Seat | undefined, _type: string, payload: unknown): void {
    if (seat === undefined) this.#lastTick = this.tick + (payload as number);
    else this.#game.steer(seat.name, payload as Steer);
  }

  override onTick(): void {
    this.#game.step(this.#cost);
    if (this.tick === this.#lastTick) this.end(this.state.toJSON());
  }
}
