import { Player, Text, type Plugin } from 'tickwright';
import { addCoins, coins } from '../_shared/wallet.js';
import { PACE, type Game } from './game.js';
import type { Maze } from './maze.js';
import type { Settings } from './settings.js';
import { NO_STATS, STATS } from './stats.js';

/** Plays one round after another while anyone is online. */
export function playRounds(plugin: Plugin, game: Game, settings: Settings, buildMaze: () => Promise<Maze>): void {
  const { players } = plugin.server;

  async function count(phase: Game['phase'], seconds: number): Promise<void> {
    game.phase = phase;
    for (game.secondsLeft = seconds; game.secondsLeft > 0; game.secondsLeft--) {
      await plugin.sync.sleep(1, 'seconds');
    }
  }

  function payOut(): void {
    if (game.phase !== 'playing') return;
    game.phase = 'results';
    const [winner] = game.ranking();
    players.broadcast(
      winner ? Text.of(`${winner.entity.name} wins with `, coins(winner.haul), '!').bold() : 'Nobody wins.',
    );
    for (const runner of game.runners.values()) {
      const { entity: player, haul } = runner;
      if (!(player instanceof Player)) continue;
      const prize = haul + (runner === winner ? settings.winnersBonus : 0);
      if (prize > 0 && addCoins(player, prize).successful) player.sendMessage(Text.of('You bank ', coins(prize), '.'));
      const { rounds, wins, best, steals } = player.get(STATS) ?? NO_STATS;
      player.offer(STATS, {
        rounds: rounds + 1,
        wins: wins + (runner === winner ? 1 : 0),
        best: Math.max(best, haul),
        steals: steals + runner.steals,
      });
      runner.pace = PACE.player;
    }
  }

  async function playRound(): Promise<void> {
    if (players.count === 0) return;
    await count('countdown', settings.countdownSeconds);
    players.broadcast(Text.of('Go!').color('green'));
    await count('playing', settings.roundSeconds);
    payOut();
    const nextMaze = buildMaze().catch((error: unknown) => {
      plugin.logger.warn({ err: error }, 'The next round keeps this maze');
      return game.maze;
    });
    const [maze] = await Promise.all([nextMaze, count('results', settings.resultsSeconds)]);
    game.reset(maze);
    game.phase = 'countdown';
  }

  void plugin.sync.scheduleWithFixedDelay(playRound, 1, 1);
  plugin.onStop(payOut); // a reload ends the round early, and costs nobody their haul
}
