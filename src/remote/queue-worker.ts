import { setTimeout as delay } from 'node:timers/promises';
import type { Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { ignore, settlesWithin } from '../core/deferred.js';
import { LoadError, WorkerCrashedError } from '../core/errors.js';
import type { PoolOptions } from '../pool/pool.js';
import { Exchange } from './exchange.js';
import { Guest } from './guest.js';
import { FORMAT, QUEUE_NAME, type Ticket } from './protocol.js';
import type { RedisTarget } from './redis.js';
import { WorkerPool, type CodeSource } from './worker-pool.js';

const CONNECT_LIMIT_MS = 1500;

export interface QueueWorkerOptions extends PoolOptions {
  /** How many calls it takes at once. */
  concurrency: number;
}

/** A worker process's side of the queue: it draws tickets from BullMQ, and runs the calls that they lead to. */
export class QueueWorker {
  readonly #target: RedisTarget;
  readonly #options: QueueWorkerOptions;
  readonly #logger: Logger;
  readonly #exchange: Exchange;
  readonly #pool: WorkerPool;
  /** By the server's address. */
  readonly #guests = new Map<string, Guest>();
  readonly #closing = new Set<Promise<void>>();
  readonly #strangeFormats = new Set<unknown>();
  #drawing: { worker: Worker<Ticket>; client: Redis } | undefined;

  constructor(target: RedisTarget, source: CodeSource, options: QueueWorkerOptions, logger: Logger) {
    this.#target = target;
    this.#options = options;
    this.#logger = logger;
    this.#exchange = new Exchange(target, logger, { isStarting: () => this.#drawing === undefined });
    this.#pool = new WorkerPool(source, options, logger);
  }

  /** Rejects if Redis cannot be used now, which is most often a wrong URL. Later, it waits for Redis to come back. */
  async start(): Promise<void> {
    const exchange = this.#exchange;
    for (let waited = 0; !exchange.isUp; waited += 10) {
      if (waited > CONNECT_LIMIT_MS * (exchange.lastError === undefined ? 6 : 1)) {
        throw this.#refusal(exchange.problem);
      }
      await delay(10);
    }
    // BullMQ reads Redis's version with INFO, which an ACL may forbid. It then takes it for the oldest that it supports.
    const skipVersionCheck = await exchange.commands.info('server').then(
      () => false,
      () => true,
    );
    const client = this.#target.connect({ maxRetriesPerRequest: null }, ignore);
    const worker = new this.#target.bullmq.Worker<Ticket>(QUEUE_NAME, ({ data }) => this.#redeem(data), {
      connection: client,
      skipVersionCheck,
      concurrency: this.#options.concurrency,
      // The server replaces the tickets of a worker that died, so BullMQ need only clear them away.
      maxStalledCount: 0,
    });
    // Whatever befalls a ticket, such as a lock lost in a restart, does not touch its call.
    worker.on('error', (error) => this.#logger.debug(`BullMQ: ${this.#target.describe(error)}`));
    this.#drawing = { worker, client };
    await worker
      .waitUntilReady()
      .catch((error: unknown) => Promise.reject(this.#refusal(this.#target.describe(error))));
  }

  /** Takes no more calls, gives those that run `graceMs` to finish, and then aborts them and tears the modules down. */
  async stop(graceMs: number): Promise<void> {
    const drawing = this.#drawing?.worker.close().catch(ignore);
    const isIdle = (): boolean => [...this.#guests.values()].every((guest) => guest.isIdle);
    for (let waited = 0; waited < graceMs && !isIdle(); waited += 10) await delay(10);
    const reason = new WorkerCrashedError('The worker was stopped before the job had finished.');
    for (const guest of this.#guests.values()) guest.closeAll(reason);
    await Promise.all(this.#closing);
    await this.#exchange.close();
    if (drawing !== undefined) await settlesWithin(drawing, 1000);
    this.#drawing?.client.disconnect();
    this.#pool.close();
  }

  #refusal(why: string): LoadError {
    return new LoadError(`The queue at ${this.#target.label} cannot be used: ${why}`);
  }

  async #redeem({ format, address }: Ticket): Promise<void> {
    if (this.#drawing?.worker.closing !== undefined) return;
    if (format === FORMAT) return (this.#guests.get(address) ?? this.#connect(address)).claim();
    if (this.#strangeFormats.has(format)) return;
    this.#strangeFormats.add(format);
    this.#logger.warn(`Ignoring tickets in format ${format}, not ${FORMAT}. Run one Tickwright version on this queue.`);
  }

  #connect(address: string): Guest {
    const guest = this.#exchange.connect(
      address,
      (connection) =>
        new Guest(connection, {
          addGuest: this.#pool.addGuest,
          track: (closing) => {
            this.#closing.add(closing);
            void closing.finally(() => this.#closing.delete(closing));
          },
          left: (why) => {
            this.#guests.delete(address);
            if (connection.hasAnswered) this.#logger.info(`The server ${connection.name} ${why}`);
          },
        }),
    );
    this.#guests.set(address, guest);
    return guest;
  }
}
