// A plugin's file has its version in `application_id`, because plugins use `user_version` themselves. A file without
// one is from the first release or from an import, and may hold times in ISO 8601.
import { StorageError } from '../../../core/errors.js';
import { quoted } from '../../transfer/tables.js';
import { inTransaction, type Sqlite } from '../file.js';
import { storedKindOf, type ColumnInfo } from './schema.js';
import { TIME_FUNCTION } from './times.js';

/** 'TWP', and then the version. */
const MARK = 0x54575000;
const VERSION = 1;

export function checkVersion(database: Sqlite, path: string): void {
  const version = versionOf(database);
  if (version <= VERSION) return;
  throw new StorageError(
    `${path} has version ${version}, and this Tickwright reads version ${VERSION}. Upgrade it.`,
    'newer',
  );
}

/** Rewrites the times in every timestamp column, in one transaction. No trigger, key or check sees it happen. */
export function upgrade(database: Sqlite): void {
  if (versionOf(database) === VERSION) return;
  const all = <Row>(sql: string): Row[] => database.prepare(sql).all() as Row[];
  const columns = all<ColumnInfo & { table: string; name: string }>(
    `select list.name as "table", info.* from pragma_table_list as list, pragma_table_info(list.name) as info
     where list.schema = 'main' and list.type = 'table'`,
  ).filter((column) => storedKindOf(column) === 'time');
  database.exec('pragma foreign_keys = off; pragma ignore_check_constraints = on');
  inTransaction(database, () => {
    const triggers = all<{ name: string; sql: string }>(
      "select name, sql from sqlite_schema where type = 'trigger' order by rowid",
    );
    for (const { name } of triggers) database.exec(`drop trigger ${quoted(name)}`);
    for (const { table, name } of columns) {
      const [column, stored] = [quoted(name), `${TIME_FUNCTION}(${quoted(name)})`];
      // A unique column may hold one time in two forms. Both rows stay.
      database.exec(
        `update or ignore ${quoted(table)} set ${column} = ${stored} where typeof(${column}) = 'text' and ${column} <> ${stored}`,
      );
    }
    for (const { sql } of triggers) database.exec(sql);
    // A plugin that has set an id of its own keeps it, and its file is checked at each start.
    if (idOf(database) === 0) database.exec(`pragma application_id = ${MARK + VERSION}`);
  });
  database.exec('pragma foreign_keys = on; pragma ignore_check_constraints = off');
}

function idOf(database: Sqlite): number {
  return (database.prepare('pragma application_id').get() as { application_id: number }).application_id;
}

function versionOf(database: Sqlite): number {
  const id = idOf(database);
  return (id & ~0xff) === MARK ? id - MARK : 0;
}
