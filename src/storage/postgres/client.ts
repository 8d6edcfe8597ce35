import type pg from 'pg';
import { messageOf, StorageError, TickwrightError } from '../../core/errors.js';
import { importOptional } from '../../core/optional-package.js';
import { redactSecrets, redactUrl } from '../../core/redact.js';
import type { StorageLocation } from '../location.js';
import { wholeNumber } from '../sql-engine.js';
import { failWhenSilent } from './silence.js';

export type PostgresLocation = Extract<StorageLocation, { engine: 'postgres' }>;

const CONNECT_MS = 5000;
const INT8 = 20;
const DATE = 1082;
const TIMESTAMP = 1114;

/** The driver, and the settings that every connection to one database shares. */
export class Postgres {
  readonly #url: string;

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
  pool(config: pg.PoolConfig): pg.Pool {
    const pool = failWhenSilent(new this.driver.Pool({ ...this.#config(), ...config }), () => this.#isAnswering());
    // A connection that is lost fails its running statement, if it has one.
    return pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  }

  async connect(config: pg.ClientConfig = {}): Promise<pg.Client> {
    const client = new this.driver.Client({ ...this.#config(), ...config }).on('error', () => {});
    await client.connect();
    return client;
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

  /** A refusal, such as for too many connections, is an answer too. */
  #isAnswering(): Promise<boolean> {
    return this.connect().then(
      (client) => (void client.end().catch(() => {}), true),
      (error: unknown) => error instanceof this.driver.DatabaseError,
    );
  }

  #config(): pg.ClientConfig {
    const types = new this.driver.TypeOverrides();
    const parseZoned = types.getTypeParser(this.driver.types.builtins.TIMESTAMPTZ) as unknown as (text: string) => Date;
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
