import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { StorageError } from '../../core/errors.js';
import { recordOf, type HolderRow } from '../engine.js';
import { pluginFolderOf } from '../location.js';
import { taskOf, type TaskRow } from '../task-plan.js';
import {
  PORTABLE_DEFAULT,
  type ColumnValue,
  type ColumnType,
  type DatabaseEntry,
  type ExportEntry,
  type PortableTable,
} from '../transfer/entries.js';
import { listOf, quoted } from '../transfer/tables.js';
import { openSnapshot, sqliteFailure, type Sqlite } from './file.js';
import { portableText } from './plugin/times.js';
import { schemaVersionOf } from './record-file.js';

/** SQLite takes any word as a type. These follow its rules of affinity, after the types that database() converts. */
const TYPES: [RegExp, ColumnType][] = [
  [/^bool/i, 'boolean'],
  [/^(timestamp|datetime)/i, 'timestamp'],
  [/^json/i, 'json'],
  [/int/i, 'integer'],
  [/blob|bytea|binary/i, 'bytes'],
  [/real|floa|doub/i, 'real'],
  [/^(numeric|decimal)/i, 'decimal'],
];

/** An object of `sqlite_schema`. The tables behind a virtual one are of the type 'shadow'. */
interface SchemaObject {
  type: 'table' | 'shadow' | 'virtual' | 'index' | 'view' | 'trigger';
  name: string;
  sql: string;
}

export function* exportSqlite(path: string): Generator<ExportEntry> {
  if (!existsSync(path)) throw new StorageError(`There is no database at ${path}.`, 'failed');
  yield* reading(path, (database) => recordsOf(database, path));
  const folder = pluginFolderOf(path);
  for (const file of existsSync(folder) ? readdirSync(folder).sort() : []) {
    const plugin = /^([a-z][a-z\d_-]*)\.db$/.exec(file)?.[1];
    if (plugin !== undefined) yield* reading(join(folder, file), (database) => tablesOf(database, plugin));
  }
}

function* reading(path: string, read: (database: Sqlite) => Iterable<ExportEntry>): Generator<ExportEntry> {
  try {
    using database = openSnapshot(path);
    yield* read(database);
  } catch (error) {
    throw sqliteFailure('read', path, error);
  }
}

function* recordsOf(database: Sqlite, path: string): Generator<ExportEntry> {
  const version = schemaVersionOf(database, path);
  if (version === 0) return;
  const tasks = version < 2 ? [] : database.prepare('select * from tasks order by position').iterate();
  for (const row of tasks as Iterable<TaskRow>) yield { type: 'task', ...taskOf(row) };
  const rows = database.prepare('select * from holders order by kind, id').iterate();
  for (const row of rows as Iterable<HolderRow & { named_at: number }>) {
    yield { type: 'holder', ...recordOf(row), namedAt: row.name === null ? undefined : row.named_at };
  }
}

function* tablesOf(database: Sqlite, plugin: string): Generator<ExportEntry> {
  const entry = describe(database, plugin);
  yield entry;
  for (const { name, columns } of entry.tables) {
    const select = database.prepare(`select ${listOf(columns.map((column) => column.name))} from ${quoted(name)}`);
    select.setReadBigInts(true);
    select.setReturnArrays(true);
    for (const row of select.iterate() as Iterable<ColumnValue[]>) {
      const cells = row.map((cell, index) =>
        columns[index]!.type === 'timestamp' && typeof cell === 'string' ? portableText(cell) : cell,
      );
      yield { type: 'row', table: name, cells };
    }
  }
}

