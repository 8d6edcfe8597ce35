import type { StatementSyncInstance } from '@photostructure/sqlite';
import { DatabaseError, messageOf } from '../../../core/errors.js';
import { MOST_ROWS, type SqlFailure, type SqlResult } from '../../../wire/database.js';
import { NO_ROWS, tooManyRows, type SessionCommand } from '../../sql-engine.js';
import { openFile, sqliteCodeOf, type Sqlite } from '../file.js';
import { AnalysedQuery } from './query.js';
import { SqliteSchema } from './schema.js';
import { addTimeFunction } from './times.js';
import { checkVersion, upgrade } from './upgrade.js';
import { READERS } from './values.js';

const MOST_CACHED = 256;
const CONSTRAINTS = { UNIQUE: 'unique', 'FOREIGN KEY': 'foreignKey', 'NOT NULL': 'notNull', CHECK: 'check' } as const;

type ResultRow = Record<string, unknown>;

/** Runs one plugin's statements on its file, inside its SQLite process. */
export class Statements {
  readonly #path: string;
  readonly #isTemporary: boolean;
  readonly #queries = new Map<string, AnalysedQuery>();
  readonly #prepared = new Map<string, StatementSyncInstance>();
  readonly #cursors = new Map<number, Generator<ResultRow>>();
  #opened: Sqlite | undefined;
  #schema: SqliteSchema | undefined;
  /** From a change to the tables until the end of its transaction, which may still undo it. */
  #isSchemaInFlux = false;

  constructor(path: string, isTemporary: boolean) {
    this.#path = path;
    this.#isTemporary = isTemporary;
    try {
      // An upgrade is no part of a statement, so that no time-out can cut it short again and again.
      this.#open();
    } catch {
      // The first statement tries again, and its caller gets the error.
    }
  }

  get inTransaction(): boolean {
    return this.#opened?.isTransaction ?? false;
  }

  execute(command: SessionCommand): SqlResult {
    try {
      switch (command[0]) {
        case 'run':
          return this.#run(this.#queryOf(command[1]), command[2]);
        case 'fetch':
          return { rows: this.#fetch(command[1], command[2]) };
        case 'begin':
        case 'end':
          this.#open().exec(command[1]);
          break;
        case 'open': {
          const query = this.#queryOf(command[2]);
          const { sql, values } = query.bind(command[3]);
          this.#cursors.set(command[1], rowsOf(query, this.#prepare(sql), values));
          break;
        }
        case 'close':
          this.#cursors.get(command[1])?.return(undefined);
          this.#cursors.delete(command[1]);
      }
      return NO_ROWS;
    } finally {
      if (this.#isSchemaInFlux) this.#forgetSchema();
    }
  }

  close(): void {
    this.#opened?.close();
  }

  #open(): Sqlite {
    if (this.#opened !== undefined) return this.#opened;
    const database = openFile(this.#path, (opened) => checkVersion(opened, this.#path));
    try {
      if (this.#isTemporary) database.exec('pragma synchronous = off; pragma temp_store = memory');
      addTimeFunction(database);
      upgrade(database);
    } catch (error) {
      database.close();
      throw error;
    }
    return (this.#opened = database);
  }

  #run(query: AnalysedQuery, parameters: readonly unknown[]): SqlResult {
    const { sql, values } = query.bind(parameters);
    const statement = cached(this.#prepared, sql, () => this.#prepare(sql));
    this.#isSchemaInFlux ||= query.changesSchema;
    const columns = statement.columns();
    if (columns.length === 0) {
      const { changes, lastInsertRowid } = statement.run(...values);
      return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) };
    }
    const rows: ResultRow[] = [];
    for (const row of rowsOf(query, statement, values, columns)) if (rows.push(row) > MOST_ROWS) throw tooManyRows();
    return query.changesRows ? { rows, numAffectedRows: BigInt(rows.length) } : { rows };
  }

  #fetch(cursor: number, count: number): ResultRow[] {
    const source = this.#cursors.get(cursor);
    if (source === undefined) {
      throw new DatabaseError("The stream was closed, because another of the plugin's statements had to be killed.");
    }
    const rows: ResultRow[] = [];
    while (rows.length < count) {
      const next = source.next();
      if (next.done) break;
      rows.push(next.value);
    }
    return rows;
  }

  #queryOf(sql: string): AnalysedQuery {
    return cached(this.#queries, sql, () => new AnalysedQuery(sql, (this.#schema ??= new SqliteSchema(this.#open()))));
  }

  /** SQLite would run the first statement of several, and silently skip the rest. */
  #prepare(sql: string): StatementSyncInstance {
    const statement = this.#open().prepare(sql);
    const parts = statement.expandedSQL?.split(';') ?? [];
    const rest = parts.at(-1) === '' ? sql.split(';').slice(parts.length - 1) : [];
    if (/[^\s;]/.test(rest.join(';').replace(/--.*|\/\*.*?\*\//g, ''))) {
      throw new DatabaseError('A query can hold only one statement. Run each on its own.');
    }
    statement.setReadBigInts(true);
    return statement;
  }

  /** A prepared statement describes its columns as they were when it last ran. */
  #forgetSchema(): void {
    this.#schema = undefined;
    this.#queries.clear();
    this.#prepared.clear();
    this.#isSchemaInFlux = this.inTransaction;
  }
}

export function failureOf(error: unknown): SqlFailure {
  const message = messageOf(error);
  const broken = /^([A-Z ]+) constraint failed/.exec(message)?.[1] as keyof typeof CONSTRAINTS | undefined;
  const sqlCode = broken === undefined ? sqliteCodeOf(error) : 'SQLITE_CONSTRAINT';
  return { message, constraint: broken && CONSTRAINTS[broken], sqlCode };
}

function cached<T>(cache: Map<string, T>, key: string, make: () => T): T {
  let value = cache.get(key);
  if (value !== undefined) return value;
  if (cache.size >= MOST_CACHED) cache.clear();
  cache.set(key, (value = make()));
  return value;
}

function* rowsOf(
  query: AnalysedQuery,
  statement: StatementSyncInstance,
  values: unknown[],
  columns = statement.columns(),
): Generator<ResultRow> {
  const readers = new Map(columns.map(({ name, type }) => [name, READERS[query.kindOfResult(name, type)]]));
  const rows = statement.iterate(...values) as IterableIterator<ResultRow>;
  try {
    for (const row of rows) {
      for (const [name, read] of readers) row[name] = read(row[name]);
      yield row;
    }
  } finally {
    // The driver does not reset a statement that failed. It would fail its next use, or hold back every later commit.
    rows.return!();
  }
}
