import type pg from 'pg';
import { ignore } from '../../core/deferred.js';
import { messageOf, StorageError, TickwrightError } from '../../core/errors.js';
import { importOptional } from '../../core/process/optional-package.js';
import { redactSecrets, redactUrl } from '../../core/text/redact.js';
import type { StorageLocation } from '../location.js';
import { wholeNumber } from '../sql-engine.js';
import { keepsSessions } from './sessions.js';
import { failWhenSilent } from './silence.js';

export type PostgresLocation = Extract<StorageLocation, { engine: 'postgres' }>;

/** What the parsers below need, whatever the defaults of the database or the role. Each follows `set` or `set local`. */
export const VALUE_SETTINGS = [
  "time zone 'UTC'",
  "datestyle = 'ISO'",
  "intervalstyle = 'postgres'",
  'extra_float_digits = 1',
];

const CONNECT_MS = 5000;
const INT8 = 20;
const DATE = 1082;
const TIMESTAMP = 1114;
const TIMESTAMPTZ = 1184;
const LAST_DATE = 8.64e15;

/** The first Date is before PostgreSQL's times begin. */
export function bindableDate(date: Date): Date | string {
  return date.getTime() === -LAST_DATE ? '-infinity' : date;
}

/** The driver, and the settings that every connection to one database shares. */
export class Postgres {
  readonly #url: string;
  #sessionCheck: Promise<void> | undefined;

  private constructor(
    readonly driver: typeof pg,
    url: string,
  ) {
    this.#url = url;
  }

  static async load({ url, dir }: PostgresLocation): Promise<Postgres> {
    const driver = await importOptional<typeof pg>('pg', { neededBy: 'A postgres:// storage', from: dir });
    // With the parser below, a timestamp without a zone is UTC both ways, wherever each server stands.
    driver.defaults.parseInputDatesAsUTC = true;
    return new Postgres(driver, url);
  }

  get where(): string {
    return redactUrl(this.#url);
  }

  /** Connects when first used, and again after a connection is lost. */
  pool(config: pg.PoolConfig, onSilence: (error: unknown) => void = ignore): pg.Pool {
    const pool = failWhenSilent(new this.driver.Pool({ ...this.#config(), ...config }), () =>
      this.queryOnce('select').then(
        () => true,
        (error: unknown) => {
          // A refusal, such as of one connection too many, is an answer too.
          if (error instanceof this.driver.DatabaseError) return true;
          onSilence(error);
          return false;
        },
      ),
    );
    // A connection that is lost fails its running statement, if it has one.
    return pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  }

  async connect(config: pg.ClientConfig = {}): Promise<pg.Client> {
    const client = new this.driver.Client({ ...this.#config(), ...config }).on('error', () => {});
    await client.connect();
    return client;
  }

  /** Runs a quick statement on a connection of its own. */
  async queryOnce(sql: string, values: unknown[] = []): Promise<void> {
    const client = await this.connect({ query_timeout: CONNECT_MS });
    await client.query(sql, values).finally(() => void client.end().catch(ignore));
  }

  /** Throws a StorageError behind a pooler that shares sessions, and the driver's error if it cannot tell yet. */
  refuseSharedSessions(): Promise<void> {
    return (this.#sessionCheck ??= keepsSessions(() => this.connect({ query_timeout: CONNECT_MS })).then(
      (keeps) => {
        if (keeps) return;
        throw new StorageError(
          `Cannot use ${this.where}: it is a pooler in transaction or statement mode, which would mix up plugins' ` +
            "tables and lose messages between servers. Use the database's direct URL, or a pooler in session mode.",
          'failed',
        );
      },
      (error: unknown) => {
        this.#sessionCheck = undefined;
        throw error;
      },
    ));
  }

  /** A driver's error as text that may be logged. */
  reasonOf(error: unknown): string {
    // Node gives an error without a message when every address of a host has refused.
    const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
    return redactSecrets(messageOf(first), this.#url);
  }

  /** `action` reads as in "Cannot <action> <url>". The driver's error is not the cause, since it may hold the URL. */
  failure(action: string, error: unknown): TickwrightError {
    if (error instanceof TickwrightError) return error;
    const state = error instanceof this.driver.DatabaseError ? error.code! : '08';
    const reason = /^(08|57P)/.test(state)
      ? 'unreachable'
      : state === '53100'
        ? 'full'
        : /^(55P03|40P01)/.test(state)
          ? 'locked'
          : 'failed';
    return new StorageError(`Cannot ${action} ${this.where}: ${this.reasonOf(error)}.`, reason);
  }

  #config(): pg.ClientConfig {
    const types = new this.driver.TypeOverrides();
    const parse = types.getTypeParser(TIMESTAMPTZ) as unknown as (text: string) => Date;
    const parseZoned = (text: string): Date =>
      text.endsWith('infinity') ? new Date(text.startsWith('-') ? -LAST_DATE : LAST_DATE) : parse(text);
    types.setTypeParser(TIMESTAMPTZ, parseZoned);
    types.setTypeParser(INT8, (text: string) => wholeNumber(BigInt(text)));
    types.setTypeParser(DATE, (text: string) => text);
    types.setTypeParser(TIMESTAMP, (text: string) => parseZoned(text.replace(/^[\d-]+ [\d:.]+/, '$&+00')));
    return {
      connectionString: this.#url,
      application_name: 'tickwright',
      connectionTimeoutMillis: CONNECT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      types,
    };
  }
}
