import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { StatementSyncInstance } from '@photostructure/sqlite';
import type { TaskAddress, TaskChange } from '../../holders/saving/tasks.js';
import { pluginFolderOf } from '../location.js';
import {
  type DatabaseEntry,
  type DataEntry,
  type HolderEntry,
  type Sink,
  type TransferOptions,
} from '../transfer/entries.js';
import { alreadyThere, listOf, quoted, statementsFor } from '../transfer/tables.js';
import { driver, claim, openFile, sqliteFailure, type Sqlite } from './file.js';
import { openRecordFile } from './records.js';
import { SqliteTasks } from './tasks.js';

/** A plugin's database while it is built, beside the file that it will become. */
interface Draft {
  readonly database: Sqlite;
  readonly entry: DatabaseEntry;
  readonly inserts: Map<string, StatementSyncInstance>;
  readonly after: string[];
}

export class SqliteSink implements Sink {
  readonly #path: string;
  readonly #options: TransferOptions;
  readonly #lock: Sqlite | undefined;
  readonly #records: Sqlite;
  readonly #insert: StatementSyncInstance;
  readonly #tasks: SqliteTasks;
  readonly #files: string[] = [];
  #draft: Draft | undefined;

  constructor(path: string, options: TransferOptions) {
    this.#path = path;
    this.#options = options;
    try {
      this.#lock = claim(path);
      this.#records = openRecordFile(path);
      this.#tasks = new SqliteTasks(this.#records);
      this.#records.exec('begin immediate');
      this.#insert = this.#records.prepare(
        `insert or ${options.replace ? 'replace' : 'ignore'} into holders (kind, id, name, name_key, named_at, revision, data)
         values (?1, ?2, ?3, ?4, ?5, 1 + ifnull((select revision from holders where kind = ?1 and id = ?2), 0), ?6)`,
      );
    } catch (error) {
      this.#lock?.close();
      throw sqliteFailure('open', path, error);
    }
  }

  add(entry: DataEntry): void {
    try {
      if (entry.type === 'holder') this.#addHolder(entry);
      else if (entry.type === 'database') this.#begin(entry);
      else
        this.#draft!.inserts.get(entry.table)!.run(
          ...entry.cells.map((cell) => (typeof cell === 'boolean' ? Number(cell) : cell)),
        );
    } catch (error) {
      throw sqliteFailure(
        'import into',
        entry.type === 'holder' ? this.#path : (this.#files.at(-1) ?? this.#path),
        error,
      );
    }
  }

  revisionOf({ kind, id }: HolderEntry): number {
    const select = this.#records.prepare('select revision from holders where kind = ? and id = ?');
    return (select.get(kind, id) as { revision: number } | undefined)?.revision ?? 0;
  }

  hasTask(id: string): boolean {
    return this.#tasks.hasId(id);
  }

  findTaken(addresses: readonly TaskAddress[]): TaskAddress | undefined {
    return addresses.find((address) => this.#tasks.hasKey(address));
  }

  changeTasks(changes: readonly TaskChange[]): void {
    try {
      this.#tasks.change(changes);
    } catch (error) {
      throw sqliteFailure('import into', this.#path, error);
    }
  }

  async commit(): Promise<void> {
    try {
      this.#finishDraft();
      this.#records.exec('commit');
      for (const file of this.#files) renameSync(draftOf(file), file);
    } catch (error) {
      throw sqliteFailure('import into', this.#path, error);
    }
  }

  async close(): Promise<void> {
    if (this.#draft?.database.isOpen) this.#draft.database.close();
    for (const file of this.#files) rmSync(draftOf(file), { force: true });
    this.#records.close();
    this.#lock?.close();
  }

  #addHolder(entry: HolderEntry): void {
    const { kind, id, name, namedAt = Date.now(), data } = entry;
    const { changes } = this.#insert.run(kind, id, name ?? null, name?.toLowerCase() ?? null, namedAt, data ?? null);
    if (changes === 0) throw alreadyThere(`the ${kind} ${name ?? id}`);
  }

  #begin(entry: DatabaseEntry): void {
    this.#finishDraft();
    const file = join(pluginFolderOf(this.#path), `${entry.plugin}.db`);
    if (this.#files.includes(file)) throw new Error(`the export has the plugin "${entry.plugin}" twice`);
    if (existsSync(file) && !this.#options.replace) throw alreadyThere(`a database of plugin "${entry.plugin}"`);
    this.#files.push(file);
    if (existsSync(`${file}-wal`)) foldLog(file);
    mkdirSync(dirname(file), { recursive: true });
    rmSync(draftOf(file), { force: true });
    // Rows come table by table, so a key may point at one that is still to come.
    const database = new driver.DatabaseSync(draftOf(file), { enableForeignKeyConstraints: false, defensive: false });
    const { before, after } = statementsFor(entry, 'sqlite', this.#options);
    const { inserts } = (this.#draft = { database, entry, inserts: new Map(), after });
    database.exec('begin');
    for (const sql of before) database.exec(sql);
    for (const { name, columns } of entry.tables) {
      const values = columns.map(() => '?').join(', ');
      inserts.set(
        name,
        database.prepare(
          `insert into ${quoted(name)} (${listOf(columns.map((each) => each.name))}) values (${values})`,
        ),
      );
    }
  }

  #finishDraft(): void {
    if (this.#draft === undefined) return;
    const { database, entry, after } = this.#draft;
    for (const sql of after) database.exec(sql);
    for (const { name, lastSerial } of entry.sqlite === undefined ? [] : entry.tables) {
      if (lastSerial === undefined) continue;
      database.prepare('delete from sqlite_sequence where name = ?').run(name);
      database.prepare('insert into sqlite_sequence values (?, ?)').run(name, BigInt(lastSerial));
    }
    database.exec('commit');
    database.close();
    this.#draft = undefined;
  }
}

function draftOf(file: string): string {
  return `${file}.import`;
}

/** A log that a crash has left would be replayed into the file that replaces its own. Closing a database folds it in. */
function foldLog(file: string): void {
  try {
    openFile(file).close();
  } catch {
    rmSync(`${file}-wal`, { force: true });
  }
}
