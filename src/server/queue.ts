import { dirname, sep } from 'node:path';
import { originOf } from '../plugin/definition.js';
import type { ModuleMaker } from '../pool/tenant.js';
import type { Settings } from './options.js';
import type { Runtime } from './runtime.js';

/** Gives the maker of one plugin's remote modules. */
export type RemoteModules = (definition: object) => ModuleMaker;

/** Loads what the `queue` option needs, if it is set, and returns the step that connects a server to it. */
export async function loadQueue({ queue: url, dir }: Settings): Promise<((runtime: Runtime) => void) | undefined> {
  if (url === undefined) return undefined;
  const { RedisTarget } = await import('../pool/remote/redis.js');
  const { RemoteQueue } = await import('../pool/remote/remote-queue.js');
  const target = await RedisTarget.load(url, dir);
  return (runtime) => {
    const queue = new RemoteQueue(target, runtime.services, runtime.logger);
    runtime.closers.push(() => queue.close());
    runtime.remoteModules = (definition) => {
      const origin = originOf(definition);
      return queue.modulesIn(origin === undefined || origin.endsWith(sep) ? origin : dirname(origin));
    };
  };
}
