import { Command, CommandError, DataRegistration, Key, type Messages, type Plugin, type Text } from 'tickwright';
import { z } from 'zod';
import type {} from '../economy/api.js';

const REWARD = 50;
const CLAIMED_ON = Key.from('essentials:claimed-on', z.iso.date());

export function addDailyReward(plugin: Plugin, t: Messages): void {
  const { server, durable, network } = plugin;
  const economy = plugin.use('economy');

  const claim = Command.builder()
    .description(t('daily.about'))
    .executor(({ requirePlayer, reply }) => {
      const player = requirePlayer();
      const today = new Date(server.now()).toISOString().slice(0, 10);
      if (player.get(CLAIMED_ON) === today) throw new CommandError(t('daily.claimed'));
      // With no await between them, the coins and the date are saved together.
      if (!economy.add(player, REWARD, 'daily')) throw new CommandError(t('daily.refused'));
      player.offer(CLAIMED_ON, today);
      reply(t('daily.done', { coins: economy.format(REWARD) }));
    });
  plugin.registerData(DataRegistration.of(CLAIMED_ON, 'player'));
  server.commands.register(plugin, claim.build(), 'daily');

  // At midnight UTC one server runs the task, and every server tells its players.
  durable.schedule('new day', undefined, { cron: '0 0 * * *' });
  durable.handle('new day', () => network.publish('new day', true));
  network.subscribe('new day', () => {
    server.players.broadcast(t('daily.ready', { claim: (text: Text) => text.click('run', '/daily') }));
  });
}
