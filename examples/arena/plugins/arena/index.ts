import { DataRegistration, definePlugin, job, Text } from 'tickwright';
import { coins } from '../_shared/wallet.js';
import { registerCommands } from './commands.js';
import { Lobby } from './lobby.js';
import { randomMaze } from './maze-builder.js';
import { showPanels } from './panel.js';
import { BOT_NAMES, Settings } from './settings.js';
import { STATS } from './stats.js';

const buildMaze = job(() => randomMaze(), { retries: 2 });

export default definePlugin({
  id: 'arena',
  version: '2.0.0',
  dependencies: ['economy', 'gate'],
  async setup(plugin) {
    const { players } = plugin.server;
    const settings: Settings = await plugin.config(Settings, { onChange: (edited) => Object.assign(settings, edited) });
    plugin.registerData(DataRegistration.of(STATS, 'player'));

    const lobby = new Lobby(plugin, settings, buildMaze);
    for (const player of players.online()) lobby.enter(player); // after a reload
    plugin.on('playerLogin', ({ name, deny }) => {
      const bot = BOT_NAMES.find((each) => each.toLowerCase() === name.toLowerCase());
      if (bot !== undefined) deny(`${bot} is the name of a bot. Please choose another.`);
    });
    plugin.on('playerJoin', ({ player }) => {
      lobby.enter(player);
      players.broadcast(Text.of(`${player.name} has joined.`).color('gray'));
    });
    plugin.on('playerQuit', ({ player }) => {
      const got = lobby.leave(player);
      if (got > 0) players.broadcast(Text.of(`${player.name} has left with `, coins(got), '.').color('gray'));
    });
    const deal = () => lobby.deal().catch((err: unknown) => plugin.logger.warn({ err }, 'A round could not start'));
    void plugin.sync.scheduleWithFixedDelay(deal, 1, 5);

    showPanels(plugin, lobby, settings);
    registerCommands(plugin, lobby, settings);
  },
});
