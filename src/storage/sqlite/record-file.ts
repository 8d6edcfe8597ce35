import type { StatementSyncInstance } from '@photostructure/sqlite';
import { StorageError } from '../../core/errors.js';
import { checkSchemaVersion, SCHEMA_VERSION } from '../engine.js';
import { claim, inTransaction, openFile, sqliteFailure, type Sqlite } from './file.js';

/** 'TWRT', which tells our files from other programs'. */
const APPLICATION_ID = 0x54575254;
const VERSION_1 = `
  create table holders (
    kind text not null,
    id text not null,
    name text,
    name_key text,
    named_at integer,
    revision integer not null,
    data blob,
    primary key (kind, id)
  );
  create index holders_by_name on holders (name_key, named_at) where name_key is not null;
  pragma application_id = ${APPLICATION_ID};`;
const VERSION_2 = `
  create table tasks (
    position integer primary key,
    id text not null unique,
    plugin text not null,
    name text not null,
    key text not null,
    payload blob not null,
    due real not null,
    cron text,
    timezone text,
    player text,
    attempts integer not null,
    error text,
    unique (plugin, key)
  );
  create index tasks_by_due on tasks (plugin, name, due);`;
/** Each brings the tables from the version before it to its own. */
const MIGRATIONS = [VERSION_1, VERSION_2];

/** The version of our tables, or 0 if the database has none. Throws if it is another program's, or a newer Tickwright's. */
export function schemaVersionOf(database: Sqlite, path: string): number {
  const { id, version, tables } = database
    .prepare(
      `select application_id as id, user_version as version, (select count(*) from sqlite_schema) as tables
       from pragma_application_id, pragma_user_version`,
    )
    .get() as { id: number; version: number; tables: number };
  if (id !== APPLICATION_ID && tables > 0) {
    throw new StorageError(`${path} is another program's database. Give storage a file of its own.`, 'corrupt');
  }
  checkSchemaVersion(version, path);
  return tables > 0 ? version : 0;
}

/** The file of holders' records and durable tasks. A server or an import has it to itself until it is closed. */
export class RecordFile {
  readonly database: Sqlite;
  readonly #lock: Sqlite | undefined;
  readonly #statements = new Map<string, StatementSyncInstance>();

  /** Opens it, and makes or migrates its tables. */
  constructor(readonly path: string) {
    try {
      let version = 0;
      this.#lock = claim(path);
      this.database = openFile(path, (opened) => (version = schemaVersionOf(opened, path)));
      const migration = `${MIGRATIONS.slice(version).join('')} pragma user_version = ${SCHEMA_VERSION}`;
      if (version < SCHEMA_VERSION) inTransaction(this.database, () => this.database.exec(migration));
    } catch (error) {
      this.#lock?.close();
      throw sqliteFailure('open', path, error);
    }
  }

  prepared(sql: string): StatementSyncInstance {
    if (!this.#statements.has(sql)) this.#statements.set(sql, this.database.prepare(sql));
    return this.#statements.get(sql)!;
  }

  /** Turns an error of `work` into a StorageError. `action` reads as in "Cannot <action> <path>". */
  attempt<T>(action: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw sqliteFailure(action, this.path, error);
    }
  }

  close(): void {
    this.database.close();
    this.#lock?.close();
  }
}
