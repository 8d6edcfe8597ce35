import type { StatementSyncInstance } from '@photostructure/sqlite';
import { StorageError } from '../../core/errors.js';
import type { HolderRecord, RecordCalls, RecordWrite } from '../../holders/storage.js';
import { afterPrefix, checkSchemaVersion, recordOf, SCHEMA_VERSION, type HolderRow } from '../engine.js';
import { blankRecord } from '../memory.js';
import { claim, inTransaction, openFile, sqliteFailure, type Sqlite } from './file.js';

/** 'TWRT', which tells our files from other programs'. */
const APPLICATION_ID = 0x54575254;
const SCHEMA = `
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
  pragma application_id = ${APPLICATION_ID};
  pragma user_version = ${SCHEMA_VERSION};`;
const SELECT = 'select kind, id, name, revision, data from holders';
const UPSERT = `
  insert into holders (kind, id, name, name_key, named_at, revision, data) values (?, ?, ?, ?, ?, ?, ?)
  on conflict (kind, id) do update set name = excluded.name, name_key = excluded.name_key, revision = excluded.revision,
    data = excluded.data, named_at = iif(name is excluded.name, named_at, excluded.named_at)`;

/** Whether the database has our tables. Throws if it is another program's, or a newer Tickwright's. */
export function hasSchema(database: Sqlite, path: string): boolean {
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
  return tables > 0;
}

/** Opens the records' database, and makes its tables if it is new. The caller must have claimed it. */
export function openRecordFile(path: string): Sqlite {
  let isNew = false;
  const database = openFile(path, (opened) => (isNew = !hasSchema(opened, path)));
  if (isNew) inTransaction(database, () => database.exec(SCHEMA));
  return database;
}

/** Holders' records in a SQLite file that one server has to itself, so there are no leases. */
export class SqliteRecords implements RecordCalls {
  readonly #path: string;
  readonly #lock: Sqlite | undefined;
  readonly #database: Sqlite;
  readonly #statements = new Map<string, StatementSyncInstance>();
  #staged: (readonly RecordWrite[])[] = [];
  #lastCommit = 0;

  constructor(path: string) {
    this.#path = path;
    try {
      this.#lock = claim(path);
      this.#database = openRecordFile(path);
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

  async stage(writes: readonly RecordWrite[]): Promise<void> {
    this.#staged.push(writes);
  }

  async commit(): Promise<number[]> {
    const writes = this.#staged.splice(0).flat();
    const now = (this.#lastCommit = Math.max(Date.now(), this.#lastCommit + 1));
    try {
      const upsert = this.#prepared(UPSERT);
      const remove = this.#prepared('delete from holders where kind = ? and id = ?');
      inTransaction(this.#database, () => {
        for (const { kind, id, name, revision, data } of writes) {
          if (data === undefined && kind !== 'player') remove.run(kind, id);
          else upsert.run(kind, id, name ?? null, name?.toLowerCase() ?? null, now, revision, data ?? null);
        }
      });
      return [];
    } catch (error) {
      throw sqliteFailure('save to', this.#path, error);
    }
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

  async close(): Promise<void> {
    this.#database.close();
    this.#lock?.close();
  }

  #prepared(sql: string): StatementSyncInstance {
    if (!this.#statements.has(sql)) this.#statements.set(sql, this.#database.prepare(sql));
    return this.#statements.get(sql)!;
  }

  #read<Row>(sql: string, ...parameters: unknown[]): Row[] {
    try {
      return this.#prepared(sql).all(...parameters) as Row[];
    } catch (error) {
      throw sqliteFailure('read', this.#path, error);
    }
  }
}
