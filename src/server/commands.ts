import { addBuiltIns } from '../command/built-in/install.js';
import { Commands } from '../command/manager/commands.js';
import { OWNER } from '../core/ownership/owner.js';
import { isUuid } from '../game/players/identity.js';
import type { Services } from '../wire/services.js';
import type { Runtime } from './runtime.js';

type Game = Pick<Runtime, 'players' | 'users' | 'worlds' | 'permissions'>;
type Parts = Game & Pick<Runtime, 'engine' | 'events' | 'host' | 'services' | 'settings'>;

/** Makes the command manager, and lets players and jobs check permissions. */
export function wireCommands(parts: Parts): Commands {
  const { engine, events, host, permissions, players, users, worlds, services, settings } = parts;
  const game = {
    players,
    users,
    worlds,
    permissions,
    get commands(): Commands {
      return commands;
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
  services.provideBuiltIn('permissions', () => service);
  return commands;
}
