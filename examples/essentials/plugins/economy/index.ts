import { Command, CommandError, DataRegistration, definePlugin, Key, Parameter, type Services } from 'tickwright';
import { z } from 'zod';
import type {} from '../relay/api.js';
import type {} from './api.js';
import type { Entry } from './ledger.js';

const COINS = Key.from('economy:coins', z.int().nonnegative());
const STARTING_COINS = 100;

interface Payment {
  from: string;
  to: string;
  amount: number;
}

export default definePlugin({
  id: 'economy',
  optionalDependencies: ['relay'],
  assets: new URL('./assets/', import.meta.url),
  async setup(plugin) {
    const { server, durable } = plugin;
    const t = await plugin.messages();
    const ledger = plugin.async.module(() => import('./ledger.js'));

    const economy: Services['economy'] = {
      balance: (owner) => owner.get(COINS) ?? 0,
      add(owner, amount, reason) {
        if (!owner.transform(COINS, (held = 0) => held + amount).successful) return false;
        // The task is saved with the coins, so a crash leaves both or neither.
        durable.schedule('record', { uuid: owner.uuid, amount, reason, at: server.now() }, { holder: owner });
        return true;
      },
      format: (amount) => t('coins', { amount }),
    };
    plugin.registerData(DataRegistration.of(COINS, 'player'));
    plugin.provide('economy', economy);
    plugin.on('playerJoin', ({ player }) => player.get(COINS) ?? economy.add(player, STARTING_COINS, 'welcome'));
    durable.handle<Entry>('record', (entry, { id }) => ledger.record(id, entry));

    // This runs on the payee's server. Its completion is saved with their coins, so they are paid once.
    durable.handle<Payment>('pay', async ({ from, to, amount }) => {
      const payee = await server.users.load(to);
      if (!economy.add(payee, amount, `← ${from}`)) throw new Error(`${payee.name} cannot be paid just now.`);
      payee.player?.sendMessage(t('pay.received', { from, coins: economy.format(amount) }));
      plugin.tryUse('relay')?.post(`${from} paid ${payee.name} ${amount}.`);
    });

    const pay = Command.builder()
      .description(t('pay.about'))
      .parameter('to', Parameter.oneUser())
      .parameter('amount', Parameter.rangeInteger(1, 1_000_000))
      .executor(({ args: { to, amount }, requirePlayer, reply }) => {
        const payer = requirePlayer();
        if (to.uuid === payer.uuid) throw new CommandError(t('pay.yourself'));
        if (!economy.add(payer, -amount, `→ ${to.name}`)) throw new CommandError(t('pay.refused'));
        durable.schedule('pay', { from: payer.name, to: to.uuid, amount }, { holder: payer, player: to.uuid });
        reply(t('pay.sent', { to: String(to), coins: economy.format(amount) }));
      });
    const balance = Command.builder()
      .description(t('balance.about'))
      .executor(({ requirePlayer, reply }) => {
        reply(t('balance.is', { coins: economy.format(economy.balance(requirePlayer())) }));
      });
    const history = Command.builder()
      .description(t('ledger.about'))
      .executor(async ({ requirePlayer, reply }) => {
        for (const entry of await ledger.latest(requirePlayer().uuid)) reply(t('ledger.entry', entry));
      });
    server.commands.register(plugin, pay.build(), 'pay');
    server.commands.register(plugin, balance.build(), 'balance');
    server.commands.register(plugin, history.build(), 'ledger');
  },
});
