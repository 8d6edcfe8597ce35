import type { MessagePort } from 'node:worker_threads';
import type pg from 'pg';
import { ignore } from '../../core/deferred.js';
import { messageOf } from '../../core/errors.js';
import { bytesOf } from '../../data/stored.js';
import type { NetworkCalls, NetworkEvent, Parcel, SharedRecord } from '../../wire/network.js';
import { Postgres, type PostgresLocation } from './client.js';
import { Assembler, piecesOf } from './notifications.js';
import { isLiveSession } from './presence.js';

const TO_ALL = 'tickwright_network';
const CHANGED = 'tickwright_changed';
/** A connection that only listens would never learn that its other end has vanished. */
const PING_MS = 5000;
const RETRY_MS = 200;
const STATEMENT_MS = 30_000;
const SHARED = "kind = 'server' and server = ''";
// One statement, so that a server which is paused holds no lock, and one which dies has told the others.
const WRITE_SHARED = `
  insert into tickwright.holders (kind, server, id, revision, data)
  select 'server', '', * from unnest($1::text[], $2::bigint[], $3::bytea[]) order by 3
  on conflict (kind, server, id) do update set revision = excluded.revision, data = excluded.data
  where holders.revision = excluded.revision - 1
  returning id, pg_notify('${CHANGED}', id)`;

/** Carries messages between servers on LISTEN and NOTIFY, over one connection that it keeps open. */
export class PostgresNetwork implements NetworkCalls {
  readonly #postgres: Postgres;
  readonly #pool: pg.Pool;
  readonly #address: string;
  #events: MessagePort | undefined;
  #listening: pg.PoolClient | undefined;
  #timer: NodeJS.Timeout | undefined;
  #serial = 0;
  #isLost = false;
  #hasWarned = false;

  private constructor(postgres: Postgres, address: string) {
    this.#postgres = postgres;
    this.#address = address;
    this.#pool = postgres.pool({ max: 1, idleTimeoutMillis: 0, query_timeout: STATEMENT_MS });
    this.#pool.on('error', (error) => this.#lose(error));
  }

  static async open(location: PostgresLocation, address: string): Promise<PostgresNetwork> {
    const postgres = await Postgres.load(location);
    await postgres.refuseSharedSessions().catch((error: unknown) => Promise.reject(postgres.failure('open', error)));
    return new PostgresNetwork(postgres, address);
  }

  async listen(events: MessagePort): Promise<void> {
    this.#events = events;
    await this.#query('open', 'select');
  }

  async send(parcels: readonly Parcel[]): Promise<void> {
    const [channels, payloads]: [string[], string[]] = [[], []];
    for (let start = 0, end = 0; start < parcels.length; start = end) {
      const { to } = parcels[start]!;
      while (end < parcels.length && parcels[end]!.to === to) end++;
      const run = parcels.slice(start, end).map(({ bytes }) => bytes);
      for (const piece of piecesOf(this.#address, ++this.#serial, run)) {
        channels.push(to === undefined ? TO_ALL : channelOf(to));
        payloads.push(piece);
      }
    }
    const sql =
      'select count(pg_notify(channel, payload)) from unnest($1::text[], $2::text[]) as piece (channel, payload)';
    await this.#query('send through', sql, channels, payloads);
  }

  async leaseholders(ids: readonly string[]): Promise<Map<string, string>> {
    const sql = `select id, lease from tickwright.holders
      where kind = 'player' and server = '' and id = any($1) and ${isLiveSession('lease')}`;
    const rows = await this.#query<{ id: string; lease: string }>('read', sql, ids);
    return new Map(rows.map(({ id, lease }) => [id, lease]));
  }

  async listShared(): Promise<Map<string, number>> {
    const rows = await this.#query<SharedRecord>('read', `select id, revision from tickwright.holders where ${SHARED}`);
    return new Map(rows.map(({ id, revision }) => [id, revision]));
  }

  async readShared(ids?: readonly string[]): Promise<SharedRecord[]> {
    const sql = `select id, revision, data from tickwright.holders where ${SHARED} and ($1::text[] is null or id = any($1))`;
    const rows = await this.#query<SharedRecord>('read', sql, ids);
    // A copy, since a slice of the driver's buffer would take the whole buffer along to another thread.
    return rows.map(({ id, revision, data }) => ({ id, revision, data: data ? new Uint8Array(data) : undefined }));
  }

  async writeShared(records: readonly SharedRecord[]): Promise<string[]> {
    const rows = await this.#query<{ id: string }>(
      'save to',
      WRITE_SHARED,
      records.map(({ id }) => id),
      records.map(({ revision }) => revision),
      records.map(({ data }) => data && bytesOf(data)),
    );
    return rows.map(({ id }) => id);
  }

  close(): Promise<void> {
    clearTimeout(this.#timer);
    return this.#pool.end();
  }

  /** `action` reads as in "Cannot <action> <url>". */
  async #query<Row extends object>(action: string, sql: string, ...values: unknown[]): Promise<Row[]> {
    let client: pg.PoolClient | undefined;
    let isBroken = false;
    try {
      client = await this.#pool.connect();
      if (client !== this.#listening) await this.#listenOn(client);
      return (await client.query<Row>(sql, values)).rows;
    } catch (error) {
      const isRefusal = error instanceof this.#postgres.driver.DatabaseError && error.severity === 'ERROR';
      isBroken = !isRefusal || client === undefined || client !== this.#listening;
      if (isBroken) this.#lose(error);
      throw this.#postgres.failure(action, error);
    } finally {
      client?.release(isBroken);
      this.#pingIn(this.#isLost ? RETRY_MS : PING_MS);
    }
  }

  async #listenOn(client: pg.PoolClient): Promise<void> {
    const assembler = new Assembler(this.#address);
    client.removeAllListeners('notification').on('notification', ({ channel, payload = '' }) => {
      if (channel === CHANGED) return this.#tell('changed', payload);
      try {
        const whole = assembler.add(payload);
        if (whole !== undefined) this.#tell('parcels', whole.sender, whole.parcels);
      } catch (error) {
        if (this.#hasWarned) return;
        this.#hasWarned = true;
        this.#tell('warning', `Ignoring a message from another server: ${messageOf(error)}. Run one version on all.`);
      }
    });
    await client.query(`set default_transaction_isolation = 'read committed';
      listen ${TO_ALL}; listen ${CHANGED}; listen "${channelOf(this.#address)}"`);
    if (this.#listening !== undefined) this.#tell('back');
    this.#listening = client;
    this.#isLost = false;
  }

  #lose(error: unknown): void {
    if (!this.#isLost) this.#tell('lost', this.#postgres.reasonOf(error));
    this.#isLost = true;
    this.#pingIn(0);
  }

  #pingIn(ms: number): void {
    clearTimeout(this.#timer);
    if (this.#pool.ending) return;
    this.#timer = setTimeout(() => {
      if (this.#pool.totalCount === this.#pool.idleCount) this.#query('reach', 'select').catch(ignore);
      else this.#pingIn(RETRY_MS);
    }, ms);
  }

  #tell(...event: NetworkEvent): void {
    this.#events!.postMessage(event);
  }
}

function channelOf(address: string): string {
  return `tickwright_${address}`;
}
