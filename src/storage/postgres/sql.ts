import type pg from 'pg';
import { ignore } from '../../core/deferred.js';
import { DatabaseError } from '../../core/errors.js';
import { MOST_ROWS, type SqlFailure, type SqlResult } from '../../wire/database.js';
import { databaseError, tooManyRows, type SqlConnection, type SqlDatabase } from '../sql-engine.js';
import { Postgres, type PostgresLocation } from './client.js';
import { ensurePluginSchema } from './schema.js';

/** For each plugin. They close after a few idle seconds. */
const MOST_CONNECTIONS = 5;
const CONSTRAINTS: Record<string, SqlFailure['constraint']> = {
  23505: 'unique',
  23503: 'foreignKey',
  23502: 'notNull',
  23514: 'check',
};

/** One plugin's schema, and its connections. */
export class PostgresDatabase implements SqlDatabase {
  readonly #pool: pg.Pool;
  readonly #plugin: string;
  readonly #backends = new WeakMap<pg.PoolClient, number>();
  readonly #waiting = new Set<() => void>();
  readonly #stopping = new Set<Promise<unknown>>();
  #taken = 0;

  private constructor(
    readonly postgres: Postgres,
    plugin: string,
  ) {
    this.#pool = postgres.pool({ max: MOST_CONNECTIONS });
    this.#plugin = plugin;
  }

  static async open(location: PostgresLocation, plugin: string): Promise<PostgresDatabase> {
    return new PostgresDatabase(await Postgres.load(location), plugin);
  }

  connect(): SqlConnection {
    return new PostgresConnection(this);
  }

  async close(): Promise<void> {
    await Promise.all(this.#stopping);
    await this.#pool.end();
  }

  /** The line is ours, because the driver's would time a long wait out as if the database were down. */
  async take(): Promise<pg.PoolClient> {
    if (this.#taken < MOST_CONNECTIONS) this.#taken++;
    else await new Promise<void>((resolve) => this.#waiting.add(resolve));
    let client: pg.PoolClient | undefined;
    try {
      client = await this.#pool.connect();
      if (!this.#backends.has(client)) this.#backends.set(client, await this.#prepare(client));
      return client;
    } catch (error) {
      this.giveBack(client, false);
      throw error;
    }
  }

  giveBack(client: pg.PoolClient | undefined, isReusable: boolean): void {
    client?.release(!isReusable);
    const [next] = this.#waiting;
    if (next === undefined) this.#taken--;
    else if (this.#waiting.delete(next)) next();
  }

  /** Closing a connection does not stop its statement, which would keep its locks to its end. */
  stop(client: pg.PoolClient): void {
    const stopping = this.postgres
      .connect()
      .then((other) =>
        other.query('select pg_terminate_backend($1)', [this.#backends.get(client)]).finally(() => other.end()),
      )
      .catch(ignore)
      .finally(() => {
        this.#stopping.delete(stopping);
        this.giveBack(client, false);
      });
    this.#stopping.add(stopping);
  }

  async #prepare(client: pg.PoolClient): Promise<number> {
    await client.query('begin');
    const schema = await ensurePluginSchema(client, this.#plugin);
    await client.query(`set search_path = ${schema}, public; set time zone 'UTC'; commit`);
    return (await client.query<{ pid: number }>('select pg_backend_pid() as pid')).rows[0]!.pid;
  }
}

class PostgresConnection implements SqlConnection {
  inTransaction = false;
  readonly #database: PostgresDatabase;
  readonly #cursors = new Set<number>();
  #client: pg.PoolClient | undefined;
  #isBusy = false;
  #isBroken = false;
  #isReleased = false;

  constructor(database: PostgresDatabase) {
    this.#database = database;
  }

  async run(sql: string, parameters: readonly unknown[]): Promise<SqlResult> {
    const { rows, command, rowCount } = await this.#query(sql, parameters);
    return ['INSERT', 'UPDATE', 'DELETE', 'MERGE'].includes(command)
      ? { rows, numAffectedRows: BigInt(rowCount!) }
      : { rows };
  }

  async begin(sql: string): Promise<void> {
    await this.#query(sql);
    this.inTransaction = true;
  }

  async end(sql: 'commit' | 'rollback'): Promise<void> {
    const { command } = await this.#query(sql).finally(() => (this.inTransaction = false));
    if (command.toLowerCase() !== sql) throw new DatabaseError('The transaction was rolled back by an earlier error.');
  }

  async open(cursor: number, sql: string, parameters: readonly unknown[]): Promise<void> {
    await this.#query(`declare stream_${cursor} no scroll cursor with hold for ${sql}`, parameters);
    this.#cursors.add(cursor);
  }

  async fetch(cursor: number, count: number): Promise<unknown[]> {
    return (await this.#query(`fetch ${count} from stream_${cursor}`)).rows;
  }

  async close(cursor: number): Promise<void> {
    await this.#query(`close stream_${cursor}`);
    this.#cursors.delete(cursor);
  }

  release(): void {
    this.#isReleased = true;
    if (this.#client === undefined) return;
    if (this.#isBusy) this.#database.stop(this.#client);
    else this.#database.giveBack(this.#client, !this.inTransaction && !this.#isBroken && this.#cursors.size === 0);
  }

  async #query(text: string, values: readonly unknown[] = []): Promise<pg.QueryResult> {
    const { postgres } = this.#database;
    try {
      const client = this.#client ?? (await this.#database.take());
      if (this.#isReleased) {
        if (this.#client === undefined) this.#database.giveBack(client, true);
        throw new DatabaseError('The connection has been released.');
      }
      this.#client = client;
      this.#isBusy = true;
      return await new Promise((resolve, reject) => {
        const rows: pg.QueryResultRow[] = [];
        // The extended protocol takes one statement only, as SQLite does.
        const query = new postgres.driver.Query({ text, values: [...values], queryMode: 'extended' } as pg.QueryConfig);
        query.on('row', (row: pg.QueryResultRow) => rows.length > MOST_ROWS || rows.push(row));
        query.on('end', (result) => (rows.length > MOST_ROWS ? reject(tooManyRows()) : resolve({ ...result, rows })));
        client.query(query.on('error', reject));
      });
    } catch (error) {
      if (error instanceof DatabaseError) throw error;
      const refusal = error instanceof postgres.driver.DatabaseError && error.severity !== 'FATAL' ? error : undefined;
      if (refusal?.code !== undefined) {
        throw databaseError({ message: refusal.message, sqlCode: refusal.code, constraint: CONSTRAINTS[refusal.code] });
      }
      this.#isBroken = true;
      throw new DatabaseError(postgres.failure('reach', error).message);
    } finally {
      this.#isBusy = false;
    }
  }
}