function describe(database: Sqlite, plugin: string): DatabaseEntry {
  const objects = database
    .prepare(
      `select coalesce(list.type, object.type) as type, object.name, sql from sqlite_schema as object
       left join pragma_table_list as list on list.name = object.name and object.type = 'table'
       where sql is not null and object.name not glob 'sqlite_*' order by object.rowid`,
    )
    .all() as SchemaObject[];
  const of = (...types: SchemaObject['type'][]) => objects.filter(({ type }) => types.includes(type));
  const extras = of('virtual', 'view', 'trigger').map(
    ({ type, name }) => `the ${type.replace('virtual', '$& table')} "${name}"`,
  );
  const tables = of('table', 'shadow').map((table) => describeTable(database, table, extras));
  const before = [
    ...of('table', 'virtual').map(({ sql }) => sql),
    ...of('shadow').map(({ name }) => `delete from ${quoted(name)}`),
  ];
  const after = of('index', 'view', 'trigger').map(({ sql }) => sql);
  return { type: 'database', plugin, dialect: 'sqlite', tables, sqlite: { before, after }, extras };
}

function describeTable(database: Sqlite, { name, sql }: SchemaObject, extras: string[]): PortableTable {
  const ask = <Row>(query: string, about = name): Row[] => database.prepare(query).all(about) as Row[];
  const all = ask<{
    name: string;
    type: string;
    notnull: number;
    dflt_value: string | null;
    pk: number;
    hidden: number;
  }>('select * from pragma_table_xinfo(?)');
  const primaryKey = all.filter(({ pk }) => pk > 0).sort((a, b) => a.pk - b.pk);
  if (/\bcheck\s*\(/i.test(sql)) extras.push(`the checks of "${name}"`);
  if (/\b(collate|deferrable|on\s+conflict)\b/i.test(sql))
    extras.push(`the collations or constraint options of "${name}"`);

  const columns = all.flatMap((column) => {
    const given = column.dflt_value ?? undefined;
    const isPortable = given === undefined || PORTABLE_DEFAULT.test(given);
    if (column.hidden !== 0) extras.push(`the generated column "${name}.${column.name}"`);
    if (!isPortable && !/^null$/i.test(given)) extras.push(`the default of "${name}.${column.name}"`);
    if (column.hidden !== 0) return [];
    return {
      name: column.name,
      type: TYPES.find(([pattern]) => pattern.test(column.type))?.[1] ?? 'text',
      notNull: column.notnull !== 0,
      isSerial: primaryKey.length === 1 && column.pk === 1 && /^integer$/i.test(column.type),
      default: isPortable ? given : undefined,
    };
  });

  const indexes = ask<{ name: string; unique: number; origin: string; partial: number }>(
    "select * from pragma_index_list(?) where origin <> 'pk' order by name",
  ).flatMap((index) => {
    const parts = ask<{ name: string }>('select name from pragma_index_info(?) order by seqno', index.name).map(
      (part) => part.name,
    );
    if (index.partial === 0 && parts.every((part) => columns.some((column) => column.name === part))) {
      return {
        name: index.origin === 'u' ? `${name}_${parts.join('_')}_key` : index.name,
        columns: parts,
        isUnique: index.unique !== 0,
      };
    }
    extras.push(`the index "${index.name}"`);
    return [];
  });

  const foreignKeys = ask<{ table: string; columns: string; targets: string; onDelete: string; onUpdate: string }>(
    `select "table", json_group_array("from" order by seq) as columns,
       json_group_array("to" order by seq) filter (where "to" is not null) as targets,
       lower(on_delete) as onDelete, lower(on_update) as onUpdate
     from pragma_foreign_key_list(?) group by id`,
  ).map(({ columns: own, targets, ...key }) => ({
    ...key,
    columns: JSON.parse(own) as string[],
    references: JSON.parse(targets) as string[],
  }));

  const hasCounter = ask('select 1 from sqlite_schema where name = ?', 'sqlite_sequence').length > 0;
  const [counter] = hasCounter
    ? ask<{ last: string }>('select cast(seq as text) as last from sqlite_sequence where name = ?')
    : [];
  return {
    name,
    columns,
    primaryKey: primaryKey.map((column) => column.name),
    indexes,
    foreignKeys,
    lastSerial: counter?.last,
  };
}
