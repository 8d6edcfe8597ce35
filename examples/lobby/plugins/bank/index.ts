// Coins are player data, so a payment is two writes in one tick. A table follows them, since only SQL can rank everyone.
import { Command, CommandError, definePlugin, Parameter, Task, Text, type Player, type User } from 'tickwright';
import { COINS } from '../lobby/coins.js';
import type { Balance } from './jobs.js';

export default definePlugin({
  id: 'bank',
  dependencies: ['lobby'],
  setup(plugin) {
    const { server } = plugin;
    const jobs = plugin.async.module<typeof import('./jobs.js')>(new URL('./jobs.js', import.meta.url));

    const changed = new Map<string, Balance>();
    plugin.on(
      'dataChange',
      ({ holder, key, value }) => {
        if (key.id !== COINS.id) return;
        const { uuid, name = uuid } = holder as Player | User;
        changed.set(uuid, { uuid, name, coins: Number(value ?? 0) });
      },
      { order: 'last', ignoreCancelled: true },
    );
    async function recordChanges(): Promise<void> {
      const balances = [...changed.values()];
      await jobs.record.with({ key: 'balances' })(balances); // the key keeps these calls in order
      for (const balance of balances) if (changed.get(balance.uuid) === balance) changed.delete(balance.uuid);
    }
    Task.builder().execute(recordChanges).interval(5, 'seconds').submit(plugin);
    plugin.onStop(recordChanges);

    const pay = Command.builder()
      .description('Send coins to someone, online or not')
      .permission('bank.pay')
      .parameter('to', Parameter.oneUser())
      .parameter('amount', Parameter.rangeInteger(1, 1_000_000))
      .executor(async (context) => {
        const { to, amount } = context.args;
        const from = context.requirePlayer();
        const coins = from.get(COINS) ?? 0;
        if (to.uuid === from.uuid) throw new CommandError('You cannot pay yourself.');
        if (coins < amount) throw new CommandError(`You have only ${coins} coins.`);
        from.offer(COINS, coins - amount).orThrow();
        if (!to.transform(COINS, (theirs = 0) => theirs + amount).successful) {
          from.offer(COINS, coins).orThrow();
          throw new CommandError(`${String(to)} cannot be paid just now.`);
        }
        await server.save(); // both balances are durable, in one transaction
        context.reply(`You paid ${amount} coins to ${String(to)}.`);
        to.player?.sendMessage(`${from.name} paid you ${amount} coins.`);
      });

    const top = Command.builder()
      .description('List the richest players')
      .parameter('count', Parameter.rangeInteger(1, 50).default(10))
      .executor(async (context) => {
        await recordChanges();
        const richest = await jobs.richest(context.args.count);
        const lines = richest.map(({ name, coins }, index) => `${index + 1}. ${name}: ${coins}`);
        context.reply(Text.join([Text.of('The richest players').color('gold'), ...lines], '\n'));
      });

    server.permissions.describe(plugin, 'bank.pay', { description: 'Send coins', default: true });
    server.commands.register(plugin, pay.build(), 'pay');
    server.commands.register(plugin, top.build(), 'top');
  },
});
