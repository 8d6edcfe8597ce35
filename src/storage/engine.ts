// What the SQLite and PostgreSQL engines have in common. They run on a database thread, or in `tickwright data`.
import { randomUUID } from 'node:crypto';
import { StorageError } from '../core/errors.js';
import type { HolderKind } from '../holders/keys/kinds.js';
import type { HolderRecord } from '../holders/saving/storage.js';
import { SharedHeartbeat } from './heartbeat.js';
import type { StorageLocation } from './location.js';

/** Of the tables that hold the records. */
export const SCHEMA_VERSION = 2;

export interface StorageOptions {
  readonly storage: StorageLocation;
  readonly serverName: string;
  readonly leaseTime: number;
}

export interface EngineOptions extends StorageOptions {
  /** Names this run of this server, in the leases that it holds. */
  readonly session: string;
  /** The memory of its `SharedHeartbeat`. */
  readonly heartbeat: SharedArrayBuffer;
}

/** A row of the `holders` table. */
export interface HolderRow {
  kind: HolderKind;
  id: string;
  name: string | null;
  revision: number;
  data: Uint8Array | null;
}

/** For one run. They can cross threads. */
export function engineOptionsOf({ storage, serverName, leaseTime }: StorageOptions): EngineOptions {
  return { storage, serverName, leaseTime, session: randomUUID(), heartbeat: new SharedHeartbeat().memory };
}

export function recordOf({ kind, id, name, revision, data }: HolderRow): HolderRecord {
  // A copy, since a slice of a driver's buffer would take the whole buffer along to another thread.
  const bytes = data === null ? undefined : new Uint8Array(typeof data === 'object' ? data : Buffer.from(String(data)));
  return { kind, id, name: name ?? undefined, revision, data: bytes };
}

export function checkSchemaVersion(version: number, where: string): void {
  if (version <= SCHEMA_VERSION) return;
  const message = `${where} has schema version ${version}, and this Tickwright reads version ${SCHEMA_VERSION}. Upgrade it.`;
  throw new StorageError(message, 'newer');
}

/** The first string after all that start with `prefix`, in the order of UTF-8 bytes. */
export function afterPrefix(prefix: string): string {
  return `${prefix}\u{10FFFF}`;
}
