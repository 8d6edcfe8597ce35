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

interface Bot {
  readonly name: string;
  nextLine: number;
  visitor?: Visitor;
  isJoining?: boolean;
}

/** Players come in as a transport's do, but with no network. */
export function directEntrance(server: Server): Entrance {
  return {
    async join(name) {
      const player = await server.players.connect({ name, address: '127.0.0.1', onMessage: String });
      return { player, input: (line) => player.input(line), leave: () => player.disconnect() };
    },
  };
}

/** Simulated players, as many as the load. Each join or line is an operation. */
export class Crowd implements Workload {
  readonly #server: Server;
  readonly #entrance: Entrance;
  readonly #habits: Habits;
  readonly #bots: Bot[] = [];
  readonly #turns: Workload;
  #joining = 0;
  /** A bot whose login has failed. It tries again at once, so that the failure falls within the measured ticks. */
  #refused: Bot | undefined;
  #turn = 0;

  constructor(server: Server, entrance: Entrance, habits: Habits) {
    this.#entrance = entrance;
    this.#server = server;
    this.#habits = habits;
    this.#turns = steadyRate(() => this.#takeTurn(), server.tickRate);
  }

  offer(load: number, start: (operation: Operation) => void): void {
    const size = Math.round(load);
    for (const { visitor } of this.#bots.splice(size)) visitor?.leave().catch(ignore);
    const arrivals = Math.min(size - this.#bots.length, Math.ceil(size / SECONDS_TO_FILL / this.#server.tickRate));
    for (let count = 0; count < arrivals; count++) {
      const bot = { name: `Bot${this.#bots.length + 1}`, nextLine: this.#bots.length };
      this.#bots.push(bot);
      start(() => this.#logIn(bot));
    }
    const refused = this.#refused;
    this.#refused = undefined;
    if (refused !== undefined && this.#bots.includes(refused)) start(() => this.#logIn(refused));
    this.#turns.offer(this.#bots.length / this.#habits.pace, start);
  }

  hasReached(load: number): boolean {
    return this.#bots.length === Math.round(load) && this.#joining === 0;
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
    const bots = this.#bots;
    const turn = ++this.#turn;
    const bot = bots[turn % bots.length]!;
    if (bot.isJoining || !bot.visitor?.player.isOnline || turn % TURNS_PER_REJOIN === 0) return this.#logIn(bot);
    const { lines } = this.#habits;
    const line = lines[bot.nextLine++ % lines.length]!;
    return bot.visitor.input(line.replaceAll('{player}', bots[(turn + 1) % bots.length]!.name));
  }

  async #logIn(bot: Bot): Promise<void> {
    if (bot.isJoining) return;
    bot.isJoining = true;
    this.#joining++;
    try {
      await bot.visitor?.leave();
      bot.visitor = await this.#entrance.join(bot.name);
      if (this.#habits.operators) this.#server.permissions.user(bot.visitor.player).setOperator(true);
    } catch (error) {
      this.#refused = bot;
      throw error;
    } finally {
      bot.isJoining = false;
      this.#joining--;
    }
  }
}
