import { Command, DataRegistration, Key, Parameter, type Messages, type Plugin } from 'tickwright';
import { z } from 'zod';
import type {} from '../relay/api.js';

const Ban = z.object({ until: z.number(), reason: z.string() });
const BAN = Key.from('essentials:ban', Ban);

declare module 'tickwright' {
  interface Services {
    bans: {
      /** Without a ban, it lifts the one that they have. Call it through `network.call`. */
      set(uuid: string, ban?: z.infer<typeof Ban>): Promise<void>;
    };
  }
}

export function addBans(plugin: Plugin, t: Messages): void {
  const { server, network } = plugin;
  plugin.registerData(DataRegistration.of(BAN, 'player'));
  plugin.on('playerLogin', async ({ uuid, deny }) => {
    const ban = (await server.users.load(uuid)).get(BAN);
    if (ban !== undefined && ban.until > server.now()) deny(t('ban.notice', ban));
  });
  plugin.provide('bans', {
    async set(uuid, ban) {
      const user = await server.users.load(uuid);
      if (ban === undefined) return void user.remove(BAN).orThrow();
      user.offer(BAN, ban).orThrow();
      user.player?.kick(t('ban.notice', ban));
      plugin.tryUse('relay')?.post(`${user.name} was banned: ${ban.reason}`);
    },
  });

  const command = Command.builder().permission('essentials.ban').parameter('who', Parameter.oneUser());
  const tempBan = command
    .description(t('ban.about'))
    .parameter('time', Parameter.duration())
    .parameter('reason', Parameter.remainingJoinedStrings())
    .executor(async ({ args: { who, time, reason }, reply }) => {
      const ban = { until: server.now() + time, reason };
      const done = t('ban.done', { name: String(who), ...ban });
      await network.call(who.uuid, 'bans', 'set', who.uuid, ban);
      reply(done);
    });
  const unban = command.description(t('ban.about-lift')).executor(async ({ args: { who }, reply }) => {
    await network.call(who.uuid, 'bans', 'set', who.uuid);
    reply(t('ban.lifted', { name: String(who) }));
  });
  server.commands.register(plugin, tempBan.build(), 'tempban');
  server.commands.register(plugin, unban.build(), 'unban');
}
