import type pg from 'pg';
import { StorageError } from '../../core/errors.js';
import type { TaskAddress, TaskChange } from '../../holders/saving/tasks.js';
import {
  type ColumnValue,
  type PortableColumn,
  type DatabaseEntry,
  type DataEntry,
  type HolderEntry,
  type ImportSink,
  type PortableTable,
  type TransferOptions,
} from '../transfer/entries.js';
import { SHARED_PREFIX } from '../../wire/network.js';
import { alreadyThere, insertInto, quoted, statementsFor } from '../transfer/tables.js';
import { bindableDate, Postgres, type PostgresLocation } from './client.js';
import { IS_LIVE } from './presence.js';
import { ensurePluginSchema, ensureSchema, schemaOf } from './schema.js';
import { changeTasks } from './tasks.js';

/** Of one statement. The protocol allows 65,535 values. */
const MOST_VALUES = 5000;
const MOST_BYTES = 8 * 2 ** 20;
const HOLDER_COLUMNS = 'kind, server, id, name, name_key, named_at, revision, data';

export class PostgresSink implements ImportSink {
  readonly #postgres: Postgres;
  readonly #client: pg.Client;
  readonly #options: TransferOptions;
  #database: { entry: DatabaseEntry; after: string[] } | undefined;
  /** The rows that wait to be inserted, and where: without a table they are holders. */
  #batch: { table: PortableTable | undefined; rows: unknown[][]; bytes: number } = {
    table: undefined,
    rows: [],
    bytes: 0,
  };

  private constructor(postgres: Postgres, client: pg.Client, options: TransferOptions) {
    this.#postgres = postgres;
    this.#client = client;
    this.#options = options;
  }

  static async open(location: PostgresLocation, options: TransferOptions): Promise<PostgresSink> {
    const postgres = await Postgres.load(location);
    let client: pg.Client | undefined;
    try {
      client = await postgres.connect();
      // The lock that this takes also keeps servers from starting until the import has ended.
      await client.query("begin; set local time zone 'UTC'");
      await ensureSchema(client, postgres.where);
      const running = await client.query(`select from tickwright.servers where name = $1 and ${IS_LIVE}`, [
        options.serverName,
      ]);
      if (running.rowCount === 0) return new PostgresSink(postgres, client, options);
      throw new StorageError(
        `A server named "${options.serverName}" is using ${postgres.where}. Stop it first.`,
        'inUse',
      );
    } catch (error) {
      await client?.end();
      throw postgres.failure('open', error);
    }
  }

  add(entry: DataEntry): Promise<void> {
    return this.#guarded(() => {
      if (entry.type === 'database') return this.#begin(entry);
      if (entry.type === 'holder') return this.#addHolder(entry);
      const table = this.#database!.entry.tables.find(({ name }) => name === entry.table)!;
      return this.#addRow(
        table,
        entry.cells.map((cell, index) => valueFor(table, table.columns[index]!, cell)),
      );
    });
  }

  async revisionOf(entry: HolderEntry): Promise<number> {
    const sql = 'select revision from tickwright.holders where (kind, server, id) = ($1, $2, $3) for update';
    return (await this.#select<{ revision: number }>(sql, this.#keyOf(entry)))?.revision ?? 0;
  }

  async hasTask(id: string): Promise<boolean> {
    return (await this.#select('select from tickwright.tasks where id = $1 for update', [id])) !== undefined;
  }

  findTaken(addresses: readonly TaskAddress[]): Promise<TaskAddress | undefined> {
    const sql = `select plugin, key from tickwright.tasks
      join unnest($1::text[], $2::text[]) as given (plugin, key) using (plugin, key) limit 1`;
    return this.#select(sql, [addresses.map(({ plugin }) => plugin), addresses.map(({ key }) => key)]);
  }

  async changeTasks(changes: readonly TaskChange[]): Promise<void> {
    await this.#guarded(() => changeTasks(this.#client, null, changes));
  }

  commit(): Promise<void> {
    return this.#guarded(async () => {
      await this.#finishDatabase();
      await this.#client.query('commit');
    });
  }

  close(): Promise<void> {
    return this.#client.end();
  }

  #select<Row extends object>(sql: string, values: unknown[]): Promise<Row | undefined> {
    return this.#guarded(async () => (await this.#client.query<Row>(sql, values)).rows[0]);
  }

  #keyOf({ kind, id }: HolderEntry): string[] {
    return [kind, kind === 'player' || id.startsWith(SHARED_PREFIX) ? '' : this.#options.serverName, id];
  }

  async #guarded<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const { table, rows } = this.#batch;
      const part = table !== undefined && rows.length > 0 ? `table "${table.name}"` : 'tables';
      const what = this.#database === undefined ? '' : `the ${part} of plugin "${this.#database.entry.plugin}" `;
      throw this.#postgres.failure(`import ${what}into`, error);
    }
  }

  async #addHolder(entry: HolderEntry): Promise<void> {
    const { name, namedAt = Date.now(), data } = entry;
    await this.#addRow(undefined, [...this.#keyOf(entry), name, name?.toLowerCase(), new Date(namedAt), 1, data]);
  }

  async #addRow(table: PortableTable | undefined, row: unknown[]): Promise<void> {
    const { rows, bytes } = this.#batch;
    if (table !== this.#batch.table || rows.length * row.length >= MOST_VALUES || bytes > MOST_BYTES)
      await this.#flush();
    this.#batch.table = table;
    this.#batch.rows.push(row);
    for (const value of row) this.#batch.bytes += (value as { length?: number } | null)?.length ?? 0;
  }

  async #flush(): Promise<void> {
    const { table, rows } = this.#batch;
    if (rows.length === 0) return;
    let count = 0;
    const values = rows.map((row) => `(${row.map(() => `$${++count}`).join(', ')})`).join(', ');
    if (table === undefined) await this.#insertHolders(values, rows);
    else await this.#client.query(`${insertInto(table)} values ${values}`, rows.flat());
    this.#batch = { table, rows: [], bytes: 0 };
  }

  /** The higher revision and the cleared writer make any server's older copy stale. */
  async #insertHolders(values: string, rows: unknown[][]): Promise<void> {
    const { replace = false } = this.#options;
    const written = await this.#client.query<{ kind: string; id: string }>(
      `insert into tickwright.holders (${HOLDER_COLUMNS}) values ${values}
       on conflict (kind, server, id) do update set name = excluded.name, name_key = excluded.name_key,
         named_at = excluded.named_at, data = excluded.data, revision = holders.revision + 1, writer = null, lease = null
       where (${replace} or holders.revision = 0)
         and not exists (select from tickwright.servers where session = holders.lease and ${IS_LIVE})
       returning kind, id`,
      rows.flat(),
    );
    if (written.rowCount === rows.length) return;
    const [kind, , id, name] = (rows as string[][]).find(
      (row) => !written.rows.some((each) => each.kind === row[0] && each.id === row[2]),
    )!;
    const label = `the ${kind} ${name ?? id}`;
    throw replace
      ? new StorageError(`A running server is using ${label}. Stop it first.`, 'inUse')
      : alreadyThere(label);
  }

  async #begin(entry: DatabaseEntry): Promise<void> {
    await this.#finishDatabase();
    const client = this.#client;
    const { before, after } = statementsFor(entry, 'postgres', this.#options);
    this.#database = { entry, after };
    const existing = await client.query('select from pg_tables where schemaname = $1', [schemaOf(entry.plugin)]);
    if (existing.rowCount !== 0) {
      if (!this.#options.replace) throw alreadyThere(`tables of plugin "${entry.plugin}"`);
      await client.query(`drop schema ${quoted(schemaOf(entry.plugin))} cascade`);
    }
    await client.query(`set local search_path = ${await ensurePluginSchema(client, entry.plugin)}`);
    for (const sql of before) await client.query(sql);
  }

  async #finishDatabase(): Promise<void> {
    await this.#flush();
    if (this.#database === undefined) return;
    for (const sql of this.#database.after) await this.#client.query(sql);
    for (const { name, columns, lastSerial = '0' } of this.#database.entry.tables) {
      for (const column of columns.filter(({ isSerial }) => isSerial)) {
        const next = `greatest(max(${quoted(column.name)}), $3::bigint, 0) + 1`;
        const sql = `select setval(pg_get_serial_sequence($1, $2), ${next}, false) from ${quoted(name)}`;
        await this.#client.query(sql, [quoted(name), column.name, lastSerial]);
      }
    }
    this.#database = undefined;
  }
}

/** SQLite lets any column hold anything. PostgreSQL refuses most misfits itself, but would misread these. */
function valueFor(table: PortableTable, { name, type }: PortableColumn, cell: ColumnValue): unknown {
  // PostgreSQL does not read ISO 8601's signed years.
  if (type === 'timestamp' && typeof cell === 'string' && /^[+-]\d{6}-/.test(cell)) return bindableDate(new Date(cell));
  if (cell === null || (type === 'bytes') === cell instanceof Uint8Array) return cell;
  if (typeof cell === 'string') return Buffer.from(cell);
  throw new StorageError(
    `The column "${table.name}.${name}" is of type ${type}, but holds a value of another type.`,
    'failed',
  );
}
