import { deferred } from '../../core/deferred.js';
import { messageOf } from '../../core/errors.js';
import { createServer, definePlugin, Task, type Server } from '../../index.js';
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
  if (failure === undefined) log.logger.info('Stopped');
  await log.close();
  if (failure !== undefined) await new Promise((written) => process.stderr.write(`tickwright: ${failure}\n`, written));
  process.exit(failure === undefined ? 0 : 1);
}

/** Settles when the server has begun to stop. */
async function serve(server: Server, config: ServerConfig, { watch, ticks }: RunOptions): Promise<void> {
  const stopping = deferred();
  const stop = (): void => void server.stop().then(stopping.resolve, stopping.resolve);
  onStopSignal((signal) => {
    server.logger.info(`Stopping, on ${signal}. A second one ends it without saving.`);
    stop();
  });
  try {
    const program = await server.load(definePlugin({ id: 'tickwright', setup() {} }));
    program.on('serverStopping', stop);
    await server.loadFolder({ ...config.plugins, watch });
    for (const [key, definition] of await config.sectionPlugins()) {
      await server.load(definition).catch((cause: unknown) => {
        throw new ProgramError(`Cannot start ${key}: ${messageOf(cause)}`, { cause });
      });
    }
    if (ticks !== undefined) {
      // Frozen first, so that the stop, which takes a few turns of the loop, adds no tick.
      const finish = (): void => (server.freeze(), stop());
      if (ticks > 0) Task.builder().name('stop after --ticks').delayTicks(ticks).execute(finish).submit(program);
      else program.on('serverStarted', finish, { order: 'last' });
    }
    server.start();
    if (ticks === 0) server.freeze();
    server.logger.info(summaryOf(server, watch));
  } catch (error) {
    // A stop cuts start-up short, and that is no failure.
    if (server.state === 'created' || server.state === 'running') throw error;
  }
  await stopping.promise;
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
