import { join } from 'node:path';
import { openConsole } from '../../admin/console/index.js';
import { deferred, ignore } from '../../core/deferred.js';
import { messageOf } from '../../core/errors.js';
import { SyncExecutor } from '../../scheduler/executors/sync-executor.js';
import { TaskList } from '../../scheduler/tasks/task-list.js';
import { createServer, Server } from '../../server/server.js';
import { describeFailure, ProgramError } from '../failure.js';
import { onStopSignal } from '../signals.js';
import { readServerConfig, type ServerConfig } from './config.js';
import { openLog } from './log.js';

export interface RunOptions {
  watch?: boolean;
  ticks?: number;
  console: boolean;
}

/** Runs a server folder until it is stopped, and then ends the process, whatever its plugins have left open. */
export async function run(dir: string, options: RunOptions): Promise<never> {
  const config = await readServerConfig(dir);
  const log = await openLog(config.dir, config.log);
  let failure: string | undefined;
  try {
    await using server = await createServer({ ...config.options, logger: log.logger });
    await serve(server, config, options);
  } catch (error) {
    failure = describeFailure(error);
  }
  return log.closeAndExit(failure);
}

/** Settles when the server has begun to stop. */
async function serve(server: Server, config: ServerConfig, options: RunOptions): Promise<void> {
  const { events, host } = Server.runtimeOf(server);
  const stopping = deferred();
  const stop = (): void => {
    server.stop().catch(ignore);
    stopping.resolve();
  };
  onStopSignal((signal) => {
    server.logger.info(`Stopping, on ${signal}. A second one ends it early, without waiting for plugins.`);
    stop();
  });
  events.on(host, 'serverStopping', stop, { order: 'first' });
  try {
    await server.loadFolder({ ...config.plugins, watch: options.watch });
    for (const [key, definition] of config.sectionPlugins) {
      await server.load(definition).catch((cause: unknown) => {
        throw new ProgramError(`Cannot start ${key}: ${messageOf(cause)}`, { cause });
      });
    }
    if (config.profileLateTicks) await server.profiler.start({ lateOnly: true });
    if (options.ticks !== undefined) stopAfter(server, options.ticks, stop);
    server.start();
  } catch (error) {
    // A stop cuts start-up short, and that is no failure.
    if (server.state === 'created') throw error;
    return;
  }
  server.logger.info(summaryOf(server, options.watch));
  const historyFile = join(config.dir, '.cache', 'console-history');
  const onInterrupt = (): void => void process.emit('SIGINT', 'SIGINT');
  const operator = options.console ? await openConsole(server, { historyFile, onInterrupt }) : undefined;
  await stopping.promise;
  // At once, so that the terminal is back to normal, and a second Ctrl+C gets through, however slow the stop.
  await operator?.close();
}

function stopAfter(server: Server, ticks: number, stop: () => void): void {
  const finish = (): void => {
    // The stop takes a few turns of the loop, which must add no tick.
    server.freeze();
    stop();
  };
  const { engine, events, host, taskIndex } = Server.runtimeOf(server);
  if (ticks === 0) {
    server.freeze();
    return void events.on(host, 'serverStarted', finish, { order: 'last' });
  }
  new SyncExecutor(new TaskList(engine, host, taskIndex)).schedule(finish, ticks).catch(ignore);
}

function summaryOf(server: Server, watch: boolean | undefined): string {
  const loaded = server.pluginFiles.filter(({ isLoaded }) => isLoaded).length;
  const failed = server.pluginFiles.filter(({ isLoaded }) => !isLoaded).map(({ id }) => id);
  return [
    `Started in ${Math.round(performance.now())} ms with ${loaded} ${loaded === 1 ? 'plugin' : 'plugins'}.`,
    ...(failed.length > 0 ? [`Not loaded: ${failed.join(', ')}.`] : []),
    ...(watch ? ['Watching for edits.'] : []),
  ].join(' ');
}
