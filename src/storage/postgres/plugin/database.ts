import type pg from 'pg';
import { deferred, ignore, type Deferred } from '../../../core/deferred.js';
import { DatabaseError } from '../../../core/errors.js';
import { databaseError, MOST_ROWS, type SqlFailure, type SqlResult } from '../../../wire/database.js';
import { NO_ROWS, RELEASED, ROLLED_BACK, tooManyRows } from '../../sql-engine.js';
import type { SessionCommand, SqlConnection, SqlDatabase } from '../../sql-engine.js';
import { VALUE_SETTINGS, type Postgres } from '../client.js';
import { ensurePluginSchema } from '../schema.js';
import { backendOf } from '../sessions.js';
import { ValueConverter } from './values.js';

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
  readonly values = new ValueConverter();
  readonly #pool: pg.Pool;
  readonly #plugin: string;
  readonly #backends = new WeakMap<pg.PoolClient, number>();
  readonly #waiting = new Set<Deferred<void>>();
  readonly #stopping = new Set<Promise<unknown>>();
  #taken = 0;

  constructor(
    readonly postgres: Postgres,
    plugin: string,
  ) {
    this.#pool = postgres.pool({ max: MOST_CONNECTIONS }, (error) => this.#failLine(error));
    this.#plugin = plugin;
  }

  connect(): SqlConnection {
    return new PostgresConnection(this);
  }

  /** Idle connections close by themselves. */
  rest(): void {}

  async close(): Promise<void> {
    await Promise.all(this.#stopping);
    await this.#pool.end();
  }

  /** The line is ours, because the driver's would time a long wait out as if the database were down. */
  async take(): Promise<pg.PoolClient> {
    if (this.#taken < MOST_CONNECTIONS) this.#taken++;
    else {
      const turn = deferred();
      this.#waiting.add(turn);
      await turn.promise;
    }
    let client: pg.PoolClient | undefined;
    try {
      await this.postgres.refuseSharedSessions();
      client = await this.#pool.connect();
      if (!this.#backends.has(client)) this.#backends.set(client, await this.#prepare(client));
      return client;
    } catch (error) {
      if (!(error instanceof this.postgres.driver.DatabaseError)) this.#failLine(error);
      this.giveBack(client, false);
      throw error;
    }
  }

  giveBack(client: pg.PoolClient | undefined, isReusable: boolean): void {
    client?.release(!isReusable);
    const [next] = this.#waiting;
    if (next === undefined) this.#taken--;
    else if (this.#waiting.delete(next)) next.resolve();
  }

  /** Closing a connection does not stop its statement, which would keep its locks to its end. */
  stop(client: pg.PoolClient): void {
    const stopping = this.postgres
      .queryOnce('select pg_terminate_backend($1)', [this.#backends.get(client)])
      .catch(ignore)
      .finally(() => {
        this.#stopping.delete(stopping);
        this.giveBack(client, false);
      });
    this.#stopping.add(stopping);
  }

  /** If each waited out a time-out of its own, the line would outlast the outage by far. */
  #failLine(error: unknown): void {
    for (const turn of this.#waiting) turn.reject(error);
    this.#waiting.clear();
  }

  async #prepare(client: pg.PoolClient): Promise<number> {
    await client.query('begin');
    const schema = await ensurePluginSchema(client, this.#plugin);
    await client.query(
      `set search_path = ${schema}, public; ${VALUE_SETTINGS.map((setting) => `set ${setting};`).join(' ')} commit`,
    );
    return backendOf(client);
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

  async execute(command: SessionCommand): Promise<SqlResult> {
    switch (command[0]) {
      case 'run':
        return resultOf(await this.#query(command[1], command[2]));
      case 'fetch':
        return resultOf(await this.#query(`fetch ${command[2]} from stream_${command[1]}`));
      case 'begin':
        await this.#query(command[1]);
        this.inTransaction = true;
        break;
      case 'end': {
        const done = await this.#query(command[1]).finally(() => (this.inTransaction = false));
        if (done.command.toLowerCase() !== command[1]) throw new DatabaseError(ROLLED_BACK);
        break;
      }
      case 'open':
        await this.#query(`declare stream_${command[1]} no scroll cursor with hold for ${command[2]}`, command[3]);
        this.#cursors.add(command[1]);
        break;
      case 'close':
        await this.#query(`close stream_${command[1]}`);
        this.#cursors.delete(command[1]);
    }
    return NO_ROWS;
  }

  release(): void {
    this.#isReleased = true;
    if (this.#client === undefined) return;
    if (this.#isBusy) this.#database.stop(this.#client);
    else this.#database.giveBack(this.#client, !this.inTransaction && !this.#isBroken && this.#cursors.size === 0);
  }

  async #query(text: string, parameters: readonly unknown[] = []): Promise<pg.QueryResult> {
    const { postgres } = this.#database;
    try {
      const client = this.#client ?? (await this.#database.take());
      if (this.#isReleased) {
        if (this.#client === undefined) this.#database.giveBack(client, true);
        throw new DatabaseError(RELEASED);
      }
      this.#client = client;
      this.#isBusy = true;
      const values = await this.#database.values.bind(client, text, parameters);
      if (this.#isReleased) throw new DatabaseError(RELEASED);
      const result = await new Promise<pg.QueryResult>((resolve, reject) => {
        const rows: pg.QueryResultRow[] = [];
        // The extended protocol takes one statement only, as SQLite does.
        const query = new postgres.driver.Query({ text, values, queryMode: 'extended' } as pg.QueryConfig);
        query.on('row', (row: pg.QueryResultRow) => rows.length > MOST_ROWS || rows.push(row));
        query.on('end', (end) => (rows.length > MOST_ROWS ? reject(tooManyRows()) : resolve({ ...end, rows })));
        client.query(query.on('error', reject));
      });
      await this.#database.values.read(client, result);
      return result;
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

function resultOf({ rows, command, rowCount }: pg.QueryResult): SqlResult {
  const isWrite = ['INSERT', 'UPDATE', 'DELETE', 'MERGE'].includes(command);
  return isWrite ? { rows, numAffectedRows: BigInt(rowCount!) } : { rows };
}
