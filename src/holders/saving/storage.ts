import type { HolderKind } from '../keys/kinds.js';
import type { TaskDemand, TaskListing, TaskSupply, TaskWrite } from './tasks.js';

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

export function blankRecord(id: string): HolderRecord {
  return { kind: 'player', id, name: undefined, revision: 0, data: undefined };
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

/** Part of a save. */
export interface SavePart {
  /** It begins a save, so whatever was staged before it is forgotten. */
  readonly isFirst: boolean;
  readonly writes: readonly RecordWrite[];
  readonly tasks: readonly TaskWrite[];
}

/** A holder or a durable task that another server has taken over. */
export interface Conflict {
  readonly kind: HolderKind | 'task';
  readonly id: string;
}

/** The calls of a storage. They take effect in the order that they were made, and fail with a StorageError. */
export interface RecordCalls {
  /** The records of the server, its worlds and its entities. */
  residents(): Promise<HolderRecord[]>;
  /** One record for each id, in order. A shared storage takes each free lease, unless a lapse awaits `lostLeases`. */
  loadPlayers(ids: readonly string[]): Promise<PlayerRecord[]>;
  /** Adds to the next commit. */
  stage(batch: SavePart): Promise<void>;
  /** Makes all that was staged durable, or none of it. If it gives any conflict, it has written nothing. */
  commit(): Promise<Conflict[]>;
  /** Those of these players whose lease this server does not hold. */
  lostLeases(ids: readonly string[]): Promise<string[]>;
  /** Gives up the leases of these players. */
  release(ids: readonly string[]): Promise<void>;
  /** The next ids of stored players, in ascending order. */
  playerIds(after: string, limit: number): Promise<string[]>;
  /** The player who most recently took this lower-case name. */
  playerNamed(name: string): Promise<string | undefined>;
  /** Stored names that start with this lower-case prefix. */
  playerNames(prefix: string, limit: number): Promise<string[]>;
  /** Takes durable tasks that are due and that no other server is running, and counts an attempt for each. */
  claimTasks(demand: TaskDemand): Promise<TaskSupply>;
  /** The durable tasks of every plugin, of one, or with one key. */
  listTasks(limit: number, plugin?: string, key?: string): Promise<TaskListing>;
  close(): Promise<void>;
}

/** What a shared storage tells its server. */
export interface StorageListener {
  /** Another server is waiting for this player's lease. */
  wanted(id: string): void;
  /** The heartbeat is back, after a gap in which other servers could take leases. */
  lapsed(): void;
  warn(message: string): void;
}

/** The state of the heartbeat that all of a server's leases depend on. */
export interface Heartbeat {
  /** Whether no other server can take a lease now. Read it before `lapses`. */
  readonly isRecent: boolean;
  /** How often it has come back after a gap. */
  readonly lapses: number;
}

/** Where holders' data is kept. */
export interface HolderStorage extends RecordCalls {
  /** Set if other servers may use it too, so that a player's data needs a lease. */
  readonly heartbeat?: Heartbeat | undefined;
  /** For a storage that can answer without a wait. */
  loadPlayerNow?(id: string): PlayerRecord;
  /** Likewise: how the player who most recently took this lower-case name spells it. */
  playerNameNow?(name: string): string | undefined;
  /** Saves while the thread is blocked, for a process that is exiting. A storage that ends with the process has none. */
  commitNow?(batch: SavePart): Conflict[];
}
