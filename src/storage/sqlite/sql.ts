import { join } from 'node:path';
import type { StatementSyncInstance } from '@photostructure/sqlite';
import { DatabaseError, messageOf } from '../../core/errors.js';
import { Queue } from '../../core/queue.js';
import { MOST_ROWS, type SqlResult } from '../../wire/database.js';
import { pluginFolderOf, type StorageLocation } from '../location.js';
import { databaseError, tooManyRows, wholeNumber, type SqlConnection, type SqlDatabase } from '../sql-engine.js';
import { openFile, sqliteCodeOf, type Sqlite } from './file.js';

const MOST_CACHED = 256;
const CONSTRAINTS = { UNIQUE: 'unique', 'FOREIGN KEY': 'foreignKey', 'NOT NULL': 'notNull', CHECK: 'check' } as const;

type Row = Record<string, unknown>;

/** One plugin's SQLite file. It has one connection, which a transaction keeps to itself while others wait in line. */
export class SqliteDatabase implements SqlDatabase {
  readonly #path: string;
  readonly #statements = new Map<string, StatementSyncInstance>();
  readonly #line = new Queue<() => void>();
  #opened: Sqlite | undefined;
  #keeper: SqliteConnection | undefined;

  constructor(location: StorageLocation, plugin: string) {
    this.#path = location.engine === 'sqlite' ? join(pluginFolderOf(location.path), `${plugin}.db`) : ':memory:';
  }

  get sqlite(): Sqlite {
    return (this.#opened ??= openFile(this.#path));
  }

  connect(): SqlConnection {
    return new SqliteConnection(this);
  }

  async close(): Promise<void> {
    this.#opened?.close();
  }

  isKeptBy(connection: SqliteConnection): boolean {
    return this.#keeper === connection;
  }

  /** Calls `work` once no other connection has a transaction open. */
  inTurn<T>(connection: SqliteConnection, work: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const run = (): void => {
        try {
          resolve(work());
        } catch (error) {
          reject(translate(error));
        }
        this.#keeper = this.#opened?.isOpen && this.#opened.isTransaction ? connection : undefined;
      };
      if (this.#keeper === undefined || this.#keeper === connection) run();
      else this.#line.push(run);
      while (this.#keeper === undefined && this.#line.size > 0) this.#line.shift()!();
    });
  }

  cached(sql: string): StatementSyncInstance {
    let statement = this.#statements.get(sql);
    if (statement !== undefined) return statement;
    statement = this.prepare(sql);
    // A statement describes its columns as they were when it last ran.
    if (this.#statements.size >= MOST_CACHED || /^\s*(create|alter|drop)\b/i.test(sql)) this.#statements.clear();
    else this.#statements.set(sql, statement);
    return statement;
  }

  /** SQLite would run the first statement of several, and silently skip the rest. */
  prepare(sql: string): StatementSyncInstance {
    const statement = this.sqlite.prepare(sql);
    const parts = statement.expandedSQL?.split(';') ?? [];
    const rest = parts.at(-1) === '' ? sql.split(';').slice(parts.length - 1) : [];
    if (/[^\s;]/.test(rest.join(';').replace(/--.*|\/\*.*?\*\//g, ''))) {
      throw new DatabaseError('A query can hold only one statement. Run each on its own.');
    }
    statement.setReadBigInts(true);
    return statement;
  }
}

class SqliteConnection implements SqlConnection {
  readonly #database: SqliteDatabase;
  readonly #cursors = new Map<number, Generator<Row>>();
  #isReleased = false;

  constructor(database: SqliteDatabase) {
    this.#database = database;
  }

  get inTransaction(): boolean {
    return this.#database.isKeptBy(this);
  }

  run(sql: string, parameters: readonly unknown[]): Promise<SqlResult> {
    return this.#inTurn(() => {
      const statement = this.#database.cached(sql);
      if (statement.columns().length === 0) {
        const { changes, lastInsertRowid } = statement.run(...parameters.map(bindable));
        return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) };
      }
      const rows: Row[] = [];
      for (const row of rowsOf(statement, parameters)) if (rows.push(row) > MOST_ROWS) throw tooManyRows();
      return { rows };
    });
  }

  begin(sql: string): Promise<void> {
    return this.#inTurn(() => this.#database.sqlite.exec(sql));
  }

  end(sql: 'commit' | 'rollback'): Promise<void> {
    return this.#inTurn(() => this.#database.sqlite.exec(sql));
  }

  open(cursor: number, sql: string, parameters: readonly unknown[]): Promise<void> {
    return this.#inTurn(() => void this.#cursors.set(cursor, rowsOf(this.#database.prepare(sql), parameters)));
  }

  fetch(cursor: number, count: number): Promise<unknown[]> {
    return this.#inTurn(() => {
      const rows: Row[] = [];
      for (const source = this.#cursors.get(cursor)!; rows.length < count;) {
        const next = source.next();
        if (next.done) break;
        rows.push(next.value);
      }
      return rows;
    });
  }

  async close(cursor: number): Promise<void> {
    this.#cursors.get(cursor)?.return(undefined);
    this.#cursors.delete(cursor);
  }

  release(): void {
    for (const cursor of this.#cursors.values()) cursor.return(undefined);
    if (this.inTransaction) this.end('rollback').catch(() => {});
    this.#isReleased = true;
  }

  #inTurn<T>(work: () => T): Promise<T> {
    return this.#database.inTurn(this, () => {
      if (this.#isReleased) throw new DatabaseError('The connection has been released.');
      return work();
    });
  }
}

function* rowsOf(statement: StatementSyncInstance, parameters: readonly unknown[]): Generator<Row> {
  const columns = statement.columns().map(({ name, type }) => [name, readerOf(type ?? '')] as const);
  const readers = new Map(columns);
  const rows = statement.iterate(...parameters.map(bindable)) as IterableIterator<Row>;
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

/** Gives a column's values the types that PostgreSQL would, where SQLite has none of its own. */
function readerOf(declared: string): (value: unknown) => unknown {
  const plain = (value: unknown): unknown => (typeof value === 'bigint' ? wholeNumber(value) : value);
  if (/^bool/i.test(declared)) return (value) => (value === 0n || value === 1n ? value === 1n : plain(value));
  if (/^(timestamp|datetime)/i.test(declared))
    return (value) => (typeof value === 'string' ? dateOf(value) : plain(value));
  if (/^json/i.test(declared)) return (value) => (typeof value === 'string' ? jsonOf(value) : plain(value));
  return plain;
}

/** SQLite's `current_timestamp` is in UTC without saying so. */
function dateOf(text: string): Date | string {
  const match = /^(\d{4}-\d\d-\d\d)[ T]([\d:.]+)(Z|[+-]\d\d:\d\d)?$/.exec(text);
  const date = new Date(match === null ? NaN : `${match[1]}T${match[2]}${match[3] ?? 'Z'}`);
  return Number.isNaN(date.getTime()) ? text : date;
}

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function bindable(value: unknown): unknown {
  if (typeof value === 'boolean') return Number(value);
  // The driver would bind all but small whole numbers as floats.
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  return value instanceof Date ? value.toISOString() : value;
}

function translate(error: unknown): DatabaseError {
  if (error instanceof DatabaseError) return error;
  const message = messageOf(error);
  const broken = /^([A-Z ]+) constraint failed/.exec(message)?.[1] as keyof typeof CONSTRAINTS | undefined;
  const sqlCode = broken === undefined ? sqliteCodeOf(error) : 'SQLITE_CONSTRAINT';
  return databaseError({ message, constraint: broken && CONSTRAINTS[broken], sqlCode });
}
