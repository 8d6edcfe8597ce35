import type pg from 'pg';
import { StorageError } from '../../core/errors.js';
import { realNow } from '../../core/process/time.js';
import { bytesOf } from '../../data/stored.js';
import {
  blankRecord,
  type SavePart,
  type Conflict,
  type HolderRecord,
  type PlayerRecord,
} from '../../holders/saving/storage.js';
import type { RecordCalls, RecordWrite, StorageListener } from '../../holders/saving/storage.js';
import type { TaskDemand, TaskListing, TaskSupply } from '../../holders/saving/tasks.js';
import { afterPrefix, recordOf, type EngineOptions, type HolderRow } from '../engine.js';
import { Staging } from '../staging.js';
import { Postgres, type PostgresLocation } from './client.js';
import { columnsOf, partsOf } from './parts.js';
import { isLiveSession, Presence, WANTED } from './presence.js';
import { ensureSchema } from './schema.js';
import { claimTasks, forgetWriters, listTasks, writeTasks } from './tasks.js';

const LOCK_MS = 2000;
const STATEMENT_MS = 30_000;
const SHORTEST_IDLE_MS = 1000;
/** After a call has waited in vain for this long, those in line behind it fail with it. */
const LONG_WAIT_MS = 2000;
const LINE_MS = 200;
const PLAYERS = "kind = 'player' and server = ''";
const IS_FREE = `(holders.lease is null or holders.lease = $1 or not ${isLiveSession('holders.lease')})`;
// A statement of its own, so that the next one judges each lease by heartbeats that are no older than the lock.
const LOCK = `select id, lease from tickwright.holders where ${PLAYERS} and id = any($1) order by id for update`;
const TAKE_LEASES = `
  insert into tickwright.holders (kind, server, id, lease)
  select distinct 'player', '', id collate "C", $1::uuid from unnest($2::text[]) as id order by 3
  on conflict (kind, server, id) do update set lease = $1 where holders.lease is distinct from $1 and ${IS_FREE}`;
const READ_AND_ASK = `
  select kind, id, name, revision, data, writer = $1 as own, lease is distinct from $1 as taken,
    case when lease <> $1 then pg_notify('${WANTED}', lease || ' ' || id) end
  from tickwright.holders where ${PLAYERS} and id = any($2)`;
// A write counts if it was made from the stored revision, or follows our own write whose answer was lost. It ends a
// dead server's lease without taking it, so that both servers find out that they have lost the player.
const WRITE = `
  with given as materialized (
    select kind, case kind when 'player' then '' else $2 end as server, id, name, name_key, base, revision, data
    from unnest($3::text[], $4::text[], $5::text[], $6::text[], $7::bigint[], $8::bigint[], $9::bytea[])
      as given (kind, id, name, name_key, base, revision, data)
  ), updated as (
    update tickwright.holders set name = given.name, name_key = given.name_key, revision = given.revision,
      data = given.data, writer = $1, lease = case when holders.lease = $1 then holders.lease end,
      named_at = case when holders.name is distinct from given.name then clock_timestamp() else holders.named_at end
    from given
    where (holders.kind, holders.server, holders.id) = (given.kind, given.server, given.id)
      and (holders.revision = given.base or holders.writer = $1) and holders.revision < given.revision and ${IS_FREE}
    returning holders.kind, holders.id
  ), inserted as (
    insert into tickwright.holders (kind, server, id, name, name_key, named_at, revision, writer, data)
    select kind, server, id, name, name_key, clock_timestamp(), revision, $1, data from given
    where (kind, id) not in (select kind, id from updated)
    on conflict do nothing
    returning kind, id
  )
  select * from updated union all select * from inserted`;

/** Holders' records in a PostgreSQL database that servers share. Players are common to all; the rest go by server. */
export class PostgresRecords implements RecordCalls {
  readonly #postgres: Postgres;
  readonly #pool: pg.Pool;
  readonly #presence: Presence;
  readonly #serverName: string;
  readonly #staging = new Staging();
  readonly #begin: string;
  #checkedLapses = 0;
  #outage: { error: unknown; until: number } | undefined;

