import { Command, CommandError, Parameter, type CommandBuilder } from '../command/index.js';
import { LoadError, TickwrightError } from '../core/errors.js';
import { realNow } from '../core/process/time.js';
import { Text } from '../game/text/text.js';
import type { PluginFile } from '../plugin/catalog.js';
import type { Operated } from './operated.js';
import { count, heading, lines, ms, table } from './format.js';

export function pluginsCommand({ server }: Operated): CommandBuilder {
  return Command.builder()
    .description('List the plugins, what they cost, and why any is not loaded')
    .executor((context) => {
      const stats = server.stats().plugins;
      const rows = server.plugins.map(({ id, version = '' }) => {
        const { mspt, tasks, listeners, pendingCalls, errors } = stats[id]!;
        return [id, version, ms(mspt), tasks, listeners, pendingCalls, errors];
      });
      const titles = ['Plugin', 'Version', 'ms/tick', 'Tasks', 'Listeners', 'Calls', 'Errors'];
      const listing = rows.length > 0 && table(titles, rows, 2);
      context.reply(lines(heading(`${count(rows.length, 'plugin')} loaded`), listing, ...troubles(server.pluginFiles)));
    });
}

export function reloadCommand({ server, engine }: Operated): CommandBuilder {
  const ids = (): string[] => server.pluginFiles.map(({ id }) => id);
  const plugin = Parameter.string().completer(ids).optional();
  return Command.builder()
    .description('Reload a plugin and its dependents, or whatever has changed on disk')
    .parameter('plugin', plugin.description('its id; without one, every plugin that was edited, added or removed'))
    .executor(async (context) => {
      const id = context.args.plugin;
      const start = realNow();
      const loaded = await engine.resume(server.reload(id), engine.host).catch((error: unknown) => {
        if (!(error instanceof LoadError)) throw error;
        const { cause } = error;
        if (cause !== undefined && !(cause instanceof TickwrightError)) {
          server.logger.error({ plugin: id, err: cause }, 'Error in its reload');
        }
        throw new CommandError(error.message);
      });
      const outcome =
        loaded.length === 0 ? 'No new code was loaded.' : `Loaded ${loaded.join(', ')} in ${ms(realNow() - start)} ms.`;
      context.reply(lines(outcome, ...(id === undefined ? troubles(server.pluginFiles) : [])));
    });
}

function troubles(files: PluginFile[]): Text[] {
  return files.flatMap(({ id, isLoaded, error }) => {
    if (error === undefined) return isLoaded ? [] : [Text.of(`${id} has been unloaded.`).color('yellow')];
    return [Text.of(`${id} ${isLoaded ? 'runs its old code' : 'is not loaded'}: ${error.message}`).color('red')];
  });
}
