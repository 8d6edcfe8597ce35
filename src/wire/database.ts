/**
 * What passes between a job module and the database thread, on a port of their own. The main thread only hands the
 * port over. When the port closes, as it does when the pool thread dies, its transactions are rolled back.
 */
import { Deserializer } from 'node:v8';
import { DatabaseError } from '../core/errors.js';
import type { MessagePort } from 'node:worker_threads';

/** The engine behind `database()`. */
export type SqlDialect = 'sqlite' | 'postgres';

/** What the pool needs from the server's storage. */
export interface DatabaseHost {
  readonly dialect: SqlDialect;
  connect(pluginId: string, port: MessagePort): void;
}

/** Sent on the mail port by a module that has made its first query. */
export interface DatabaseRequest {
  channel: number;
  database: MessagePort;
}

/** A session is one use of a connection: a statement, a stream or a transaction. Its first request opens it. */
export type SqlRequest = [id: number, session: number, ...command: SqlCommand];

export type SqlCommand =
  | [kind: 'run', sql: string, parameters: readonly unknown[]]
  /** `sql` begins the transaction, and 'end' commits it or rolls it back. */
  | [kind: 'begin', sql: string]
  | [kind: 'end', sql: 'commit' | 'rollback']
  | [kind: 'open', cursor: number, sql: string, parameters: readonly unknown[]]
  | [kind: 'fetch', cursor: number, count: number]
  | [kind: 'close', cursor: number]
  /** Ends the session at once, and rolls back what it left open. It gets no reply. */
  | [kind: 'release'];

export interface SqlResult {
  rows: unknown[];
  numAffectedRows?: bigint;
  insertId?: bigint;
}

/** A result, or its serialized bytes, which the database thread passes on unread from a SQLite process. */
export type SqlAnswer = SqlResult | Uint8Array;

export type SqlFailure = Pick<DatabaseError, 'message' | 'constraint' | 'sqlCode'>;

export type SqlReply = [id: number, answer: SqlAnswer | undefined, failure?: SqlFailure];

/** The rows of one result. More need `stream()`. */
export const MOST_ROWS = 100_000;

/** Not `v8.deserialize`, whose byte arrays would share their buffer with the whole message. */
export function deserialize(bytes: Uint8Array): unknown {
  const deserializer = new Deserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}

export function databaseError({ message, ...fields }: SqlFailure): DatabaseError {
  return Object.assign(new DatabaseError(message), fields);
}
