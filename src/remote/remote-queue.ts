import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { Call } from '../pool/calls/call.js';
import type { ServiceHost } from '../pool/calls/report.js';
import type { ModuleMaker } from '../pool/tenant.js';
import { Exchange } from './exchange.js';
import type { RedisTarget } from './redis.js';
import { RemoteModule } from './remote-module.js';
import { RemoteWorker, type WorkerHost } from './remote-worker.js';
import { Tickets } from './tickets.js';

/** A server's side of the queue. It connects in the background, and calls wait for as long as Redis is away. */
export class RemoteQueue implements WorkerHost {
  readonly idPrefix = randomUUID().slice(0, 13);
  readonly #logger: Logger;
  readonly #exchange: Exchange;
  readonly #tickets: Tickets;
  /** In the order of their turns. */
  readonly #modules = new Set<RemoteModule>();

  constructor(
    target: RedisTarget,
    readonly services: ServiceHost,
    logger: Logger,
  ) {
    this.#logger = logger;
    this.#exchange = new Exchange(target, logger, {
      accept: (connection) => new RemoteWorker(connection, this),
      beat: () => this.#tickets.beat(),
    });
    this.#tickets = new Tickets(target, this.#exchange, logger, () => {
      return [...this.#modules].reduce((sum, module) => sum + module.claimable, 0);
    });
  }

  /** Makes the remote modules of the plugin whose code is in `folder`. */
  modulesIn(folder: string | undefined): ModuleMaker {
    return (channel, settings, supervisor) => {
      const closed = (): void => void this.#modules.delete(module);
      const module = new RemoteModule(channel, settings, supervisor, { folder, wake: () => this.wake(), closed });
      this.#modules.add(module);
      return module;
    };
  }

  wake(): void {
    this.#tickets.topUp();
  }

  /** Modules take turns, so that one plugin's flood does not hold up another's call. */
  claim(): Call | undefined {
    this.#tickets.claimed();
    this.wake();
    for (const module of this.#modules) {
      if (module.claimable === 0) continue;
      this.#modules.delete(module);
      this.#modules.add(module);
      return module.waiting.shift();
    }
    return undefined;
  }

  lost(message: string): void {
    this.#logger.error(message);
  }

  async close(): Promise<void> {
    await this.#exchange.close();
    await this.#tickets.close();
  }
}
