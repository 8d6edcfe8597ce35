import type { Queue } from 'bullmq';
import type { Logger } from 'pino';
import { ignore } from '../core/deferred.js';
import { BEAT_MS, type Exchange } from './exchange.js';
import { FORMAT, QUEUE_NAME, type Ticket } from './protocol.js';
import type { RedisTarget } from './redis.js';

/** One server's tickets in the queue. The rest of its calls wait at home, so that it cannot shut other servers out. */
const MOST_TICKETS = 1024;
/** Added in one turn of the event loop, which they hold for about a millisecond. */
const BULK = 64;
const CHECK_EVERY_BEATS = 3;
const WARN_AFTER_BEATS = 5000 / BEAT_MS;

/** Keeps a ticket in BullMQ for each call that waits, and replaces those that get lost. */
export class Tickets {
  readonly #queue: Queue<Ticket>;
  readonly #target: RedisTarget;
  readonly #exchange: Exchange;
  readonly #logger: Logger;
  readonly #waiting: () => number;
  #outstanding = 0;
  #newest: string | undefined;
  #isBusy = false;
  #beatsSinceClaim = 0;
  #lastFailure: string | undefined;

  constructor(target: RedisTarget, exchange: Exchange, logger: Logger, waiting: () => number) {
    this.#target = target;
    this.#exchange = exchange;
    this.#logger = logger;
    this.#waiting = waiting;
    this.#queue = new target.bullmq.Queue<Ticket>(QUEUE_NAME, {
      connection: exchange.commands,
      // Each of these asks Redis at the start, and a failure then would be final.
      skipVersionCheck: true,
      skipWaitingForReady: true,
      skipMetasUpdate: true,
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    }).on('error', ignore);
  }

  claimed(): void {
    this.#outstanding = Math.max(0, this.#outstanding - 1);
    this.#beatsSinceClaim = 0;
  }

  /** Calls made in one turn of the event loop share a trip to Redis. */
  topUp(): void {
    if (this.#isBusy || !this.#exchange.isUp) return;
    this.#isBusy = true;
    setImmediate(() => void this.#run(() => this.#issue()));
  }

  beat(): void {
    if (this.#waiting() === 0 || !this.#exchange.isUp) return void (this.#beatsSinceClaim = 0);
    if (++this.#beatsSinceClaim === WARN_AFTER_BEATS) {
      this.#logger.warn(
        `No worker has taken a remote call for 5 s (${this.#waiting()} waiting). ` +
          `All are busy, or none is running: tickwright worker DIR --queue ${this.#target.label}`,
      );
    }
    if (this.#isBusy || this.#beatsSinceClaim % CHECK_EVERY_BEATS !== 0) return this.topUp();
    void this.#run(() => this.#replaceLost());
  }

  close(): Promise<void> {
    return this.#queue.close();
  }

  async #run(step: () => Promise<void>): Promise<void> {
    this.#isBusy = true;
    try {
      await step();
      this.#lastFailure = undefined;
    } catch (error) {
      // The next beat tries again. The exchange reports a Redis that is away; this is for one that refuses.
      const failure = this.#target.describe(error);
      if (failure !== this.#lastFailure && this.#exchange.commands.status === 'ready') {
        this.#logger.warn(`Calls wait, because the queue at ${this.#target.label} takes no jobs: ${failure}`);
      }
      this.#lastFailure = failure;
    }
    this.#isBusy = false;
  }

  async #issue(): Promise<void> {
    const ticket = { name: 'ticket', data: { format: FORMAT, address: this.#exchange.address } };
    while (this.#outstanding + BULK <= MOST_TICKETS) {
      const count = Math.min(this.#waiting() - this.#outstanding, BULK);
      if (count <= 0) return;
      this.#outstanding += count;
      try {
        this.#newest = (await this.#queue.addBulk(Array.from({ length: count }, () => ticket))).at(-1)!.id;
      } catch (error) {
        this.#outstanding = Math.max(0, this.#outstanding - count);
        throw error;
      }
    }
  }

  /** Tickets are drawn in order, so if the newest no longer waits, none does. */
  async #replaceLost(): Promise<void> {
    const newest = this.#newest === undefined ? undefined : await this.#queue.getJob(this.#newest);
    // After a restart that lost its data, Redis gives the same ids to other servers' tickets.
    if (newest?.data.address !== this.#exchange.address || newest.processedOn !== undefined) this.#outstanding = 0;
    await this.#issue();
  }
}
