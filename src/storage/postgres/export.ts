import type pg from 'pg';
import { StorageError } from '../../core/errors.js';
import { recordOf, type HolderRow } from '../engine.js';
import { taskOf, type TaskRow } from '../task-plan.js';
import { PORTABLE_DEFAULT } from '../transfer/entries.js';
import type {
  ColumnValue,
  PortableColumn,
  ColumnType,
  ExportEntry,
  ForeignKey,
  PortableTable,
  TransferOptions,
} from '../transfer/entries.js';
import { quoted } from '../transfer/tables.js';
import { Postgres, VALUE_SETTINGS, type PostgresLocation } from './client.js';
import { schemaVersionOf } from './schema.js';

const PAGE = 500;
const TYPES: [RegExp, ColumnType][] = [
  [/^int[248]$/, 'integer'],
  [/^float[48]$/, 'real'],
  [/^numeric$/, 'decimal'],
  [/^(text|varchar|bpchar)$/, 'text'],
  [/^bytea$/, 'bytes'],
  [/^bool$/, 'boolean'],
  [/^timestamp(tz)?$/, 'timestamp'],
  [/^jsonb?$/, 'json'],
];
const namesOf = (table: string, numbers: string): string => `array(
  select attname::text from unnest(${numbers}) with ordinality as key (number, place)
  join pg_attribute on attrelid = ${table} and attnum = number order by place)`;
const actionOf = (code: string): string =>
  `case ${code} when 'r' then 'restrict' when 'c' then 'cascade' when 'n' then 'set null' when 'd' then 'set default' else 'no action' end`;

/** All that one moment of the database holds, but for the server, world and entity data of other servers. */
export async function* exportPostgres(
  location: PostgresLocation,
  { serverName, note }: TransferOptions,
): AsyncGenerator<ExportEntry> {
  const postgres = await Postgres.load(location);
  let client: pg.Client | undefined;
  try {
    client = await postgres.connect();
    await client.query('begin isolation level repeatable read read only');
    for (const setting of VALUE_SETTINGS) await client.query(`set local ${setting}`);
    const version = await schemaVersionOf(client, postgres.where);
    if (version === 0) throw new StorageError(`No server has used ${postgres.where}.`, 'failed');
    const others = await client.query<{ server: string }>(
      "select distinct server from tickwright.holders where server not in ('', $1)",
      [serverName],
    );
    for (const { server } of others.rows) {
      note(`The server, world and entity data of "${server}" is left out. Export it with --server-name ${server}.`);
    }
    const tasks = 'select * from tickwright.tasks where key is not null order by position';
    for await (const row of version < 2 ? [] : rowsOf<TaskRow>(client, tasks)) yield { type: 'task', ...taskOf(row) };
    const holders = `select kind, id, name, revision, data, floor(extract(epoch from named_at) * 1000)::bigint as named_at
      from tickwright.holders where server in ('', $1) and revision > 0 order by kind, id`;
    for await (const row of rowsOf<HolderRow & { named_at: number }>(client, holders, [serverName])) {
      yield { type: 'holder', ...recordOf(row), namedAt: row.name === null ? undefined : row.named_at };
    }
    const plugins = await client.query<{ id: string; schema: string }>('select * from tickwright.plugins order by id');
    for (const { id, schema } of plugins.rows) yield* tablesOf(client, id, schema);
  } catch (error) {
    throw postgres.failure('read', error);
  } finally {
    await client?.end();
  }
}

async function* rowsOf<Row extends object>(
  client: pg.Client,
  sql: string,
  values: unknown[] = [],
): AsyncGenerator<Row> {
  await client.query(`declare exported no scroll cursor for ${sql}`, values);
  for (let isFull = true; isFull;) {
    const { rows } = await client.query<Row>(`fetch ${PAGE} from exported`);
    isFull = rows.length === PAGE;
    yield* rows;
  }
  await client.query('close exported');
}

async function* tablesOf(client: pg.Client, plugin: string, schema: string): AsyncGenerator<ExportEntry> {
  const { rows: objects } = await client.query<{ oid: number; name: string; kind: string }>(
    `with space as (select oid from pg_namespace where nspname = $1)
     select pg_class.oid, relname as name, case when relkind in ('r', 'p') then 'table' else 'view' end as kind
       from pg_class, space where relnamespace = space.oid and relkind in ('r', 'p', 'v', 'm') and not relispartition
     union all select pg_proc.oid, proname, 'function' from pg_proc, space where pronamespace = space.oid
     union all select pg_trigger.oid, tgname, 'trigger' from pg_trigger join pg_class on pg_class.oid = tgrelid, space
       where relnamespace = space.oid and not tgisinternal
     union all select pg_constraint.oid, conname, 'check' from pg_constraint, space
       where connamespace = space.oid and contype in ('c', 'x')
     order by name`,
    [schema],
  );
  const extras = objects.filter(({ kind }) => kind !== 'table').map(({ kind, name }) => `the ${kind} "${name}"`);
  const tables: PortableTable[] = [];
  for (const { oid, name, kind } of objects)
    if (kind === 'table') tables.push(await describe(client, oid, name, extras));
  yield { type: 'database', plugin, dialect: 'postgres', tables, extras };
  for (const { name, columns } of tables) {
    const sql = `select ${columns.map((column, index) => `${selected(column)} as c${index}`).join(', ')} from ${quoted(schema)}.${quoted(name)}`;
    for await (const row of rowsOf<Record<string, ColumnValue>>(client, sql)) {
      const cells = Object.values(row).map((cell, index) =>
        columns[index]!.type === 'integer' && cell !== null ? BigInt(cell as number) : cell,
      );
      yield { type: 'row', table: name, cells };
    }
  }
}

