import type pg from 'pg';
import { StorageError } from '../../core/errors.js';
import { realNow } from '../../core/time.js';
import type { HolderRecord, PlayerRecord, RecordCalls, RecordWrite, StorageListener } from '../../holders/storage.js';
import { afterPrefix, recordOf, type EngineOptions, type HolderRow } from '../engine.js';
import { Postgres, type PostgresLocation } from './client.js';
import { IS_LIVE, Presence, WANTED } from './presence.js';
import { ensureSchema } from './schema.js';

const LOCK_MS = 2000;
const STATEMENT_MS = 30_000;
// The driver's options for these go into the startup packet, where PgBouncer refuses them.
const SETTINGS = `set lock_timeout = ${LOCK_MS}; set idle_in_transaction_session_timeout = ${STATEMENT_MS};
  set default_transaction_isolation = 'read committed'`;
/** After a call has waited in vain for this long, those in line behind it fail with it. */
const LONG_WAIT_MS = 2000;
const LINE_MS = 200;
const MOST_ROWS = 1000;
const MOST_BYTES = 8 * 2 ** 20;
const PLAYERS = "kind = 'player' and server = ''";
const IS_FREE = `(holders.lease is null or holders.lease = $1
  or not exists (select from tickwright.servers where session = holders.lease and ${IS_LIVE}))`;
const TAKE_LEASES = `
  insert into tickwright.holders (kind, server, id, lease)
  select distinct 'player', '', id collate "C", $1::uuid from unnest($2::text[]) as id order by 3
  on conflict (kind, server, id) do update set lease = $1 where holders.lease is distinct from $1 and ${IS_FREE}`;
const READ_AND_ASK = `
  select kind, id, name, revision, data, writer = $1 as own, lease is distinct from $1 as taken,
    case when lease <> $1 then pg_notify('${WANTED}', lease || ' ' || id) end
  from tickwright.holders where ${PLAYERS} and id = any($2)`;
// A write counts if it was made from the stored revision, or follows our own write whose answer was lost.
const WRITE = `
  with given as materialized (
    select kind, case kind when 'player' then '' else $2 end as server, id, name, name_key, base, revision, data
    from unnest($3::text[], $4::text[], $5::text[], $6::text[], $7::bigint[], $8::bigint[], $9::bytea[])
      as given (kind, id, name, name_key, base, revision, data)
  ), updated as (
    update tickwright.holders set name = given.name, name_key = given.name_key, revision = given.revision,
      data = given.data, writer = $1,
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
  readonly #staged: (readonly RecordWrite[])[] = [];
  readonly #configured = new WeakSet<pg.PoolClient>();
  #outage: { error: unknown; until: number } | undefined;

  private constructor(postgres: Postgres, options: EngineOptions, listener: StorageListener) {
    this.#postgres = postgres;
    this.#pool = postgres.pool({ max: 1, idleTimeoutMillis: 0, query_timeout: STATEMENT_MS });
    this.#presence = new Presence(postgres, options, listener);
    this.#serverName = options.serverName;
  }

  static async open(
    location: PostgresLocation,
    options: EngineOptions,
    listener: StorageListener,
  ): Promise<PostgresRecords> {
    const postgres = await Postgres.load(location);
    const records = new PostgresRecords(postgres, options, listener);
    await records.#use('open', async (client) => {
      await client.query('begin; set local lock_timeout = 0');
      await ensureSchema(client, postgres.where);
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
    return this.#use('read', async (client) => {
      // A lease is worth nothing while this server passes for dead.
      if (this.#presence.isLost) await this.#presence.beat();
      const values = [this.#presence.session, ids];
      // The first statement locks the rows, so the second sees them as it left them.
      await client.query('begin');
      await client.query(TAKE_LEASES, values);
      const { rows } = await client.query<HolderRow & { own: boolean | null; taken: boolean }>(READ_AND_ASK, values);
      await client.query('commit');
      const found = new Map(rows.map((row) => [row.id, { ...recordOf(row), isOwn: !!row.own, isTaken: row.taken }]));
      return ids.map((id) => found.get(id)!);
    });
  }

  async stage(writes: readonly RecordWrite[]): Promise<void> {
    this.#staged.push(writes);
  }

  commit(): Promise<number[]> {
    const writes = this.#staged.splice(0).flat();
    return this.#use('save to', async (client) => {
      const written = new Set<string>();
      await client.query('begin');
      // In the order in which leases are taken, so that two servers seldom wait for each other's rows.
      for (const part of partsOf(writes.toSorted((a, b) => (a.id < b.id ? -1 : 1)))) {
        const column = (pick: (write: RecordWrite) => unknown): unknown[] => part.map(pick);
        const { rows } = await client.query<HolderRow>(WRITE, [
          this.#presence.session,
          this.#serverName,
          column(({ kind }) => kind),
          column(({ id }) => id),
          column(({ name }) => name),
          column(({ name }) => name?.toLowerCase()),
          column(({ base }) => base),
          column(({ revision }) => revision),
          column(({ data }) => data && Buffer.from(data.buffer, data.byteOffset, data.length)),
        ]);
        for (const { kind, id } of rows) written.add(`${kind} ${id}`);
      }
      if (writes.some(({ kind, data }) => kind === 'entity' && data === undefined)) {
        const sql = "delete from tickwright.holders where kind = 'entity' and server = $1 and data is null";
        await client.query(sql, [this.#serverName]);
      }
      await client.query('commit');
      return writes.flatMap(({ kind, id }, position) => (written.has(`${kind} ${id}`) ? [] : position));
    });
  }

  async release(ids: readonly string[]): Promise<void> {
    const ours = `${PLAYERS} and id = any($2) and lease = $1`;
    // A row that was never written was there only to carry its lease.
    const sql = `with blank as (delete from tickwright.holders where ${ours} and revision = 0)
      update tickwright.holders set lease = null where ${ours} and revision > 0`;
    await this.#read(sql, this.#presence.session, ids);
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

  async close(): Promise<void> {
    await Promise.all([this.#presence.end(), this.#pool.end()]);
  }

  #read<Row extends object>(sql: string, ...values: unknown[]): Promise<Row[]> {
    return this.#use('read', async (client) => (await client.query<Row>(sql, values)).rows);
  }

  /** A connection that met an error is dropped, which also rolls its transaction back. */
  async #use<T>(action: string, work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const start = realNow();
    if (this.#outage !== undefined && start < this.#outage.until)
      throw this.#postgres.failure(action, this.#outage.error);
    let client: pg.PoolClient | undefined;
    try {
      client = await this.#pool.connect();
      if (!this.#configured.has(client)) await client.query(SETTINGS);
      this.#configured.add(client);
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

function* partsOf(writes: readonly RecordWrite[]): Generator<RecordWrite[]> {
  let part: RecordWrite[] = [];
  let bytes = 0;
  for (const write of writes) {
    bytes += write.data?.length ?? 0;
    if (part.push(write) < MOST_ROWS && bytes < MOST_BYTES) continue;
    yield part;
    [part, bytes] = [[], 0];
  }
  if (part.length > 0) yield part;
}
