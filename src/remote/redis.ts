import { isIP } from 'node:net';
import type * as BullMQ from 'bullmq';
import type { Redis, RedisOptions } from 'ioredis';
import { messageOf } from '../core/errors.js';
import { importOptional } from '../core/process/optional-package.js';
import { redactSecrets, redactUrl } from '../core/text/redact.js';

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
    const { protocol, hostname } = new URL(this.#url);
    const isNamed = !hostname.startsWith('[') && isIP(hostname) === 0;
    const client = new this.#Client(this.#url, {
      retryStrategy,
      keepAlive: 5000,
      disconnectTimeout: 200,
      // It sends INFO, which an ACL may forbid. Whatever a Redis that is still loading refuses is tried again.
      enableReadyCheck: false,
      // Node names the host only if it is told to, and hosted services route by that name.
      ...(protocol === 'rediss:' && isNamed && { tls: { servername: hostname } }),
      ...options,
    });
    return this.#guard(client).on('error', (error) => onError(this.describe(error)));
  }

  /** Only the message, because the fields of a refused login hold the password. */
  describe(error: unknown): string {
    const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
    return redactSecrets(messageOf(first), this.#url);
  }

  /** If Redis refuses the URL's database, ioredis goes on in database 0, which may be another deployment's. */
  #guard(client: Redis): Redis {
    const duplicate = client.duplicate.bind(client);
    // BullMQ waits for jobs on a copy.
    client.duplicate = (override) => this.#guard(duplicate(override));
    return client.on('error', (error: Error & { command?: { name: string } }) => {
      if (error.command?.name !== 'select') return;
      error.message = `it refuses the URL's database number: ${error.message}`;
      // With any other status, it would call itself ready before it notices the close.
      client.status = 'close';
      client.stream.destroy();
    });
  }
}
