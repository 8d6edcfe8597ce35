import { Text, type Player, type Plugin } from 'tickwright';
import { addCoins, coins } from '../_shared/wallet.js';
import type { Maze } from './maze.js';
import type { Order, Report } from './round.js';
import { BOT_NAMES, type Settings } from './settings.js';
import { NO_STATS, STATS } from './stats.js';

const startRound = (plugin: Plugin, maze: Maze, { bots, countdownSeconds, roundSeconds }: Settings) =>
  plugin.matches.start(() => import('./round.js'), 'Round', {
    tickRate: 20,
    options: { maze, bots: BOT_NAMES.slice(0, bots), countdownSeconds, roundSeconds },
  });

type RunningRound = Awaited<ReturnType<typeof startRound>>;

/** The main tick's side of one round: who sits at it, and all that touches their wallets. */
export class Table {
  /** Each player's number in the round, and what they have paid for boots. */
  readonly seats = new Map<Player, { number: string; paid: number | undefined }>();
  /** Gives those who stayed to the end, once they have been paid. */
  readonly finished: Promise<Player[]>;
  readonly #round: RunningRound;
  readonly #settings: Settings;
  #report: Report = { secondsLeft: undefined, scores: [] };
  #numbers = 0;

  static async open(plugin: Plugin, maze: Maze, settings: Settings): Promise<Table> {
    return new Table(plugin, await startRound(plugin, maze, settings), settings);
  }

  private constructor(plugin: Plugin, round: RunningRound, settings: Settings) {
    this.#round = round;
    this.#settings = settings;
    round.on('report', (report: Report) => this.#note(report));
    this.finished = round.result.then(
      (report) => this.#payOut(report, true),
      (error: { code?: string }) => {
        // A stop, a reload or a crash ends the round early, and costs nobody their haul.
        if (error.code !== 'CANCELLED') plugin.logger.error({ err: error }, 'A round has failed');
        return this.#payOut(this.#report, false);
      },
    );
  }

  /** A round takes newcomers for the first half of its time. */
  get hasRoom(): boolean {
    const { seats, roundSeconds } = this.#settings;
    return this.seats.size < seats && (this.#report.secondsLeft ?? Infinity) * 2 >= roundSeconds;
  }

  /** Returns false if the round has just ended. */
  seat(player: Player): boolean {
    const number = String(++this.#numbers);
    const isSeated = this.#round.add(player, number);
    if (isSeated) this.seats.set(player, { number, paid: undefined });
    return isSeated;
  }

  order(player: Player, what: Order['what']): void {
    this.#round.send('order', { uuid: player.uuid, what } satisfies Order);
  }

  /** Somebody who leaves keeps their haul. Gives the coins that they got. */
  release(player: Player): number {
    const got = this.#pay(player, false, true);
    if (this.seats.size === 0) this.close();
    return got;
  }

  close(): void {
    this.#round.stop();
  }

  #note(report: Report): void {
    if (this.#report.secondsLeft === undefined && report.secondsLeft !== undefined) {
      for (const player of this.seats.keys()) player.sendMessage(Text.of('Go!').color('green'));
    }
    this.#report = report;
  }

  #payOut(report: Report, wasWhole: boolean): Player[] {
    this.#report = report;
    const players = [...this.seats.keys()];
    const winner = report.scores.find(({ haul }) => haul > 0);
    const news = winner ? Text.of(`${winner.name} wins with `, coins(winner.haul), '!').bold() : 'Nobody wins.';
    for (const player of players) {
      if (report.secondsLeft !== undefined) player.sendMessage(news);
      this.#pay(player, this.seats.get(player)!.number === winner?.number, wasWhole);
    }
    return players;
  }

  #pay(player: Player, hasWon: boolean, hasUsedBoots: boolean): number {
    const { number, paid } = this.seats.get(player)!;
    const { haul = 0, steals = 0, hasBoots } = this.#report.scores.find((score) => score.number === number) ?? {};
    this.seats.delete(player);
    const give = (amount: number, verb: string): number => {
      if (amount === 0 || !addCoins(player, amount).successful) return 0;
      player.sendMessage(Text.of(`You ${verb} `, coins(amount), '.'));
      return amount;
    };
    // Boots that were bought in the last moment may never have reached the round.
    const refund = give(hasBoots && hasUsedBoots ? 0 : (paid ?? 0), 'get back');
    if (this.#report.secondsLeft === undefined) return refund;
    const record = player.get(STATS) ?? NO_STATS;
    player.offer(STATS, {
      rounds: record.rounds + 1,
      wins: record.wins + (hasWon ? 1 : 0),
      best: Math.max(record.best, haul),
      steals: record.steals + steals,
    });
    return refund + give(haul + (hasWon ? this.#settings.winnersBonus : 0), 'bank');
  }
}
