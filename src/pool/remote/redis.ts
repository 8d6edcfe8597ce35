import type * as BullMQ from 'bullmq';
import type { Redis, RedisOptions } from 'ioredis';
import { messageOf } from '../../core/errors.js';
import { importOptional } from '../../core/optional-package.js';
import { redactSecrets, redactUrl } from '../../core/redact.js';

/** The Redis behind a queue, and the packages that talk to it. Nothing that it shows holds the password. */
export class RedisTarget {
  /** For messages. */
  readonly label: string;
  readonly #url: string;
  readonly #Client: typeof Redis;

  private constructor(
    url: string,
    readonly bullmq: typeof BullMQ,
    Client: typeof Redis,
  ) {
    this.label = redactUrl(url);
    this.#url = url;
    this.#Client = Client;
  }

  /** Rejects with the install command if a package is missing. */
  static async load(url: string, from: string | undefined): Promise<RedisTarget> {
    const options = { neededBy: 'A queue for remote jobs', install: 'bullmq ioredis', from };
    const bullmq = await importOptional<typeof BullMQ>('bullmq', options);
    return new RedisTarget(url, bullmq, await importOptional<typeof Redis>('ioredis', options));
  }

  /** A client that reconnects for ever, and soon: a peer that stays away for a few seconds is taken to have died. */
  connect(options: RedisOptions, onError: (message: string) => void): Redis {
    const retryStrategy = (attempt: number): number => Math.min(attempt * 50, 500);
    const client = new this.#Client(this.#url, { retryStrategy, keepAlive: 5000, disconnectTimeout: 200, ...options });
    return client.on('error', (error) => onError(this.describe(error)));
  }

  /** Only the message, because the fields of a refused login hold the password. */
  describe(error: unknown): string {
    const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
    return redactSecrets(messageOf(first), this.#url);
  }
}
