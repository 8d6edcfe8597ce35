import { cp, mkdtemp, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { show } from '../../core/checks.js';
import { ignore, settlesWithin } from '../../core/deferred.js';
import { messageOf } from '../../core/errors.js';
import type { CommandFailure, CommandResult, Player, Server, ServerOptions } from '../../index.js';
import { findPlugins } from '../../plugin/discovery.js';
import type { Delivery } from '../../scheduler/engine/drivers.js';
import { BenchError } from '../error.js';
import type { FolderTarget, TargetSummary, TrialSettings } from '../results.js';
import { Crowd, directEntrance, TURNS_PER_REJOIN } from './crowd.js';
import type { Rig } from './rig.js';
import { serverRig } from './server-rig.js';

/** Only these are taken from server.conf, so that no option can lead to the folder's own storage or queue. */
const TUNING: (keyof ServerOptions)[] = [
  'budget',
  'overload',
  'maxCatchUp',
  'threadMemory',
  'maxRestarts',
  'restartDelay',
  'maxPendingCalls',
  'maxPendingBytes',
  'loginTimeout',
  'commands',
];
const MISTYPED: (CommandFailure | undefined)[] = [
  'unknownCommand',
  'missingArgument',
  'invalidArgument',
  'tooManyArguments',
  'forbidden',
];
const CHAT = 'hello';
const TRY_MS = 3000;
const MOST_LINES_NAMED = 12;

/** A folder's plugins on a scratch server, with a copy of their settings and no stored data. */
export async function folderRig(
  target: FolderTarget,
  delivery: Delivery | undefined,
  settings: TrialSettings,
): Promise<Rig & { summary: TargetSummary }> {
  const { config } = target;
  const found = await findPlugins(config.dir, config.plugins);
  if (found.length === 0) throw new BenchError(`${config.dir} has no plugins to measure.`);
  const dir = await mkdtemp(join(tmpdir(), 'server-'));
  const settingsDir = join(config.dir, 'config');
  if (await stat(settingsDir).catch(ignore)) {
    await cp(settingsDir, join(dir, 'config'), { recursive: true, dereference: true });
  }

  let lines: string[] = [];
  let plugins: string[] = [];
  const tuning = Object.fromEntries(TUNING.map((key) => [key, config.options[key]]));
  const rig = await serverRig({ ...tuning, dir, delivery }, settings, 'simulated-players', async (plugin) => {
    const { server } = plugin;
    const files = await server.loadFolder({ packages: await Promise.all(found.map((plugin) => plugin.entry())) });
    const broken = files.find(({ isLoaded }) => !isLoaded);
    if (broken) throw new BenchError(`Plugin "${broken.id}" did not load. ${broken.error?.message}`);
    plugins = files.map(({ id }) => id);
    const sockets = target.websocket ? await import('./socket-entrance.js') : undefined;
    const entrance = (await sockets?.SocketEntrance.open(plugin)) ?? directEntrance(server);
    server.start();
    lines = await linesFor(server, plugins, target);
    return new Crowd(server, entrance, { ...target, lines });
  });

  const description =
    `The plugins ${listOf(plugins)}, with empty stored data. Every ${target.pace} s each player types one of ` +
    `${listOf(lines.map((line) => `"${line}"`))}, or one time in ${TURNS_PER_REJOIN} leaves and joins again.` +
    (target.websocket ? ' The players are WebSocket clients in another process on this machine.' : '');
  const name = `The server in ${basename(config.dir)}`;
  const unit = target.websocket ? 'WebSocket players' : 'players';
  return { ...rig, summary: { name, description, unit, start: 50, alternatives: [] } };
}

/** The given lines, once they have been tried; or else chat, and each command that works for a newcomer as it is. */
async function linesFor(server: Server, plugins: string[], target: FolderTarget): Promise<string[]> {
  const entrance = directEntrance(server);
  const logIn = async (name: string): Promise<Player> => {
    const { player } = await entrance.join(name);
    if (target.operators) server.permissions.user(player).setOperator(true);
    return player;
  };
  const [player, other] = await Promise.all([logIn('Bot1'), logIn('Bot2')]).catch((cause: unknown) => {
    const advice = 'They are named Bot1, Bot2 and so on, and come from 127.0.0.1.';
    throw new BenchError(`The plugins let no simulated player in: ${messageOf(cause)}\n${advice}`, { cause });
  });
  const lines = [...target.lines];
  for (const line of lines.filter((each) => each.startsWith('/'))) {
    const { error } = (await tryLine(server, player, line.replaceAll('{player}', other.name))) ?? {};
    if (!MISTYPED.includes(error?.reason)) continue;
    const advice = target.operators ? '' : ' If it needs a permission, add --op.';
    throw new BenchError(`A player cannot type ${show(line)}: ${error!.message}${advice}`);
  }
  if (lines.length === 0) {
    const commands = server.commands.mappings(player).filter(({ pluginId }) => plugins.includes(pluginId));
    const candidates = commands.map(({ primaryAlias }) => `/${primaryAlias}`);
    const results = await Promise.all(candidates.map((line) => tryLine(server, player, line)));
    lines.push(CHAT, ...candidates.filter((_, index) => results[index]?.successful));
  }
  await Promise.all([player.disconnect(), other.disconnect()]);
  return lines;
}

async function tryLine(server: Server, player: Player, line: string): Promise<CommandResult | undefined> {
  const result = server.commands.process(player, line);
  return (await settlesWithin(result, TRY_MS)) ? result : undefined;
}

function listOf(names: string[]): string {
  const rest = names.length - MOST_LINES_NAMED;
  return names.slice(0, MOST_LINES_NAMED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}
