import { Command, CommandError, Parameter, type Player, type Plugin } from 'tickwright';
import { addCoins, coins, COINS } from '../_shared/wallet.js';
import type { Lobby } from './lobby.js';
import { MOVES } from './maze.js';
import type { Settings } from './settings.js';
import { NO_STATS, STATS } from './stats.js';
import type { Table } from './table.js';

export function registerCommands(plugin: Plugin, lobby: Lobby, settings: Settings): void {
  function tableOf(player: Player): Table {
    const table = lobby.tableOf(player);
    if (table === undefined) throw new CommandError('Wait for your next round.');
    return table;
  }

  const go = Command.builder()
    .description('Turn or dash, as the keys do')
    .parameter('move', Parameter.choices(...MOVES))
    .executor((context) => {
      const player = context.requirePlayer();
      tableOf(player).order(player, context.args.move);
    });

  const boots = Command.builder()
    .description('Buy boots, and run faster until the round ends')
    .executor((context) => {
      const player = context.requirePlayer();
      const table = tableOf(player);
      const seat = table.seats.get(player)!;
      const price = settings.bootsPrice;
      if (seat.paid !== undefined) throw new CommandError('You are wearing them.');
      if (!addCoins(player, -price).successful) {
        throw new CommandError(`Boots cost ${price}, and you have ${player.get(COINS) ?? 0}.`);
      }
      seat.paid = price;
      table.order(player, 'boots');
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
