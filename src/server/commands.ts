import { addBuiltIns } from '../command/built-in/install.js';
import { Commands } from '../command/manager/commands.js';
import { OWNER } from '../core/owner.js';
import { isUuid } from '../game/identity.js';
import type { Services } from '../wire/services.js';
import type { Runtime } from './runtime.js';

/** Makes the command manager, and lets players and jobs check permissions. */
export function wireCommands(runtime: Runtime): Commands {
  const { engine, events, host, permissions, players, users, worlds, settings } = runtime;
  const game = {
    players,
    users,
    worlds,
    permissions,
    get commands() {
      return runtime.commands;
    },
    get tickRate() {
      return engine.clock.tickRate;
    },
  };
  const commands = new Commands(engine, events, game, settings.commands);
  addBuiltIns(commands, { id: host.id, [OWNER]: host });

  const userOf = (who: string) => (isUuid(String(who)) ? who : players.get(who)?.uuid);
  const service: Services['permissions'] = {
    has(who, permission) {
      const uuid = userOf(who);
      return uuid !== undefined && permissions.user(uuid).hasPermission(permission);
    },
  };
  players.permissions = permissions;
  runtime.services.provideBuiltIn('permissions', () => service);
  return commands;
}
