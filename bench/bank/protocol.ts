// What the bank's driver and its servers say to each other. Times are those of the machine's monotonic clock.

export const OPENING_BALANCE = 1000;
export const ACCOUNT_ID = 'bank:account';

/** An account keeps its whole history, as 'payment=amount' entries with a space after each. */
export interface Account {
  coins: number;
  history: string;
}

/**
 * 'direct' changes both accounts at once. The other two take the money and leave its delivery to a durable task: 'post'
 * loads the payee and counts on running once, and 'wire' calls the payee's server and tells a repeat by the history.
 */
export type Route = 'direct' | 'post' | 'wire';

export interface Payment {
  /** It starts with the route. */
  id: string;
  route: Route;
  from: string;
  to: string;
  amount: number;
}

export interface TellerOptions {
  /** What to import as Tickwright. */
  library: string;
  dir: string;
  storage: string;
  serverName: string;
  leaseTime: number;
}

export type Order =
  | { type: 'join'; name: string; uuid: string }
  | { type: 'quit'; uuid: string }
  | { type: 'pay'; payment: Payment; save: boolean };

/** A change that a server accepted. */
export interface Write {
  payment: string;
  uuid: string;
  /** The length of the history that it was added to. */
  base: number;
  /** It was made between these two times. */
  after: number;
  before: number;
  /** When the player joined, if they were online there. */
  joinedAt: number | undefined;
}

export type Report =
  | { type: 'ready'; routes: Route[] }
  | { type: 'wrote'; writes: Write[] }
  | { type: 'saved'; writes: Pick<Write, 'payment' | 'uuid' | 'base'>[]; at: number }
  /** A `network.call()` has begun to run. Each has an id of its own. */
  | { type: 'called'; call: string }
  | { type: 'dropped' };

export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}
