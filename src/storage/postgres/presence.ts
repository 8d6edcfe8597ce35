import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import { ignore } from '../../core/deferred.js';
import type { StorageListener } from '../../holders/storage.js';
import type { EngineOptions } from '../engine.js';
import type { Postgres } from './client.js';

/** Where a server asks for a lease. The payload is the holder's session, a space, and the player's UUID. */
export const WANTED = 'tickwright_wanted';
/** Whether a row of `servers` still counts. After the database restarts, every server gets its full time to return. */
export const IS_LIVE = 'greatest(seen_at, pg_postmaster_start_time()) + lease_time > clock_timestamp()';
const LONGEST_BEAT_MS = 1000;

/** One run of one server, as the others see it. All its leases last as long as its heartbeat does. */
export class Presence {
  readonly session = randomUUID();
  readonly #postgres: Postgres;
  readonly #options: EngineOptions;
  readonly #listener: StorageListener;
  #client: pg.Client | undefined;
  #beating: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isLost = false;

  constructor(postgres: Postgres, options: EngineOptions, listener: StorageListener) {
    this.#postgres = postgres;
    this.#options = options;
    this.#listener = listener;
  }

  async start(): Promise<void> {
    const { serverName, leaseTime } = this.#options;
    await this.beat();
    await this.#client!.query(`delete from tickwright.servers where not ${IS_LIVE}`);
    const sql = 'select from tickwright.servers where name = $1 and session <> $2';
    if ((await this.#client!.query(sql, [serverName, this.session])).rowCount! > 0) {
      this.#listener.warn(
        `Another server named "${serverName}" is using this database, or has just crashed. Give each server its own ` +
          'serverName: only one of a name can save server, world and entity data.',
      );
    }
    this.#timer = setInterval(() => this.beat().catch(ignore), Math.min(leaseTime / 4, LONGEST_BEAT_MS));
  }

  /** Whether the last heartbeat failed, so that the others may take this server for dead. */
  get isLost(): boolean {
    return this.#isLost;
  }

  beat(): Promise<void> {
    return (this.#beating ??= this.#beat().finally(() => (this.#beating = undefined)));
  }

  /** Ends every lease at once. */
  async end(): Promise<void> {
    clearInterval(this.#timer);
    await this.#beating?.catch(ignore);
    await this.#client?.query('delete from tickwright.servers where session = $1', [this.session]).catch(ignore);
    await this.#client?.end();
  }

  async #beat(): Promise<void> {
    const { serverName, leaseTime } = this.#options;
    try {
      if (this.#client === undefined) {
        const client = (this.#client = await this.#postgres.connect({ query_timeout: Math.max(leaseTime / 2, 5000) }));
        client.on('notification', ({ payload = '' }) => {
          const [session, id] = payload.split(' ');
          if (session === this.session && id !== undefined) this.#listener.wanted(id);
        });
        await client.query(`listen ${WANTED}`);
      }
      await this.#client.query(
        `insert into tickwright.servers values ($1, $2, clock_timestamp(), $3 * interval '1 ms')
         on conflict (session) do update set seen_at = excluded.seen_at`,
        [this.session, serverName, leaseTime],
      );
      this.#isLost = false;
    } catch (error) {
      this.#isLost = true;
      this.#client?.end().catch(ignore);
      this.#client = undefined;
      throw error;
    }
  }
}
