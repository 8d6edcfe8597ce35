// Where the driver's values differ from those of SQLite, and only the database can say which is meant.
import type pg from 'pg';
import { wholeNumber } from '../../sql-engine.js';
import { bindableDate } from '../client.js';

const NUMERIC = 1700;

/** Converts one plugin's parameters and results. It remembers what it has asked the catalogue. */
export class ValueConverter {
  readonly #isArrayType = new Map<number, boolean>();
  readonly #isView = new Map<number, boolean>();

  /** An array is one of PostgreSQL's own only where the statement wants one. Anywhere else it is JSON. */
  async bind(client: pg.ClientBase, text: string, parameters: readonly unknown[]): Promise<unknown[]> {
    const values = parameters.map((value) => (value instanceof Date ? bindableDate(value) : value));
    if (!values.some(Array.isArray)) return values;
    const sql = "select typcategory = 'A' as answer from pg_type where oid = $1";
    for (const [index, type] of (await parameterTypesOf(client, text)).entries()) {
      if (!Array.isArray(values[index]) || (await ask(client, this.#isArrayType, sql, type))) continue;
      values[index] = JSON.stringify(values[index]);
    }
    return values;
  }

  /** `sum()` and `avg()` give decimals, which become numbers. A table's own stay text, which keeps every digit. */
  async read(client: pg.ClientBase, { fields, rows }: pg.QueryResult<pg.QueryResultRow>): Promise<void> {
    const sql = "select relkind in ('v', 'm') as answer from pg_class where oid = $1";
    for (const { name, dataTypeID, tableID } of fields) {
      if (dataTypeID !== NUMERIC || fields.findLast((field) => field.name === name)!.dataTypeID !== NUMERIC) continue;
      if (tableID !== 0 && !(await ask(client, this.#isView, sql, tableID))) continue;
      for (const row of rows) if (typeof row[name] === 'string') row[name] = numberOf(row[name]);
    }
  }
}

function numberOf(decimal: string): number | bigint {
  return /^-?\d+$/.test(decimal) ? wholeNumber(BigInt(decimal)) : Number(decimal);
}

async function ask(client: pg.ClientBase, known: Map<number, boolean>, sql: string, oid: number): Promise<boolean> {
  if (!known.has(oid)) known.set(oid, (await client.query<{ answer: boolean }>(sql, [oid])).rows[0]?.answer ?? false);
  return known.get(oid)!;
}

/** Has the database parse a statement without running it. The driver has no call for that. */
function parameterTypesOf(client: pg.ClientBase, text: string): Promise<number[]> {
  return new Promise((resolve, reject) => {
    let types: number[] = [];
    const described = ({ dataTypeIDs }: { dataTypeIDs: number[] }): void => void (types = dataTypeIDs);
    let stopListening: (() => void) | undefined;
    client.query({
      submit(connection: pg.Connection) {
        connection.on('parameterDescription', described);
        stopListening = () => connection.off('parameterDescription', described);
        connection.parse({ name: '', text, types: [] }, true);
        connection.describe({ type: 'S' }, true);
        connection.sync();
      },
      handleRowDescription() {},
      handleError(error: Error) {
        stopListening?.();
        reject(error);
      },
      handleReadyForQuery() {
        stopListening?.();
        resolve(types);
      },
    });
  });
}