  private constructor(postgres: Postgres, options: EngineOptions, listener: StorageListener) {
    this.#postgres = postgres;
    this.#pool = postgres.pool({ max: 1, idleTimeoutMillis: 0, query_timeout: STATEMENT_MS });
    this.#presence = new Presence(postgres, options, listener);
    this.#serverName = options.serverName;
    // A server that is paused inside a transaction must not keep its rows for longer than it keeps its leases.
    const idle = Math.round(Math.min(Math.max(options.leaseTime, SHORTEST_IDLE_MS), STATEMENT_MS));
    this.#begin = `begin isolation level read committed; set local lock_timeout = ${LOCK_MS};
      set local idle_in_transaction_session_timeout = ${idle}`;
  }

  static async open(
    location: PostgresLocation,
    options: EngineOptions,
    listener: StorageListener,
  ): Promise<PostgresRecords> {
    const postgres = await Postgres.load(location);
    const records = new PostgresRecords(postgres, options, listener);
    await records.#use('open', async (client) => {
      await client.query('begin isolation level read committed; set local lock_timeout = 0');
      await ensureSchema(client, postgres.where);
      await forgetWriters(client);
      await client.query('commit');
      await records.#presence.start();
    });
    return records;
  }

  async residents(): Promise<HolderRecord[]> {
    const sql = `select kind, id, name, revision, data from tickwright.holders
      where kind in ('server', 'world', 'entity') and server = $1`;
    return (await this.#read<HolderRow>(sql, this.#serverName)).map(recordOf);
  }

  loadPlayers(ids: readonly string[]): Promise<PlayerRecord[]> {
    return this.#transact('read', async (client) => {
      await this.#presence.assure();
      const values = [this.#presence.session, ids];
      await client.query(LOCK, [ids]);
      // Taking a lease back before `lostLeases` has been asked would hide that another server had it meanwhile.
      // The heartbeat is checked again, because the wait for the rows may have been long.
      await this.#presence.assure();
      if (this.#presence.lapses === this.#checkedLapses) await client.query(TAKE_LEASES, values);
      const { rows } = await client.query<HolderRow & { own: boolean | null; taken: boolean }>(READ_AND_ASK, values);
      const found = new Map(rows.map((row) => [row.id, { ...recordOf(row), isOwn: !!row.own, isTaken: row.taken }]));
      return ids.map((id) => found.get(id) ?? { ...blankRecord(id), isTaken: true });
    });
  }

  async stage(batch: SavePart): Promise<void> {
    this.#staging.add(batch);
  }

  commit(): Promise<Conflict[]> {
    const { writes, tasks } = this.#staging.take();
    // In the order in which leases are taken, so that two servers seldom wait for each other's rows.
    writes.sort((a, b) => (a.id < b.id ? -1 : 1));
    return this.#use('save to', async (client) => {
      const written = new Set<string>();
      await client.query(this.#begin);
      for (const part of partsOf(writes, ({ data }) => data)) {
        const values = [this.#presence.session, this.#serverName, ...columnsOf(part, valuesOf)];
        const { rows } = await client.query<HolderRow>(WRITE, values);
        for (const { kind, id } of rows) written.add(`${kind} ${id}`);
      }
      if (writes.some(({ kind, data }) => kind === 'entity' && data === undefined)) {
        const sql = "delete from tickwright.holders where kind = 'entity' and server = $1 and data is null";
        await client.query(sql, [this.#serverName]);
      }
      const conflicts: Conflict[] = [
        ...writes.flatMap(({ kind, id }) => (written.has(`${kind} ${id}`) ? [] : { kind, id })),
        ...(await writeTasks(client, this.#presence.session, tasks)),
      ];
      await client.query(conflicts.length === 0 ? 'commit' : 'rollback');
      return conflicts;
    });
  }

  async lostLeases(ids: readonly string[]): Promise<string[]> {
    const { lapses } = this.#presence;
    const lost = await this.#transact('read', async (client) => {
      const { rows } = await client.query<{ id: string; lease: string | null }>(LOCK, [ids]);
      const held = new Set(rows.flatMap(({ id, lease }) => (lease === this.#presence.session ? id : [])));
      return ids.filter((id) => !held.has(id));
    });
    this.#checkedLapses = lapses;
    return lost;
  }

  async release(ids: readonly string[]): Promise<void> {
    const ours = `${PLAYERS} and id = any($2) and lease = $1`;
    // A row that was never written was there only to carry its lease.
    const sql = `with blank as (delete from tickwright.holders where ${ours} and revision = 0)
      update tickwright.holders set lease = null where ${ours} and revision > 0`;
    await this.#transact('save to', (client) => client.query(sql, [this.#presence.session, ids]));
  }

  async playerIds(after: string, limit: number): Promise<string[]> {
    const sql = `select id from tickwright.holders where ${PLAYERS} and id > $1 and revision > 0 order by id limit $2`;
    return (await this.#read<{ id: string }>(sql, after, limit)).map(({ id }) => id);
  }

  async playerNamed(name: string): Promise<string | undefined> {
    const sql = 'select id from tickwright.holders where name_key = $1 order by named_at desc limit 1';
    return (await this.#read<{ id: string }>(sql, name))[0]?.id;
  }

  async playerNames(prefix: string, limit: number): Promise<string[]> {
    const sql = 'select name from tickwright.holders where name_key >= $1 and name_key < $2 order by name_key limit $3';
    return (await this.#read<{ name: string }>(sql, prefix, afterPrefix(prefix), limit)).map(({ name }) => name);
  }

  claimTasks(demand: TaskDemand): Promise<TaskSupply> {
    return this.#transact('read', async (client) => {
      await this.#presence.assure();
      return claimTasks(client, this.#presence.session, demand);
    });
  }

  listTasks(limit: number, plugin?: string, key?: string): Promise<TaskListing> {
    return this.#transact('read', (client) => listTasks(client, limit, plugin, key));
  }

  async close(): Promise<void> {
    await Promise.all([this.#presence.end(), this.#pool.end()]);
  }

  #read<Row extends object>(sql: string, ...values: unknown[]): Promise<Row[]> {
    return this.#transact('read', async (client) => (await client.query<Row>(sql, values)).rows);
  }

  /** Even for one statement: sent to a paused database and given up on, it would otherwise take effect much later. */
  #transact<T>(action: string, work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    return this.#use(action, async (client) => {
      await client.query(this.#begin);
      const result = await work(client);
      await client.query('commit');
      return result;
    });
  }

  /** A connection that met an error is dropped, which also rolls its transaction back. */
  async #use<T>(action: string, work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const start = realNow();
    if (this.#outage !== undefined && start < this.#outage.until)
      throw this.#postgres.failure(action, this.#outage.error);
    let client: pg.PoolClient | undefined;
    try {
      client = await this.#pool.connect();
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      client?.release(true);
      const failure = this.#postgres.failure(action, error);
      // If each login waited out its own time-out, the line would grow for as long as the outage lasts.
      if (failure instanceof StorageError && failure.reason === 'unreachable' && realNow() - start > LONG_WAIT_MS) {
        this.#outage = { error, until: realNow() + LINE_MS };
      }
      throw failure;
    }
  }
}

/** In the order in which `WRITE` takes them. */
function valuesOf({ kind, id, name, base, revision, data }: RecordWrite): unknown[] {
  return [kind, id, name, name?.toLowerCase(), base, revision, data && bytesOf(data)];
}
