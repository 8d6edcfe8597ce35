import type pg from 'pg';
import { ignore } from '../../core/deferred.js';
import { sharedTime } from '../../core/process/time.js';
import type { StorageListener } from '../../holders/saving/storage.js';
import type { EngineOptions } from '../engine.js';
import { SharedHeartbeat } from '../heartbeat.js';
import type { Postgres } from './client.js';

/** Where a server asks for a lease. The payload is the holder's session, a space, and the player's UUID. */
export const WANTED = 'tickwright_wanted';
/**
 * Whether a row of `servers` still counts. After the database restarts, every server gets its full time to return. The
 * time is from before the statement's snapshot, so a heartbeat that the statement cannot see was late.
 */
export const IS_LIVE = 'greatest(seen_at, pg_postmaster_start_time()) + lease_time > statement_timestamp()';
const BEAT = `
  with before as (select from tickwright.servers where session = $1 and ${IS_LIVE})
  insert into tickwright.servers values ($1, $2, clock_timestamp(), $3 * interval '1 ms')
  on conflict (session) do update set seen_at = excluded.seen_at
  returning exists (select from before) as "wasLive"`;
const LONGEST_BEAT_MS = 1000;

/** SQL for whether the session in `column` is that of a live server. */
export function isLiveSession(column: string): string {
  return `exists (select from tickwright.servers where session = ${column} and ${IS_LIVE})`;
}

/** One run of one server, as the others see it. All its leases last as long as its heartbeat does. */
export class Presence {
  readonly session: string;
  readonly #heartbeat: SharedHeartbeat;
  readonly #postgres: Postgres;
  readonly #options: EngineOptions;
  readonly #listener: StorageListener;
  #client: pg.Client | undefined;
  #beating: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #hasBeaten = false;

  constructor(postgres: Postgres, options: EngineOptions, listener: StorageListener) {
    this.session = options.session;
    this.#heartbeat = new SharedHeartbeat(options.heartbeat);
    this.#postgres = postgres;
    this.#options = options;
    this.#listener = listener;
  }

  /** How often the heartbeat has come back after a gap. */
  get lapses(): number {
    return this.#heartbeat.lapses;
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

  /** A lease or a claim is worth nothing while this server passes for dead. */
  async assure(): Promise<void> {
    if (!this.#heartbeat.isRecent) await this.#beating?.catch(ignore);
    if (!this.#heartbeat.isRecent) await this.beat();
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
      const sentAt = sharedTime();
      const { rows } = await this.#client.query<{ wasLive: boolean }>(BEAT, [this.session, serverName, leaseTime]);
      // The database's word is needed too, since this machine's clock stands still while it is suspended.
      const hasLapsed = this.#hasBeaten && !(rows[0]!.wasLive && this.#heartbeat.isRecent);
      this.#hasBeaten = true;
      this.#heartbeat.renew(sentAt + leaseTime, hasLapsed);
      if (hasLapsed) this.#listener.lapsed();
    } catch (error) {
      this.#client?.end().catch(ignore);
      this.#client = undefined;
      throw error;
    }
  }
}
