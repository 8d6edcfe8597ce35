import type { MessagePort } from 'node:worker_threads';
import { ignore, settlesWithin } from '../core/deferred.js';
import type { DatabaseHost, SqlDialect } from '../wire/database.js';
import type { EngineOptions } from './engine.js';
import { DatabaseThread } from './thread.js';

/** The thread ends its statements itself, so this is only for one that is stuck. */
const CLOSE_MS = 5000;

/** The databases behind `database()`. Their thread starts with the first query, and again if it has died. */
export class PluginDatabases implements DatabaseHost {
  readonly dialect: SqlDialect;
  readonly #options: EngineOptions;
  #thread: DatabaseThread | undefined;
  #isClosed = false;

  constructor(options: EngineOptions) {
    this.#options = options;
    this.dialect = options.storage.engine === 'postgres' ? 'postgres' : 'sqlite';
  }

  connect(pluginId: string, port: MessagePort): void {
    if (this.#isClosed) return port.close();
    this.#started().call('connect', [pluginId, port], [port]).catch(ignore);
  }

  /** For a worker, which has no records whose opening would refuse a storage that can never work. */
  check(): Promise<void> {
    return this.#started().call('check');
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    if (this.#thread !== undefined && !(await settlesWithin(this.#thread.close(), CLOSE_MS))) this.#thread.abandon();
  }

  #started(): DatabaseThread {
    if (this.#thread === undefined || this.#thread.ending) this.#thread = DatabaseThread.open('sql', this.#options);
    return this.#thread;
  }
}
