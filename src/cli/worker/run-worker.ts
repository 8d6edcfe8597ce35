import { messageOf } from '../../core/errors.js';
import { QueueWorker } from '../../remote/queue-worker.js';
import { checkQueueUrl } from '../../remote/queue-url.js';
import { RedisTarget } from '../../remote/redis.js';
import { settingsOf } from '../../server/options.js';
import { engineOptionsOf } from '../../storage/engine.js';
import { PluginDatabases } from '../../storage/plugin-databases.js';
import { describeFailure, UsageError } from '../failure.js';
import { readServerConfig } from '../run/config.js';
import { openLog } from '../run/log.js';
import { onStopSignal } from '../signals.js';
import { JobFolder } from './job-folder.js';

const CALLS_PER_THREAD = 16;

export interface WorkerFlags {
  queue?: string;
  threads?: number;
  concurrency?: number;
  /** In seconds. */
  grace: number;
}

/** Runs a folder's remote jobs until a signal comes, and then ends the process. */
export async function runWorker(dir: string, options: WorkerFlags): Promise<never> {
  const config = await readServerConfig(dir);
  const settings = settingsOf({ ...config.options, threads: options.threads ?? config.options.threads });
  const target = await RedisTarget.load(queueOf(options.queue ?? settings.queue), config.dir);
  // Several workers may share a folder, with each other and with a server, so none writes to its logs.
  const log = await openLog(config.dir, { ...config.log, files: false });
  const { logger } = log;
  const { threads } = settings;
  const { concurrency = threads * CALLS_PER_THREAD } = options;
  const folder = new JobFolder(config.dir, config.plugins, logger);
  // A SQLite file belongs to its server.
  const databases = settings.storage.engine === 'postgres' ? new PluginDatabases(engineOptionsOf(settings)) : undefined;
  const worker = new QueueWorker(
    target,
    (code) => folder.bundle(code),
    { ...settings, concurrency, databases },
    logger,
  );
  const signalled = new Promise<string>(onStopSignal);
  let failure: string | undefined;
  try {
    const ids = await folder.scan();
    await databases?.check();
    await worker.start();
    logger.info(`Taking calls from ${target.label}, ${concurrency} at a time, for: ${ids.join(', ') || 'no plugins'}`);
    logger.info(`Stopping, on ${await signalled}. Running jobs have ${options.grace} s; a second one ends them now.`);
  } catch (error) {
    failure = describeFailure(error);
  }
  await worker.stop(options.grace * 1000);
  await databases?.close();
  return log.closeAndExit(failure);
}

function queueOf(url: string | undefined): string {
  if (url === undefined) throw new UsageError('give --queue redis://host:6379, or set queue in server.conf');
  try {
    return checkQueueUrl('--queue', url);
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}
