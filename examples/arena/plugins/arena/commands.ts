import { Command, CommandError, Parameter, type Player, type Plugin } from 'tickwright';
import { addCoins, coins } from '../_shared/wallet.js';
import { PACE, type Game, type Runner } from './game.js';
import { DIRECTIONS } from './maze.js';
import type { Settings } from './settings.js';
import { NO_STATS, STATS } from './stats.js';

export const MOVES = [...DIRECTIONS, 'dash'] as const;

export function move(game: Game, player: Player, what: (typeof MOVES)[number]): void {
  const runner = runnerOf(game, player);
  if (what === 'dash') game.dash(runner);
  else runner.wish = what;
}

export function registerCommands(plugin: Plugin, game: Game, settings: Settings): void {
  const go = Command.builder()
    .description('Turn or dash, as the keys do')
    .parameter('move', Parameter.choices(...MOVES))
    .executor((context) => move(game, context.requirePlayer(), context.args.move));

  const boots = Command.builder()
    .description('Buy boots, and run faster until the round ends')
    .executor((context) => {
      const player = context.requirePlayer();
      const runner = runnerOf(game, player);
      const price = settings.bootsPrice;
      if (runner.pace === PACE.boots) throw new CommandError('You are wearing them.');
      if (!addCoins(player, -price).successful) throw new CommandError(`Boots cost ${price}.`);
      runner.pace = PACE.boots;
      context.reply('You buy boots for ', coins(price), '.');
    });

  const stats = Command.builder()
    .description('Show your record, or that of someone else')
    .parameter('of', Parameter.oneUser().optional())
    .executor((context) => {
      const holder = context.args.of ?? context.requirePlayer();
      const { rounds, wins, best, steals } = holder.get(STATS) ?? NO_STATS;
      context.reply(`${holder.name}: won ${wins} of ${rounds}, best haul ${best}, steals ${steals}.`);
    });

  const { commands } = plugin.server;
  commands.register(plugin, go.build(), 'go');
  commands.register(plugin, boots.build(), 'boots');
  commands.register(plugin, stats.build(), 'stats');
}

function runnerOf(game: Game, player: Player): Runner {
  const runner = game.runners.get(player);
  if (runner === undefined) throw new CommandError('You are not in the arena.');
  return runner;
}
