import { randomInt } from 'node:crypto';
import { Command, definePlugin, Parameter, Player, Task, Text } from 'tickwright';
import { z } from 'zod';
import { serveWeb } from './transport.js';

const FLOOR = 100;
const Settings = z.object({ host: z.string().default('127.0.0.1'), port: z.int().min(0).max(65_535).default(8080) });
const Move = z.object({ x: z.number().min(0).max(FLOOR), z: z.number().min(0).max(FLOOR) });

export default definePlugin({
  id: 'web',
  async setup(plugin) {
    const { commands, players } = plugin.server;
    const web = await serveWeb(plugin, {
      ...(await plugin.config(Settings)),
      page: new URL('./page/', import.meta.url),
      input: Move,
      onInput: (player, { x, z }) => player.teleport(player.world.location(x, 0, z)),
    });

    plugin.on('playerJoin', ({ player }) => {
      player.teleport(player.world.location(randomInt(10, FLOOR - 10), 0, randomInt(10, FLOOR - 10)));
      players.broadcast(Text.of(`${player.name} has joined.`).color('yellow'));
      player.sendMessage(Text.of('Click the floor to walk. Try /roll, and Tab to complete it.').color('gray'));
    });
    plugin.on('playerQuit', ({ player }) => players.broadcast(Text.of(`${player.name} has left.`).color('yellow')));

    const showFloor = () => web.send(players.online().map(({ name, location: { x, z } }) => ({ name, x, z })));
    Task.builder().name('show the floor').intervalTicks(2).execute(showFloor).submit(plugin);

    const roll = Command.builder()
      .description('Roll a die')
      .parameter('sides', Parameter.rangeInteger(2, 100).optional())
      .executor(({ sender, args }) => {
        const result = Text.of(randomInt(args.sides ?? 6) + 1)
          .color('gold')
          .bold();
        players.broadcast(Text.of(`${sender.name} rolls `, result));
      });
    const leave = Command.builder()
      .description('Leave the room')
      .executor(({ sender }) => {
        if (sender instanceof Player) sender.kick('See you soon.');
      });
    commands.register(plugin, roll.build(), 'roll');
    commands.register(plugin, leave.build(), 'leave');
    plugin.logger.info(`Open ${web.url}`);
  },
});
