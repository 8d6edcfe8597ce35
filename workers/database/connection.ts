import type { CompiledQuery, DatabaseConnection, QueryResult } from 'kysely';
import { checkInteger, show } from '../../src/core/checks.js';
import { ignore } from '../../src/core/deferred.js';
import { DatabaseError, InvalidDataError } from '../../src/core/errors.js';
import { isPlainObject } from '../../src/data/store-value.js';
import { MOST_ROWS, type SqlCommand, type SqlDialect, type SqlResult } from '../../src/wire/database.js';
import type { JobRun } from '../calls/run.js';
import type { DatabasePort } from './port.js';

/** One session on the database thread. An abort of its job ends it, and no transaction or stream outlives the job. */
export class KyselyConnection implements DatabaseConnection {
  readonly #port: DatabasePort;
  readonly #dialect: SqlDialect;
  readonly #session: number;
  readonly #run: JobRun | undefined;
  /** Whether its job was aborted before it was opened. Such a job may still tidy up, outside transactions. */
  readonly #isLate: boolean;
  readonly #undo: (() => void)[] = [];
  #ending: { reason: unknown } | undefined;

  constructor(port: DatabasePort, dialect: SqlDialect, run: JobRun | undefined) {
    this.#port = port;
    this.#dialect = dialect;
    this.#session = port.nextId();
    this.#run = run?.hasEnded ? undefined : run;
    const signal = this.#run?.signal;
    this.#isLate = signal?.aborted ?? false;
    if (signal === undefined || this.#isLate) return;
    sessionsOf(signal).add(this);
    this.#undo.push(() => sessionsOf(signal).delete(this));
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    if (/^\s*(begin|start\s+transaction|commit|end|rollback(?!\s+(transaction\s+)?to\b))\b/i.test(sql)) {
      throw new TypeError(
        `Cannot run ${show(sql)} as a query. Use database().transaction().execute(async (db) => { … }).`,
      );
    }
    return (await this.#ask('run', sql, this.#bound(parameters))) as QueryResult<Row>;
  }

  async *streamQuery<Row>({ sql, parameters }: CompiledQuery, chunkSize = 100): AsyncGenerator<QueryResult<Row>> {
    checkInteger('The chunk size of a stream', chunkSize, 1, MOST_ROWS);
    const cursor = this.#port.nextId();
    this.#endWithJob('The stream was closed, because its job had ended.');
    await this.#ask('open', cursor, sql, this.#bound(parameters));
    try {
      for (let isFull = true; isFull;) {
        const { rows } = await this.#ask('fetch', cursor, chunkSize);
        isFull = rows.length === chunkSize;
        yield { rows: rows as Row[] };
      }
    } finally {
      await this.#ask('close', cursor).catch(ignore);
    }
  }

  async begin(sql: string): Promise<void> {
    this.#run?.signal.throwIfAborted();
    this.#endWithJob('The transaction was rolled back, because its job had ended.');
    await this.#ask('begin', sql);
  }

  async commit(): Promise<void> {
    await this.#ask('end', 'commit');
  }

  /** It never fails, since its error would hide the one that led to it. Releasing rolls back in any case. */
  async rollback(): Promise<void> {
    await this.#ask('end', 'rollback').catch((error: unknown) => this.release(error));
  }

  release(reason: unknown): void {
    if (this.#ending !== undefined) return;
    this.#ending = { reason };
    for (const undo of this.#undo) undo();
    this.#port.release(this.#session);
  }

  #endWithJob(message: string): void {
    if (this.#run !== undefined) this.#undo.push(this.#run.onEnd(() => this.release(new DatabaseError(message))));
  }

  async #ask(...command: SqlCommand): Promise<SqlResult> {
    // This looks at shared memory, so a job that was aborted during a busy loop cannot commit after it.
    if (!this.#isLate) this.#run?.noticeAbort();
    if (this.#ending !== undefined) throw this.#ending.reason;
    try {
      return await this.#port.ask(this.#session, command);
    } catch (error) {
      // The error was made by a port's event. This stack has the job's own frames.
      if (error instanceof DatabaseError) Error.captureStackTrace(error);
      throw (this.#ending as { reason: unknown } | undefined)?.reason ?? error;
    }
  }

  #bound(parameters: readonly unknown[]): unknown[] {
    return parameters.map((value, index) => {
      const refuse = (why: string): never => {
        throw new InvalidDataError(`Parameter ${index + 1} of the query ${why}.`);
      };
      if (typeof value === 'string') {
        return value.includes('\0')
          ? refuse('has a NUL character, which SQL text cannot hold. Store it as bytes')
          : value;
      }
      if (Number.isNaN(value) && this.#dialect === 'sqlite') return refuse('is NaN, which SQLite would store as NULL');
      if (value === null || ['number', 'bigint', 'boolean'].includes(typeof value)) return value;
      if (value === undefined) return refuse('is undefined. Pass null for SQL NULL');
      if (value instanceof Date) return Number.isNaN(value.getTime()) ? refuse('is an invalid Date') : value;
      // A copy, since a slice would take its whole buffer along.
      if (value instanceof Uint8Array) return new Uint8Array(value);
      if (Array.isArray(value) && this.#dialect === 'postgres') return value;
      if (Array.isArray(value) || (typeof value === 'object' && isPlainObject(value))) return JSON.stringify(value);
      return refuse(`is ${show(value)}. Pass text, a number, a boolean, a Date, bytes, a plain object or null`);
    });
  }
}

const sessions = new WeakMap<AbortSignal, Set<KyselyConnection>>();

/** One listener serves all of a job's sessions, however many it opens at once. */
function sessionsOf(signal: AbortSignal): Set<KyselyConnection> {
  if (!sessions.has(signal)) {
    const open = new Set<KyselyConnection>();
    sessions.set(signal, open);
    signal.addEventListener('abort', () => open.forEach((connection) => connection.release(signal.reason)));
  }
  return sessions.get(signal)!;
}
