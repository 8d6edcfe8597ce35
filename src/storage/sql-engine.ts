import { DatabaseError } from '../core/errors.js';
import { MOST_ROWS, type SqlAnswer, type SqlFailure } from '../wire/database.js';

/** One plugin's database. */
export interface SqlDatabase {
  connect(): SqlConnection;
  /** No job module uses it for now, so it gives up what it holds. */
  rest(): void;
  close(): Promise<void>;
}

/** One session's use of a database. Its calls come one at a time, but for `release`, and fail with a DatabaseError. */
export interface SqlConnection {
  /** False once the engine has ended a transaction by itself. */
  readonly inTransaction: boolean;
  run(sql: string, parameters: readonly unknown[]): Promise<SqlAnswer>;
  begin(sql: string): Promise<void>;
  end(sql: 'commit' | 'rollback'): Promise<void>;
  open(cursor: number, sql: string, parameters: readonly unknown[]): Promise<void>;
  fetch(cursor: number, count: number): Promise<SqlAnswer>;
  close(cursor: number): Promise<void>;
  /** Stops a running statement, and rolls back. */
  release(): void;
}

export function databaseError({ message, ...fields }: SqlFailure): DatabaseError {
  return Object.assign(new DatabaseError(message), fields);
}

export function tooManyRows(): DatabaseError {
  return new DatabaseError(
    `The result has over ${MOST_ROWS.toLocaleString('en-US')} rows. Add a limit, or read it with .stream().`,
  );
}

/** A whole number as both engines give it: a number where that is exact, and otherwise a bigint. */
export function wholeNumber(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
