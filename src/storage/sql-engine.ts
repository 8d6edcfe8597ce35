import { DatabaseError } from '../core/errors.js';
import { MOST_ROWS, type SqlAnswer, type SqlCommand, type SqlResult } from '../wire/database.js';

export const NO_ROWS: SqlResult = { rows: [] };
export const RELEASED = 'The connection has been released.';
export const ROLLED_BACK = 'The transaction was rolled back by an earlier error.';

/** A command that waits for its turn, and is answered. */
export type SessionCommand = Exclude<SqlCommand, ['release']>;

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
  execute(command: SessionCommand): Promise<SqlAnswer>;
  /** Stops a running statement, and rolls back. */
  release(): void;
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
