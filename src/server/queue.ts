import { dirname, sep } from 'node:path';
import type { Logger } from 'pino';
import { originOf } from '../plugin/definition.js';
import type { ServiceHost } from '../pool/calls/report.js';
import type { ModuleMaker } from '../pool/tenant.js';
import type { ServerSettings } from './options.js';

/** A server's connection to its remote workers. */
export interface JobQueue {
  /** The maker of one plugin's remote modules. */
  modulesOf(definition: object): ModuleMaker;
  close(): unknown;
}

export type QueueConnector = (services: ServiceHost, logger: Logger) => JobQueue;

/** Loads what the `queue` option needs, if it is set, and returns the step that connects a server to it. */
export async function loadQueue({ queue: url, dir }: ServerSettings): Promise<QueueConnector | undefined> {
  if (url === undefined) return undefined;
  const { RedisTarget } = await import('../remote/redis.js');
  const { RemoteQueue } = await import('../remote/remote-queue.js');
  const target = await RedisTarget.load(url, dir);
  return (services, logger) => {
    const queue = new RemoteQueue(target, services, logger);
    return {
      modulesOf(definition) {
        const origin = originOf(definition);
        return queue.modulesIn(origin === undefined || origin.endsWith(sep) ? origin : dirname(origin));
      },
      close: () => queue.close(),
    };
  };
}
