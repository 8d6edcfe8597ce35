import { definePlugin, Vector3 } from 'tickwright';
import { addBans } from './bans.js';
import { addDailyReward } from './daily.js';
import { addHomes } from './homes.js';
import { addTpa } from './tpa.js';
import { warmUps } from './warm-up.js';

export default definePlugin({
  id: 'essentials',
  dependencies: ['economy'],
  optionalDependencies: ['relay'],
  assets: new URL('./assets/', import.meta.url),
  async setup(plugin) {
    const t = await plugin.messages();
    const travel = warmUps(plugin, t);
    addHomes(plugin, t, travel);
    addTpa(plugin, t, travel);
    addBans(plugin, t);
    addDailyReward(plugin, t);

    // The page has no world to walk in, only a button.
    plugin.on('playerPacket', ({ player, type }) => {
      if (type === 'step' && player.move(player.location.add(new Vector3(1, 0, 0)))) {
        player.sendMessage(t('travel.at', { place: String(player.location) }));
      }
    });
  },
});