/** As text wherever a JavaScript value would round it. A time is written in ISO 8601. */
function selected({ name, type }: PortableColumn): string {
  if (type === 'timestamp') {
    const year = `extract(year from ${quoted(name)})`;
    // PostgreSQL has no year 0, and ISO 8601 gives a year outside 0 to 9999 a sign and six digits.
    const head = `case when ${year} between 1 and 9999 then to_char(${year}, 'FM0000')
      else to_char(${year} + (${year} < 0)::int, 'FMS000000') end`;
    const text = `${head} || to_char(${quoted(name)}, '-MM-DD"T"HH24:MI:SS.US"Z"')`;
    return `coalesce(regexp_replace(${text}, '000Z$', 'Z'), ${quoted(name)}::text)`;
  }
  return type === 'text' || type === 'json' || type === 'decimal' ? `${quoted(name)}::text` : quoted(name);
}

async function describe(client: pg.Client, oid: number, name: string, extras: string[]): Promise<PortableTable> {
  const ask = async <Row extends object>(sql: string): Promise<Row[]> => (await client.query<Row>(sql, [oid])).rows;
  const found = await ask<{
    name: string;
    type: string;
    required: boolean;
    given: string | null;
    sequence: string | null;
  }>(
    `select attname as name, typname as type, attnotnull as required, pg_get_expr(adbin, adrelid) as given,
       pg_get_serial_sequence(attrelid::regclass::text, attname) as sequence
     from pg_attribute join pg_type on pg_type.oid = atttypid left join pg_attrdef on adrelid = attrelid and adnum = attnum
     where attrelid = $1 and attnum > 0 and not attisdropped order by attnum`,
  );
  const columns = found.map((column): PortableColumn => {
    const type = TYPES.find(([pattern]) => pattern.test(column.type))?.[1];
    const given =
      column.sequence === null
        ? column.given?.replace(/::[\w ]+$/, '').replace('now()', 'current_timestamp')
        : undefined;
    const isPortable = given === undefined || PORTABLE_DEFAULT.test(given);
    if (type === undefined) extras.push(`the type of "${name}.${column.name}", which is now text`);
    if (!isPortable) extras.push(`the default or formula of "${name}.${column.name}"`);
    const isSerial = column.sequence !== null;
    return {
      name: column.name,
      type: type ?? 'text',
      notNull: column.required,
      isSerial,
      default: isPortable ? given : undefined,
    };
  });

  const indexes = await ask<PortableTable['indexes'][number] & { isPrimary: boolean; isPlain: boolean }>(
    `select relname as name, ${namesOf('indrelid', 'indkey')} as columns, indisunique as "isUnique", indisprimary as "isPrimary",
       indpred is null and indexprs is null and indnatts = indnkeyatts and amname = 'btree' as "isPlain"
     from pg_index join pg_class on pg_class.oid = indexrelid join pg_am on pg_am.oid = relam where indrelid = $1 order by name`,
  );
  for (const index of indexes) if (!index.isPlain) extras.push(`the index "${index.name}"`);
  const foreignKeys = await ask<ForeignKey>(
    `select ${namesOf('conrelid', 'conkey')} as columns, relname as table, ${namesOf('confrelid', 'confkey')} as references,
       ${actionOf('confdeltype')} as "onDelete", ${actionOf('confupdtype')} as "onUpdate"
     from pg_constraint join pg_class on pg_class.oid = confrelid where conrelid = $1 and contype = 'f' order by conname`,
  );
  const sequence = found.find((column) => column.sequence !== null)?.sequence;
  const counter =
    sequence &&
    (await client.query<{ last: string }>(`select last_value::text as last from ${sequence} where is_called`));
  return {
    name,
    columns,
    primaryKey: indexes.find((index) => index.isPrimary)?.columns ?? [],
    indexes: indexes.flatMap(({ isPrimary, isPlain, ...index }) => (isPlain && !isPrimary ? index : [])),
    foreignKeys,
    lastSerial: counter ? counter.rows[0]?.last : undefined,
  };
}
