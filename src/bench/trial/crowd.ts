import { ignore } from '../../core/deferred.js';
import type { Player, Server } from '../../index.js';
import type { Operation } from '../scenario.js';
import { steadyRate, type Workload } from './rig.js';

/** In one of this many turns, a player leaves and joins again. */
export const TURNS_PER_REJOIN = 20;
const SECONDS_TO_FILL = 2;

export interface Habits {
  /** What players type, in turn. `{player}` stands for another player's name. */
  lines: string[];
  /** Seconds between one player's turns. */
  pace: number;
  operators: boolean;
}

/** A player who has come in. */
export interface Visitor {
  readonly player: Player;
  input(line: string): Promise<unknown>;
  leave(): Promise<unknown>;
}

/** A way for players to come in. */
export interface Entrance {
  join(name: string): Promise<Visitor>;
  /** Milliseconds that its clients have been busy, if they are real. */
  readonly clientTime?: number;
}

interface Seat {
  readonly name: string;
  nextLine: number;
  visitor?: Visitor;
  isJoining?: boolean;
}

export async function join(server: Server, name: string, { operators }: Pick<Habits, 'operators'>): Promise<Player> {
  const player = await server.players.connect({ name, address: '127.0.0.1', onMessage: String });
  if (operators) server.permissions.user(player).setOperator(true);
  return player;
}

/** Players come in as a transport's do, but with no network. */
export function directEntrance(server: Server): Entrance {
  return {
    async join(name) {
      const player = await join(server, name, { operators: false });
      return { player, input: (line) => player.input(line), leave: () => player.disconnect() };
    },
  };
}

/** Simulated players, as many as the load. Each join or line is an operation. */
export class Crowd implements Workload {
  readonly #server: Server;
  readonly #entrance: Entrance;
  readonly #habits: Habits;
  readonly #seats: Seat[] = [];
  readonly #turns: Workload;
  #joining = 0;
  /** A seat whose login has failed. It tries again at once, so that the failure falls within the measured ticks. */
  #refused: Seat | undefined;
  #turn = 0;

  constructor(server: Server, entrance: Entrance, habits: Habits) {
    this.#entrance = entrance;
    this.#server = server;
    this.#habits = habits;
    this.#turns = steadyRate(() => this.#takeTurn(), server.tickRate);
  }

  offer(load: number, start: (operation: Operation) => void): void {
    const size = Math.round(load);
    for (const { visitor } of this.#seats.splice(size)) visitor?.leave().catch(ignore);
    const arrivals = Math.min(size - this.#seats.length, Math.ceil(size / SECONDS_TO_FILL / this.#server.tickRate));
    for (let count = 0; count < arrivals; count++) {
      const seat = { name: `Bot${this.#seats.length + 1}`, nextLine: this.#seats.length };
      this.#seats.push(seat);
      start(() => this.#seat(seat));
    }
    const refused = this.#refused;
    this.#refused = undefined;
    if (refused !== undefined && this.#seats.includes(refused)) start(() => this.#seat(refused));
    this.#turns.offer(this.#seats.length / this.#habits.pace, start);
  }

  hasReached(load: number): boolean {
    return this.#seats.length === Math.round(load) && this.#joining === 0;
  }

  /** Plugins may start jobs for a line without making the player wait for them. */
  backlog(): number {
    const { pool, mailbox } = this.#server.stats();
    return Math.max(pool.pending, mailbox.depth);
  }

  clientTime(): number | undefined {
    return this.#entrance.clientTime;
  }

  #takeTurn(): Promise<unknown> {
    const seats = this.#seats;
    const turn = ++this.#turn;
    const seat = seats[turn % seats.length]!;
    if (seat.isJoining || !seat.visitor?.player.isOnline || turn % TURNS_PER_REJOIN === 0) return this.#seat(seat);
    const { lines } = this.#habits;
    const line = lines[seat.nextLine++ % lines.length]!;
    return seat.visitor.input(line.replaceAll('{player}', seats[(turn + 1) % seats.length]!.name));
  }

  async #seat(seat: Seat): Promise<void> {
    if (seat.isJoining) return;
    seat.isJoining = true;
    this.#joining++;
    try {
      await seat.visitor?.leave();
      seat.visitor = await this.#entrance.join(seat.name);
      if (this.#habits.operators) this.#server.permissions.user(seat.visitor.player).setOperator(true);
    } catch (error) {
      this.#refused = seat;
      throw error;
    } finally {
      seat.isJoining = false;
      this.#joining--;
    }
  }
}
