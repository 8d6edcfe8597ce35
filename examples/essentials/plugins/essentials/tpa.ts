import {
  Command,
  CommandError,
  Parameter,
  Task,
  type Messages,
  type Player,
  type Plugin,
  type Scope,
  type Text,
} from 'tickwright';
import type { Travel } from './warm-up.js';

const EXPIRY_SECONDS = 60;

export function addTpa(plugin: Plugin, t: Messages, travel: Travel): void {
  /** By who asked. A request is open for as long as its scope is. */
  const requests = new Map<Player, { host: Player; scope: Scope }>();

  const ask = Command.builder()
    .description(t('tpa.about'))
    .parameter('host', Parameter.onePlayer())
    .executor(({ args: { host }, requirePlayer, reply }) => {
      const guest = requirePlayer();
      if (host === guest) throw new CommandError(t('tpa.yourself'));
      requests.get(guest)?.scope.close();
      const scope = plugin.scope('tpa request');
      requests.set(guest, { host, scope });
      scope.own(() => requests.delete(guest));
      Task.builder()
        .delay(EXPIRY_SECONDS, 'seconds')
        .execute(() => {
          scope.close();
          reply(t('tpa.expired', { name: host.name }));
        })
        .submit(scope);
      const accept = (text: Text) =>
        text.click('run', `/tpaccept ${guest.uuid}`).hover(t('tpa.hover', { name: guest.name }));
      host.sendMessage(t('tpa.request', { name: guest.name, accept }));
      reply(t('tpa.sent', { name: host.name, seconds: EXPIRY_SECONDS }));
    });
  const accept = Command.builder()
    .description(t('tpa.about-accept'))
    .parameter('guest', Parameter.onePlayer())
    .executor(({ args: { guest }, requirePlayer, reply }) => {
      const request = requests.get(guest);
      if (request?.host !== requirePlayer()) throw new CommandError(t('tpa.none', { name: guest.name }));
      request.scope.close();
      reply(t('tpa.accepted', { name: guest.name }));
      travel(guest, request.host.location);
    });

  plugin.server.commands.register(plugin, ask.build(), 'tpa');
  plugin.server.commands.register(plugin, accept.build(), 'tpaccept');
}
