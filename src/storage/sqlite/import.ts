import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { StatementSyncInstance } from '@photostructure/sqlite';
import type { TaskAddress, TaskChange } from '../../holders/saving/tasks.js';
import { pluginFolderOf } from '../location.js';
import type { DatabaseEntry, DataEntry, HolderEntry, ImportSink, TransferOptions } from '../transfer/entries.js';
import { alreadyThere, insertInto, statementsFor } from '../transfer/tables.js';
import { driver, openFile, sqliteFailure, type Sqlite } from './file.js';
import { RecordFile } from './record-file.js';
import { SqliteTasks } from './tasks.js';

/** A plugin's database while it is built, beside the file that it will become. */
interface DraftDatabase {
  readonly database: Sqlite;
  readonly entry: DatabaseEntry;
  readonly inserts: Map<string, StatementSyncInstance>;
  readonly after: string[];
}

export class SqliteSink implements ImportSink {
  readonly #options: TransferOptions;
  readonly #records: RecordFile;
  readonly #tasks: SqliteTasks;
  readonly #files: string[] = [];
  #draft: DraftDatabase | undefined;

  constructor(path: string, options: TransferOptions) {
    this.#options = options;
    this.#records = new RecordFile(path);
    this.#tasks = new SqliteTasks(this.#records);
    try {
      this.#records.database.exec('begin immediate');
    } catch (error) {
      this.#records.close();
      throw sqliteFailure('open', path, error);
    }
  }

  add(entry: DataEntry): void {
    if (entry.type === 'holder') return this.#records.attempt('import into', () => this.#addHolder(entry));
    try {
      if (entry.type === 'database') return this.#begin(entry);
      const values = entry.cells.map((cell) => (typeof cell === 'boolean' ? Number(cell) : cell));
      this.#draft!.inserts.get(entry.table)!.run(...values);
    } catch (error) {
      throw sqliteFailure('import into', this.#files.at(-1) ?? this.#records.path, error);
    }
  }

  revisionOf({ kind, id }: HolderEntry): number {
    const select = this.#records.prepared('select revision from holders where kind = ? and id = ?');
    return (select.get(kind, id) as { revision: number } | undefined)?.revision ?? 0;
  }

  hasTask(id: string): boolean {
    return this.#tasks.hasId(id);
  }

  findTaken(addresses: readonly TaskAddress[]): TaskAddress | undefined {
    return addresses.find((address) => this.#tasks.hasKey(address));
  }

  changeTasks(changes: readonly TaskChange[]): void {
    this.#records.attempt('import into', () => this.#tasks.change(changes));
  }

  async commit(): Promise<void> {
    this.#records.attempt('import into', () => {
      this.#finishDraft();
      this.#records.database.exec('commit');
      for (const file of this.#files) renameSync(draftOf(file), file);
    });
  }

  async close(): Promise<void> {
    if (this.#draft?.database.isOpen) this.#draft.database.close();
    for (const file of this.#files) rmSync(draftOf(file), { force: true });
    this.#records.close();
  }

  #addHolder(entry: HolderEntry): void {
    const { kind, id, name, namedAt = Date.now(), data } = entry;
    const insert = this.#records.prepared(
      `insert or ${this.#options.replace ? 'replace' : 'ignore'} into holders (kind, id, name, name_key, named_at, revision, data)
       values (?1, ?2, ?3, ?4, ?5, 1 + ifnull((select revision from holders where kind = ?1 and id = ?2), 0), ?6)`,
    );
    const { changes } = insert.run(kind, id, name ?? null, name?.toLowerCase() ?? null, namedAt, data ?? null);
    if (changes === 0) throw alreadyThere(`the ${kind} ${name ?? id}`);
  }

  #begin(entry: DatabaseEntry): void {
    this.#finishDraft();
    const file = join(pluginFolderOf(this.#records.path), `${entry.plugin}.db`);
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
    for (const table of entry.tables) {
      const values = table.columns.map(() => '?').join(', ');
      inserts.set(table.name, database.prepare(`${insertInto(table)} values (${values})`));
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
