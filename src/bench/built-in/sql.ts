// The `sql` scenario's table and query. Tickwright's contender reaches them through sql-jobs.ts.
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type * as Driver from '@photostructure/sqlite';
import { CREATE_SCORES, GUILDS, leadersOf, type WorkResult, type Leader } from './work.js';

/** Kept because the driver closes a connection that is collected, though a statement still uses it. */
let connection: Driver.DatabaseSyncInstance | undefined;
let statement: Driver.StatementSyncInstance | undefined;

/** The process has a temporary folder of its own, which the bench removes. */
function open(): Driver.DatabaseSyncInstance {
  const { DatabaseSync } = createRequire(import.meta.url)('@photostructure/sqlite') as typeof Driver;
  return new DatabaseSync(join(tmpdir(), `scores-${process.pid}.db`));
}

export function createScores(): void {
  const database = open();
  for (const each of ['pragma journal_mode = wal', 'drop table if exists scores', ...CREATE_SCORES])
    database.exec(each);
  database.close();
}

/** On a connection of this thread's own, with the statement prepared once. */
export function leaders(id: number): WorkResult {
  connection ??= open();
  statement ??= connection.prepare('select name, points from scores where guild = ? order by points desc limit 10');
  return leadersOf(id, statement.all(id % GUILDS) as Leader[]);
}
