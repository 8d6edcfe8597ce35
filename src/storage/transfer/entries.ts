// What an export is made of. docs/formats.md describes the file.
import type { HolderRecord } from '../../holders/saving/storage.js';
import type { TaskAddress, TaskChange, TaskFinish, TaskRecord } from '../../holders/saving/tasks.js';
import type { SqlDialect } from '../../wire/database.js';

/** The column types that both engines can hold. */
export const COLUMN_TYPES = ['integer', 'real', 'decimal', 'text', 'bytes', 'boolean', 'timestamp', 'json'] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

/** The defaults that mean the same on both engines. */
export const PORTABLE_DEFAULT = /^(?:-?\d+(?:\.\d+)?|'(?:[^'\\]|'')*'|true|false|current_timestamp)$/i;

export interface PortableColumn {
  name: string;
  type: ColumnType;
  notNull: boolean;
  /** Whether the engine numbers new rows. */
  isSerial: boolean;
  /** A literal, or `current_timestamp`, as SQL text. */
  default?: string | undefined;
}

export interface ForeignKey {
  columns: string[];
  table: string;
  references: string[];
  onDelete: string;
  onUpdate: string;
}

/** A plugin's table, in terms that both engines have. */
export interface PortableTable {
  name: string;
  columns: PortableColumn[];
  primaryKey: string[];
  indexes: { name: string; columns: string[]; isUnique: boolean }[];
  foreignKeys: ForeignKey[];
  /** The highest number that a serial column has given out. */
  lastSerial?: string | undefined;
}

/** Starts a plugin's part of an export. */
export interface DatabaseEntry {
  type: 'database';
  plugin: string;
  dialect: SqlDialect;
  tables: PortableTable[];
  /** From SQLite: the statements that make it exactly, to run before its rows and after them. */
  sqlite?: { before: string[]; after: string[] } | undefined;
  /** What `tables` cannot say, such as 'the trigger "audit"'. */
  extras: string[];
}

export type ColumnValue = null | boolean | number | bigint | string | Uint8Array;

/** What an engine takes one at a time. */
export type DataEntry =
  /** With a `base`, it is a change to that revision which a stop could not save. */
  | ({ type: 'holder'; namedAt?: number | undefined; base?: number | undefined } & Omit<HolderRecord, 'revision'>)
  | DatabaseEntry
  /** A row of the last database, with a cell for each of its table's columns. */
  | { type: 'row'; table: string; cells: ColumnValue[] };

export type ExportEntry =
  | DataEntry
  | ({ type: 'task' } & TaskRecord)
  /** The rest are of rescue files. This one starts changes that were made together, after all those before it. */
  | { type: 'moment' }
  | ({ type: 'cancel' } & TaskAddress)
  | TaskFinish
  /** A change that could not be written down. */
  | { type: 'gap'; what: string };

export type HolderEntry = Extract<ExportEntry, { type: 'holder' }>;

export interface TransferOptions {
  /** On PostgreSQL, whose server, world and entity data is meant. */
  readonly serverName: string;
  /** Whether an import may overwrite the holders and the plugins' databases that it also has. */
  readonly replace?: boolean | undefined;
  /** Hears of whatever is not carried over. */
  readonly note: (message: string) => void;
}

/** Takes an import, all of it or none. */
export interface ImportSink {
  add(entry: DataEntry): void | Promise<void>;
  /** Of the stored holder, or 0. */
  revisionOf(entry: HolderEntry): number | Promise<number>;
  hasTask(id: string): boolean | Promise<boolean>;
  /** One of these that a stored task has. */
  findTaken(addresses: readonly TaskAddress[]): TaskAddress | undefined | Promise<TaskAddress | undefined>;
  changeTasks(changes: readonly TaskChange[]): void | Promise<void>;
  commit(): Promise<void>;
  /** Undoes what was not committed. */
  close(): Promise<void>;
}
