import { createServer, Task, type Plugin, type ServerOptions } from '../../index.js';
import type { TrialSettings } from '../results.js';
import type { Rig, Workload } from './rig.js';
import { ServerWatch } from './server-watch.js';

/**
 * A real server. The operations are started by a task of the plugin `id`, for which `prepare` makes the workload
 * and starts the server.
 */
export async function serverRig(
  options: ServerOptions,
  { threads, tickRate }: TrialSettings,
  id: string,
  prepare: (plugin: Plugin) => Promise<Workload>,
): Promise<Rig> {
  const watch = new ServerWatch();
  const { logger } = watch;
  const server = await createServer({ ...options, threads, tickRate, logger, watchdog: false, stopTimeout: 500 });
  const plugin = await server.load({ id, setup() {} });
  return {
    workload: await prepare(plugin),
    start(onTick) {
      Task.builder().name('operations').execute(onTick).intervalTicks(1).submit(plugin);
    },
    watch: () => watch.begin(server),
    stop: () => server.stop(),
  };
}
