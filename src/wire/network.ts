// What passes between a server and the thread that connects it to the others on its storage.

/** One message, which only the servers read. Without `to`, it is for all the others. */
export interface Parcel {
  readonly to: string | undefined;
  readonly bytes: ArrayBuffer;
}

/** A record that every server may change. */
export interface SharedRecord {
  readonly id: string;
  /** Goes up by one with each write. */
  readonly revision: number;
  readonly data: Uint8Array | undefined;
}

/** The ids of shared records start with this. */
export const SHARED_PREFIX = 'shared-permissions/';

/** They run in the order that they were made, and fail with a StorageError. */
export interface NetworkCalls {
  /** If it fails, the parcels may have arrived all the same. */
  send(parcels: readonly Parcel[]): Promise<void>;
  /** For each of these players whose lease a live server holds, that server's address. */
  leaseholders(ids: readonly string[]): Promise<Map<string, string>>;
  /** The revision of every shared record. */
  listShared(): Promise<Map<string, number>>;
  /** Those of these records that exist, or all. */
  readShared(ids?: readonly string[]): Promise<SharedRecord[]>;
  /** Writes each record whose revision follows the stored one, tells every server, and gives their ids. */
  writeShared(records: readonly SharedRecord[]): Promise<string[]>;
}

export interface NetworkEvents {
  /** `from` is an address. */
  parcels: [from: string, parcels: ArrayBuffer[]];
  /** A shared record has been written. */
  changed: [id: string];
  lost: [why: string];
  /** It listens again, and has missed whatever was sent since it was lost. */
  back: [];
  warning: [message: string];
}

export type NetworkEvent = { [Name in keyof NetworkEvents]: [Name, ...NetworkEvents[Name]] }[keyof NetworkEvents];

/** A server's way to the others that share its storage. */
export interface NetworkLink extends NetworkCalls {
  /** This run of this server, as its leases name it. */
  readonly address: string;
  /** Events wait until the turn in which the first listener is added. */
  on<Name extends keyof NetworkEvents>(name: Name, listener: (...args: NetworkEvents[Name]) => void): void;
}
