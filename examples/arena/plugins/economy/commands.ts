import { Command, CommandError, Parameter, Text, type Plugin } from 'tickwright';
import { addCoins, coins, COINS } from '../_shared/wallet.js';
import { PAGE_SIZE, type Leaderboard } from './leaderboard.js';

const balance = Command.builder()
  .description('Count your coins, or those of someone else')
  .parameter('of', Parameter.oneUser().optional())
  .executor((context) => {
    const holder = context.args.of ?? context.requirePlayer();
    context.reply(`${holder.name} has `, coins(holder.get(COINS) ?? 0), '.');
  });

const pay = Command.builder()
  .description('Give coins to someone, even while they are away')
  .permission('economy.pay')
  .parameter('to', Parameter.oneUser())
  .parameter('amount', Parameter.rangeInteger(1, 1_000_000))
  .executor((context) => {
    const { to, amount } = context.args;
    const from = context.requirePlayer();
    if (to.uuid === from.uuid) throw new CommandError('You cannot pay yourself.');

    // With no await between them, both writes are saved or neither is.
    const debit = addCoins(from, -amount);
    if (debit.reason === 'invalid') throw new CommandError(`You have only ${from.get(COINS) ?? 0}.`);
    if (!debit.successful) throw new CommandError('Your wallet is closed just now.');
    if (!addCoins(to, amount).successful) {
      debit.undo();
      throw new CommandError(`${to.name} cannot be paid just now.`);
    }
    context.reply(`You paid ${to.name} `, coins(amount), '.');
    to.player?.sendMessage(Text.of(`${from.name} paid you `, coins(amount), '.'));
  });

export function registerCommands(plugin: Plugin, leaderboard: Leaderboard): void {
  const top = Command.builder()
    .description('List the richest players')
    .parameter('page', Parameter.rangeInteger(1, 10_000).default(1))
    .executor(async (context) => {
      const { page } = context.args;
      const rows = await leaderboard.page(page);
      if (rows.length === 0) throw new CommandError(`Page ${page} is empty.`);
      const first = (page - 1) * PAGE_SIZE + 1;
      rows.forEach((row, index) => context.reply(`${first + index}. ${row.name}: `, coins(row.coins)));
    });

  const { commands, permissions } = plugin.server;
  permissions.describe(plugin, 'economy.pay', { description: 'Give coins to others', default: true });
  commands.register(plugin, balance.build(), 'balance', 'bal');
  commands.register(plugin, pay.build(), 'pay');
  commands.register(plugin, top.build(), 'top');
}
