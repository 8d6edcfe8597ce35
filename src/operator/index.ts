import type { Commands } from '../command/index.js';
import { OWNER } from '../core/ownership/owner.js';
import type { Operated } from './operated.js';
import { saveCommand, stopCommand, tickCommand } from './control.js';
import { durableCommand } from './durable.js';
import { tasksCommand, timingsCommand, tpsCommand } from './health.js';
import { matchesCommand } from './matches.js';
import { kickCommand, listCommand, sayCommand } from './players.js';
import { pluginsCommand, reloadCommand } from './plugins.js';
import { profileCommand } from './profile.js';

const COMMANDS = {
  plugins: pluginsCommand,
  reload: reloadCommand,
  tps: tpsCommand,
  timings: timingsCommand,
  profile: profileCommand,
  tasks: tasksCommand,
  matches: matchesCommand,
  durable: durableCommand,
  tick: tickCommand,
  list: listCommand,
  kick: kickCommand,
  say: sayCommand,
  save: saveCommand,
  stop: stopCommand,
};

/** Registers the operator's commands as the server's own, so that they work for any sender and give way to plugins. */
export function addOperatorCommands(commands: Commands, operated: Operated): void {
  const { host } = operated.engine;
  for (const [name, builderOf] of Object.entries(COMMANDS)) {
    const builder = builderOf(operated);
    const guarded = name === 'list' ? builder : builder.permission(`tickwright.${name}`);
    commands.register({ id: host.id, [OWNER]: host }, guarded.build(), name);
  }
}
