import type { Sqlite } from '../file.js';
import { kindOf, type ColumnKind } from './values.js';

export interface SchemaColumn {
  /** In lower case. */
  readonly name: string;
  readonly kind: ColumnKind;
  /** Generated columns take no values. */
  readonly isWritable: boolean;
}

/** A row of `pragma table_info`. */
export interface ColumnInfo {
  readonly type: string;
  readonly dflt_value: string | null;
}

/** A timestamp column whose own default writes ISO 8601 will always hold that form, so it is treated as text is. */
export function storedKindOf({ type, dflt_value }: ColumnInfo): ColumnKind {
  const kind = kindOf(type);
  return kind === 'time' && /%[dF]T|\dT\d/.test(dflt_value ?? '') ? 'plain' : kind;
}

/** The columns of a database's tables and views, each read when it is first needed. */
export class SqliteSchema {
  readonly #database: Sqlite;
  readonly #tables = new Map<string, SchemaColumn[] | undefined>();

  constructor(database: Sqlite) {
    this.#database = database;
    const names = database.prepare(
      `select lower(name) as name from (select * from sqlite_schema union all select * from sqlite_temp_schema)
       where type in ('table', 'view')`,
    );
    for (const { name } of names.all() as { name: string }[]) this.#tables.set(name, undefined);
  }

  /** `table` is in lower case. Gives undefined if there is none of that name. */
  columnsOf(table: string): SchemaColumn[] | undefined {
    if (!this.#tables.has(table)) return undefined;
    if (this.#tables.get(table) === undefined) this.#tables.set(table, this.#read(table));
    return this.#tables.get(table);
  }

  #read(table: string): SchemaColumn[] {
    try {
      const select = this.#database.prepare('select *, lower(name) as lowerName from pragma_table_xinfo(?)');
      const rows = select.all(table) as (ColumnInfo & { lowerName: string; hidden: number })[];
      return rows.map((row) => ({ name: row.lowerName, kind: storedKindOf(row), isWritable: row.hidden === 0 }));
    } catch {
      // A view whose table has gone fails only the statements that really use it.
      return [];
    }
  }
}
