import { Command, CommandError, DataRegistration, Key, Parameter, type Messages, type Plugin } from 'tickwright';
import { z } from 'zod';
import type { Travel } from './warm-up.js';

const MOST_HOMES = 3;
const Home = z.object({ name: z.string().max(32), world: z.string(), x: z.number(), y: z.number(), z: z.number() });
const HOMES = Key.from('essentials:homes', z.array(Home).max(MOST_HOMES));

export function addHomes(plugin: Plugin, t: Messages, travel: Travel): void {
  const { commands, worlds } = plugin.server;
  const homeName = Parameter.string()
    .completer((_, { cause }) => cause.player?.get(HOMES)?.map(({ name }) => name) ?? [])
    .default('home');

  const setHome = Command.builder()
    .description(t('home.about-set'))
    .parameter('name', homeName)
    .executor(({ args: { name }, requirePlayer, reply }) => {
      const player = requirePlayer();
      const others = player.get(HOMES)?.filter((home) => home.name !== name) ?? [];
      const result = player.offer(HOMES, [...others, { name, ...player.location.toJSON() }]);
      if (!result.successful) throw new CommandError(t('home.refused', { most: MOST_HOMES }));
      reply(t('home.set', { name }));
    });
  const goHome = Command.builder()
    .description(t('home.about'))
    .parameter('name', homeName)
    .executor(({ args: { name }, requirePlayer }) => {
      const player = requirePlayer();
      const home = player.get(HOMES)?.find((each) => each.name === name);
      const place = home && worlds.get(home.world)?.location(home.x, home.y, home.z);
      if (place === undefined) throw new CommandError(t('home.unknown', { name }));
      travel(player, place);
    });

  plugin.registerData(DataRegistration.of(HOMES, 'player'));
  commands.register(plugin, setHome.build(), 'sethome');
  commands.register(plugin, goHome.build(), 'home');
}
