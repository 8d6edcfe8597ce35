import { DataRegistration, definePlugin, Task, Text } from 'tickwright';
import { z } from 'zod';
import { serveWeb } from '../../../websocket/plugins/web/transport.js';
import { addBots } from './bots.js';
import { move, MOVES, registerCommands } from './commands.js';
import { Game } from './game.js';
import { playRounds } from './rounds.js';
import { Settings } from './settings.js';
import { STATS } from './stats.js';
import { viewOf } from './view.js';

/** A bigger crowd is shown less often. */
const RUNNERS_SHOWN_A_TICK = 100;

export default definePlugin({
  id: 'arena',
  version: '1.0.0',
  dependencies: ['economy', 'gate'],
  async setup(plugin) {
    const { server } = plugin;
    const settings: Settings = await plugin.config(Settings, { onChange: (edited) => Object.assign(settings, edited) });
    const jobs = plugin.async.module<typeof import('./jobs.js')>(new URL('./jobs.js', import.meta.url), { retries: 2 });
    plugin.registerData(DataRegistration.of(STATS, 'player'));

    const game = new Game(await jobs.buildMaze());
    for (const player of server.players.online()) game.add(player); // after a reload
    plugin.on('playerJoin', ({ player }) => {
      game.add(player);
      server.players.broadcast(Text.of(`${player.name} has joined.`).color('gray'));
    });
    plugin.on('playerQuit', ({ player }) => game.runners.delete(player));
    Task.builder()
      .name('move the runners')
      .execute(() => game.step())
      .intervalTicks(1)
      .submit(plugin);
    addBots(plugin, game, jobs, settings.bots);
    playRounds(plugin, game, settings, () => jobs.buildMaze());
    registerCommands(plugin, game, settings);

    const web = await serveWeb(plugin, {
      host: settings.host,
      port: settings.port,
      // The first folder has connection.js, the browser's half of the transport.
      page: [new URL('../../../websocket/plugins/web/page/', import.meta.url), new URL('./page/', import.meta.url)],
      input: z.enum(MOVES),
      onInput: (player, input) => move(game, player, input),
    });
    const show = () => {
      const period = Math.ceil(game.runners.size / RUNNERS_SHOWN_A_TICK);
      if (server.tick % period === 0) web.send(viewOf(server, game, settings));
    };
    Task.builder().name('show the game').execute(show).intervalTicks(1).submit(plugin);
    plugin.logger.info(`Play at ${web.url}`);
  },
});
