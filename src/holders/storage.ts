import type { HolderKind } from './kinds.js';

/** One holder's data, as a storage keeps it. */
export interface HolderRecord {
  readonly kind: HolderKind;
  readonly id: string;
  /** A player's last known name. */
  readonly name: string | undefined;
  /** Goes up with each write; 0 if there has been none. */
  readonly revision: number;
  /** What `encode` wrote, or undefined if the holder has no data. */
  readonly data: Uint8Array | undefined;
}

export interface PlayerRecord extends HolderRecord {
  /** Another server holds the lease. */
  readonly isTaken?: boolean;
  /** This server made the last write, even if it never heard that it had. */
  readonly isOwn?: boolean;
}

export interface RecordWrite extends HolderRecord {
  /** The stored revision that this write was made from. */
  readonly base: number;
}

/** The calls of a storage. They take effect in the order that they were made, and fail with a StorageError. */
export interface RecordCalls {
  /** The records of the server, its worlds and its entities. */
  residents(): Promise<HolderRecord[]>;
  /** One record for each id, in order. A shared storage also takes every lease that is free. */
  loadPlayers(ids: readonly string[]): Promise<PlayerRecord[]>;
  /** Adds to the next commit. */
  stage(writes: readonly RecordWrite[]): Promise<void>;
  /** Makes all that was staged durable, or none of it. Gives the positions of the writes that it refused as stale. */
  commit(): Promise<number[]>;
  /** Gives up the leases of these players. */
  release(ids: readonly string[]): Promise<void>;
  /** The next ids of stored players, in ascending order. */
  playerIds(after: string, limit: number): Promise<string[]>;
  /** The player who most recently took this lower-case name. */
  playerNamed(name: string): Promise<string | undefined>;
  /** Stored names that start with this lower-case prefix. */
  playerNames(prefix: string, limit: number): Promise<string[]>;
  close(): Promise<void>;
}

/** What a shared storage tells its server. */
export interface StorageListener {
  /** Another server is waiting for this player's lease. */
  wanted(id: string): void;
  warn(message: string): void;
}

/** Where holders' data is kept. */
export interface HolderStorage extends RecordCalls {
  /** Whether other servers may use it too, so that a player's data needs a lease. */
  readonly isShared: boolean;
  /** For a storage that can answer without a wait. */
  loadPlayerNow?(id: string): PlayerRecord;
  /** Likewise: how the player who most recently took this lower-case name spells it. */
  playerNameNow?(name: string): string | undefined;
}
