// Never use this on a thread that may be terminated: the driver would abort the whole process.
import { mkdirSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type * as Driver from '@photostructure/sqlite';
import { messageOf, StorageError, type StorageFailure } from '../../core/errors.js';

/** Its CommonJS build loads much sooner, and a server waits for it at its start. */
export const driver = createRequire(import.meta.url)('@photostructure/sqlite') as typeof Driver;

export type Sqlite = Driver.DatabaseSyncInstance;

/** How long a statement waits for another program's lock. */
const BUSY_MS = 1000;
const ADVICE: Record<string, [StorageFailure, string]> = {
  SQLITE_BUSY: ['locked', 'Another program is writing to it.'],
  SQLITE_FULL: ['full', 'Free some space on its disk.'],
  SQLITE_IOERR: ['failed', 'Check the free space and the health of its disk.'],
  SQLITE_CORRUPT: ['corrupt', "Restore it from a backup, or try the sqlite3 program's .recover."],
  SQLITE_NOTADB: ['corrupt', 'Check the storage setting, or restore the file from a backup.'],
  SQLITE_CANTOPEN: ['failed', 'It must be a file that this user may write, in a folder that this user may write.'],
};
/** The driver gives only SQLite's words for an error that it meets while reading rows. */
const CODES_BY_MESSAGE = new Map([
  ['database is locked', 'SQLITE_BUSY'],
  ['database or disk is full', 'SQLITE_FULL'],
  ['disk I/O error', 'SQLITE_IOERR'],
  ['database disk image is malformed', 'SQLITE_CORRUPT'],
]);

/** Opens or creates a database whose commits survive a loss of power. `check` sees it before anything is written. */
export function openFile(path: string, check: (database: Sqlite) => void = () => {}): Sqlite {
  mkdirSync(dirname(path), { recursive: true });
  const database = new driver.DatabaseSync(path, { timeout: BUSY_MS });
  try {
    check(database);
    database.exec('pragma journal_mode = wal');
    database.exec('pragma synchronous = full; pragma journal_size_limit = 67108864');
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Opens a database to read one moment of it, even while a server writes. */
export function openSnapshot(path: string): Sqlite {
  const database = new driver.DatabaseSync(path, { timeout: BUSY_MS, readOnly: true });
  database.exec('begin');
  return database;
}

/**
 * Claims a database until the result is closed. The lock is the operating system's, so it ends with the process however
 * that ends, and it is on a file of its own, so other programs can still read the data.
 */
export function claim(path: string): Sqlite {
  mkdirSync(dirname(path), { recursive: true });
  const lock = new driver.DatabaseSync(`${realPathOf(path)}.lock`);
  try {
    lock.exec('pragma journal_mode = memory; begin exclusive');
    return lock;
  } catch (error) {
    lock.close();
    if (sqliteCodeOf(error) !== 'SQLITE_BUSY') throw error;
    throw new StorageError(
      `Another server is using ${path}. Stop it first, or give this one a folder of its own.`,
      'inUse',
    );
  }
}

export function inTransaction<T>(database: Sqlite, work: () => T): T {
  database.exec('begin immediate');
  try {
    const result = work();
    database.exec('commit');
    return result;
  } finally {
    if (database.isTransaction) database.exec('rollback');
  }
}

export function sqliteCodeOf(error: unknown): string | undefined {
  return (error as { sqliteCodeName?: string } | undefined)?.sqliteCodeName ?? CODES_BY_MESSAGE.get(messageOf(error));
}

/** `action` reads as in "Cannot <action> <path>". */
export function sqliteFailure(action: string, path: string, error: unknown): StorageError {
  if (error instanceof StorageError) return error;
  const [reason, advice] = ADVICE[sqliteCodeOf(error) ?? ''] ?? ['failed', ''];
  return new StorageError(`Cannot ${action} ${path}: ${messageOf(error)}. ${advice}`.trim(), reason);
}

function realPathOf(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
