import type { StatementSyncInstance } from '@photostructure/sqlite';
import { StorageError } from '../../core/errors.js';
import {
  blankRecord,
  type Batch,
  type Conflict,
  type HolderRecord,
  type RecordCalls,
} from '../../holders/saving/storage.js';
import type { TaskDemand, TaskListing, TaskSupply } from '../../holders/saving/tasks.js';
import { afterPrefix, checkSchemaVersion, recordOf, SCHEMA_VERSION, type HolderRow } from '../engine.js';
import { Staging } from '../staging.js';
import { claim, inTransaction, openFile, sqliteFailure, type Sqlite } from './file.js';
import { SqliteTasks } from './tasks.js';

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
const SELECT = 'select kind, id, name, revision, data from holders';
const UPSERT = `
  insert into holders (kind, id, name, name_key, named_at, revision, data) values (?, ?, ?, ?, ?, ?, ?)
  on conflict (kind, id) do update set name = excluded.name, name_key = excluded.name_key, revision = excluded.revision,
    data = excluded.data, named_at = iif(name is excluded.name, named_at, excluded.named_at)`;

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

/** Opens the records' database, and makes or migrates its tables. The caller must have claimed it. */
export function openRecordFile(path: string): Sqlite {
  let version = 0;
  const database = openFile(path, (opened) => (version = schemaVersionOf(opened, path)));
  const migration = `${MIGRATIONS.slice(version).join('')} pragma user_version = ${SCHEMA_VERSION}`;
  if (version < SCHEMA_VERSION) inTransaction(database, () => database.exec(migration));
  return database;
}

/** Holders' records in a SQLite file that one server has to itself, so there are no leases. */
export class SqliteRecords implements RecordCalls {
  readonly #path: string;
  readonly #lock: Sqlite | undefined;
  readonly #database: Sqlite;
  readonly #statements = new Map<string, StatementSyncInstance>();
  readonly #staging = new Staging();
  readonly #tasks: SqliteTasks;
  #lastCommit = 0;

  constructor(path: string) {
    this.#path = path;
    try {
      this.#lock = claim(path);
      this.#database = openRecordFile(path);
      this.#tasks = new SqliteTasks(this.#database);
    } catch (error) {
      this.#lock?.close();
      throw sqliteFailure('open', path, error);
    }
  }

  async residents(): Promise<HolderRecord[]> {
    return this.#read<HolderRow>(`${SELECT} where kind in ('server', 'world', 'entity')`).map(recordOf);
  }

  async loadPlayers(ids: readonly string[]): Promise<HolderRecord[]> {
    return ids.map((id) => {
      const [row] = this.#read<HolderRow>(`${SELECT} where kind = 'player' and id = ?`, id);
      return row === undefined ? blankRecord(id) : recordOf(row);
    });
  }

  async stage(batch: Batch): Promise<void> {
    this.#staging.add(batch);
  }

  async commit(): Promise<Conflict[]> {
    const { writes, tasks } = this.#staging.take();
    const now = (this.#lastCommit = Math.max(Date.now(), this.#lastCommit + 1));
    try {
      const upsert = this.#prepared(UPSERT);
      const remove = this.#prepared('delete from holders where kind = ? and id = ?');
      inTransaction(this.#database, () => {
        for (const { kind, id, name, revision, data } of writes) {
          if (data === undefined && kind !== 'player') remove.run(kind, id);
          else upsert.run(kind, id, name ?? null, name?.toLowerCase() ?? null, now, revision, data ?? null);
        }
        this.#tasks.change(tasks.map(({ change }) => change));
      });
      return [];
    } catch (error) {
      throw sqliteFailure('save to', this.#path, error);
    }
  }

  async lostLeases(): Promise<string[]> {
    return [];
  }

  async release(): Promise<void> {}

  async playerIds(after: string, limit: number): Promise<string[]> {
    const sql = "select id from holders where kind = 'player' and id > ? order by id limit ?";
    return this.#read<{ id: string }>(sql, after, limit).map(({ id }) => id);
  }

  async playerNamed(name: string): Promise<string | undefined> {
    const sql = 'select id from holders where name_key = ? order by named_at desc limit 1';
    return this.#read<{ id: string }>(sql, name)[0]?.id;
  }

  async playerNames(prefix: string, limit: number): Promise<string[]> {
    const sql = 'select name from holders where name_key >= ? and name_key < ? order by name_key limit ?';
    return this.#read<{ name: string }>(sql, prefix, afterPrefix(prefix), limit).map(({ name }) => name);
  }

  async claimTasks(demand: TaskDemand): Promise<TaskSupply> {
    return this.#reading(() => this.#tasks.claim(demand));
  }

  async listTasks(limit: number, plugin?: string, key?: string): Promise<TaskListing> {
    return this.#reading(() => this.#tasks.list(limit, plugin, key));
  }

  async close(): Promise<void> {
    this.#database.close();
    this.#lock?.close();
  }

  #prepared(sql: string): StatementSyncInstance {
    if (!this.#statements.has(sql)) this.#statements.set(sql, this.#database.prepare(sql));
    return this.#statements.get(sql)!;
  }

  #read<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return this.#reading(() => this.#prepared(sql).all(...parameters) as Row[]);
  }

  #reading<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw sqliteFailure('read', this.#path, error);
    }
  }
}
