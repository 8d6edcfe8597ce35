import {
  blankRecord,
  type SavePart,
  type Conflict,
  type HolderRecord,
  type RecordCalls,
} from '../../holders/saving/storage.js';
import type { TaskDemand, TaskListing, TaskSupply } from '../../holders/saving/tasks.js';
import { afterPrefix, recordOf, type HolderRow } from '../engine.js';
import { Staging } from '../staging.js';
import { inTransaction } from './file.js';
import { RecordFile } from './record-file.js';
import { SqliteTasks } from './tasks.js';

const SELECT = 'select kind, id, name, revision, data from holders';
const UPSERT = `
  insert into holders (kind, id, name, name_key, named_at, revision, data) values (?, ?, ?, ?, ?, ?, ?)
  on conflict (kind, id) do update set name = excluded.name, name_key = excluded.name_key, revision = excluded.revision,
    data = excluded.data, named_at = iif(name is excluded.name, named_at, excluded.named_at)`;

/** Holders' records in a SQLite file that one server has to itself, so there are no leases. */
export class SqliteRecords implements RecordCalls {
  readonly #file: RecordFile;
  readonly #staging = new Staging();
  readonly #tasks: SqliteTasks;
  #lastCommit = 0;

  constructor(path: string) {
    this.#file = new RecordFile(path);
    this.#tasks = new SqliteTasks(this.#file);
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

  async stage(batch: SavePart): Promise<void> {
    this.#staging.add(batch);
  }

  async commit(): Promise<Conflict[]> {
    const { writes, tasks } = this.#staging.take();
    const now = (this.#lastCommit = Math.max(Date.now(), this.#lastCommit + 1));
    this.#file.attempt('save to', () => {
      const upsert = this.#file.prepared(UPSERT);
      const remove = this.#file.prepared('delete from holders where kind = ? and id = ?');
      inTransaction(this.#file.database, () => {
        for (const { kind, id, name, revision, data } of writes) {
          if (data === undefined && kind !== 'player') remove.run(kind, id);
          else upsert.run(kind, id, name ?? null, name?.toLowerCase() ?? null, now, revision, data ?? null);
        }
        this.#tasks.change(tasks.map(({ change }) => change));
      });
    });
    return [];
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
    return this.#file.attempt('read', () => this.#tasks.claim(demand));
  }

  async listTasks(limit: number, plugin?: string, key?: string): Promise<TaskListing> {
    return this.#file.attempt('read', () => this.#tasks.list(limit, plugin, key));
  }

  async close(): Promise<void> {
    this.#file.close();
  }

  #read<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return this.#file.attempt('read', () => this.#file.prepared(sql).all(...parameters) as Row[]);
  }
}
