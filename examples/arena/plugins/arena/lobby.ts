import type { Player, Plugin } from 'tickwright';
import type { Maze } from './maze.js';
import type { Settings } from './settings.js';
import { Table } from './table.js';

/** The queue. It fills the rounds that have room, and starts as many more as it needs. */
export class Lobby {
  /** Those who wait, in order, each with the time at which they began to. */
  readonly queue = new Map<Player, number>();
  readonly #tables = new Set<Table>();
  readonly #plugin: Plugin;
  readonly #settings: Settings;
  readonly #buildMaze: () => PromiseLike<Maze>;

  constructor(plugin: Plugin, settings: Settings, buildMaze: () => PromiseLike<Maze>) {
    this.#plugin = plugin;
    this.#settings = settings;
    this.#buildMaze = buildMaze;
  }

  get rounds(): number {
    return this.#tables.size;
  }

  tableOf(player: Player): Table | undefined {
    return [...this.#tables].find(({ seats }) => seats.has(player));
  }

  enter(player: Player): void {
    if (player.isOnline) this.queue.set(player, this.#plugin.server.now());
  }

  /** Gives the coins that they take with them from a round. */
  leave(player: Player): number {
    this.queue.delete(player);
    return this.tableOf(player)?.release(player) ?? 0;
  }

  /** Starts a round for each full table's worth of players, and for any who have waited long enough for company. */
  async deal(): Promise<void> {
    for (const table of this.#tables) this.#fill(table);
    const { seats, queueSeconds } = this.#settings;
    const [since = Infinity] = this.queue.values();
    const round = this.#plugin.server.now() - since >= queueSeconds * 1000 ? Math.ceil : Math.floor;
    await Promise.all(Array.from({ length: round(this.queue.size / seats) }, () => this.#open()));
  }

  async #open(): Promise<void> {
    const table = await Table.open(this.#plugin, await this.#buildMaze(), this.#settings);
    this.#tables.add(table);
    this.#fill(table);
    if (table.seats.size === 0) table.close(); // they have left meanwhile
    void table.finished.then((players) => {
      this.#tables.delete(table);
      if (this.#plugin.signal.aborted) return;
      const comeBack = () => players.forEach((player) => this.enter(player));
      void this.#plugin.sync.schedule(comeBack, this.#settings.resultsSeconds, 'seconds');
    });
  }

  #fill(table: Table): void {
    for (const player of this.queue.keys()) {
      if (!table.hasRoom || !table.seat(player)) return;
      this.queue.delete(player);
    }
  }
}
