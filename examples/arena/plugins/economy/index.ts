import { DataRegistration, definePlugin, type Player } from 'tickwright';
import { z } from 'zod';
import { COINS } from '../_shared/wallet.js';
import { registerCommands } from './commands.js';
import { keepLeaderboard } from './leaderboard.js';

const Settings = z.object({ startingCoins: z.int().min(0).default(20).describe('What a newcomer is given') });

export default definePlugin({
  id: 'economy',
  version: '1.0.0',
  async setup(plugin) {
    let settings = await plugin.config(Settings, { onChange: (edited) => (settings = edited) });
    const closeWallets = plugin.registerData(DataRegistration.of(COINS, 'player'));
    plugin.onStop(closeWallets); // commands go on while later hooks await, and the leaderboard would miss a payment
    registerCommands(plugin, await keepLeaderboard(plugin));

    const openWallet = (player: Player) => player.transform(COINS, (held = settings.startingCoins) => held);
    plugin.on('playerJoin', ({ player }) => openWallet(player), { order: 'early' });
    plugin.server.players.online().forEach(openWallet); // after a reload
  },
});
