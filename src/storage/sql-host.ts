import type { MessagePort } from 'node:worker_threads';
import { ignore, settlesWithin } from '../core/deferred.js';
import { DatabaseError, messageOf, StorageError } from '../core/errors.js';
import type { SqlAnswer, SqlFailure, SqlReply, SqlRequest } from '../wire/database.js';
import type { StorageLocation } from './location.js';
import type { Postgres, PostgresLocation } from './postgres/client.js';
import { RELEASED, ROLLED_BACK, type SessionCommand, type SqlConnection, type SqlDatabase } from './sql-engine.js';

/** A transaction that sends nothing for this long is rolled back, so that it cannot block others for good. */
const MOST_IDLE_MS = 10_000;
const IDLE =
  `The transaction sent nothing for ${MOST_IDLE_MS / 1000} s, so it was rolled back. Inside a transaction, query ` +
  "through the callback's argument and not through database(), and do slow work before it.";
/** When a module goes, statements that nobody awaited have this long to finish. */
const FINISH_MS = 1000;

/** Runs the SQL of job modules, each plugin's in a database of its own. */
export class SqlHost {
  readonly #location: StorageLocation;
  readonly #databases = new Map<string, SqlDatabase>();
  /** For each open port: its plugin, and what ends it. */
  readonly #callers = new Set<{ plugin: string; hangUp(): Promise<void> }>();
  #postgres: Postgres | undefined;

  constructor(location: StorageLocation) {
    this.#location = location;
  }

  /** Throws if the storage is one on which `database()` can never work. One that is only down passes. */
  async check(): Promise<void> {
    if (this.#location.engine !== 'postgres') return;
    await (await this.#loadPostgres(this.#location)).refuseSharedSessions().catch((error: unknown) => {
      if (error instanceof StorageError) throw error;
    });
  }

  async connect(pluginId: string, port: MessagePort): Promise<void> {
    const plugin = pluginId.toLowerCase();
    const connect = await this.#open(plugin).then(
      (database) => () => database.connect(),
      (error: unknown) => (): never => {
        throw error;
      },
    );
    const sessions = new Map<number, SqlSession>();
    const hangUp = async (): Promise<void> => {
      port.close();
      await settlesWithin(Promise.all([...sessions.values()].map((session) => session.finish())), FINISH_MS);
      for (const session of sessions.values()) session.release();
      this.#callers.delete(caller);
      if (![...this.#callers].some((other) => other.plugin === plugin)) this.#databases.get(plugin)?.rest();
    };
    let hangingUp: Promise<void> | undefined;
    const caller = { plugin, hangUp: () => (hangingUp ??= hangUp()) };
    const serve = async (session: number, command: SessionCommand): Promise<SqlAnswer> => {
      if (!sessions.has(session)) sessions.set(session, new SqlSession(connect()));
      return sessions.get(session)!.take(command);
    };
    this.#callers.add(caller);
    port.on('close', caller.hangUp).on('message', ([id, session, ...command]: SqlRequest) => {
      if (command[0] === 'release') {
        sessions.get(session)?.release();
        sessions.delete(session);
        return;
      }
      if (hangingUp !== undefined) return;
      serve(session, command).then(
        (answer) => port.postMessage([id, answer] satisfies SqlReply),
        (error: unknown) => port.postMessage([id, undefined, failureOf(error)] satisfies SqlReply),
      );
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.#callers].map((caller) => caller.hangUp()));
    await Promise.allSettled([...this.#databases.values()].map((database) => database.close()));
  }

  async #open(plugin: string): Promise<SqlDatabase> {
    const location = this.#location;
    let database = this.#databases.get(plugin);
    database ??=
      location.engine === 'postgres'
        ? new (await import('./postgres/plugin/database.js')).PostgresDatabase(
            await this.#loadPostgres(location),
            plugin,
          )
        : new (await import('./sqlite/plugin/database.js')).SqliteDatabase(location, plugin);
    this.#databases.set(plugin, database);
    return database;
  }

  async #loadPostgres(location: PostgresLocation): Promise<Postgres> {
    return (this.#postgres ??= await (await import('./postgres/client.js')).Postgres.load(location));
  }
}

/** Runs one session's commands in order. Once its transaction is lost, nothing more of it is run. */
class SqlSession {
  readonly #connection: SqlConnection;
  #last: Promise<unknown> = Promise.resolve();
  #hasBegun = false;
  #ending: string | undefined;
  #idle: NodeJS.Timeout | undefined;

  constructor(connection: SqlConnection) {
    this.#connection = connection;
  }

  take(command: SessionCommand): Promise<SqlAnswer> {
    const result = this.#last.then(async () => {
      clearTimeout(this.#idle);
      try {
        return await this.#run(command);
      } finally {
        if (this.#hasBegun && !this.#ending) this.#idle = setTimeout(() => this.release(IDLE), MOST_IDLE_MS);
      }
    });
    this.#last = result.catch(ignore);
    return result;
  }

  /** Ends it once its last command has run. A transaction can no longer be committed, so it is ended at once. */
  async finish(): Promise<void> {
    if (!this.#hasBegun) await this.#last;
    this.release();
  }

  release(why = RELEASED): void {
    clearTimeout(this.#idle);
    if (this.#ending === undefined) this.#connection.release();
    this.#ending ??= why;
  }

  async #run(command: SessionCommand): Promise<SqlAnswer> {
    const connection = this.#connection;
    if (this.#hasBegun && !connection.inTransaction) this.release(ROLLED_BACK);
    if (this.#ending !== undefined) throw new DatabaseError(this.#ending);
    const answer = await connection.execute(command);
    if (command[0] === 'begin' || command[0] === 'end') this.#hasBegun = command[0] === 'begin';
    return answer;
  }
}

function failureOf(error: unknown): SqlFailure {
  const { constraint, sqlCode } = error instanceof DatabaseError ? error : ({} as SqlFailure);
  return { message: messageOf(error), ...(constraint && { constraint }), ...(sqlCode && { sqlCode }) };
}
