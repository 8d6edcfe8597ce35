import type { MessagePort } from 'node:worker_threads';
import { ignore, settlesWithin } from '../core/deferred.js';
import type { DatabaseHost, SqlDialect } from '../wire/database.js';
import type { EngineOptions } from './engine.js';
import { DatabaseThread } from './thread.js';

/** How long a stop waits for a plugin's statement that is still running. */
const CLOSE_MS = 2000;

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
    if (this.#thread === undefined || this.#thread.ending) this.#thread = DatabaseThread.open('sql', this.#options);
    this.#thread.call('connect', [pluginId, port], [port]).catch(ignore);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    if (this.#thread !== undefined && !(await settlesWithin(this.#thread.close(), CLOSE_MS))) this.#thread.abandon();
  }
}
