// What the main thread and a match thread say to each other.
//
// The main thread keeps each match's inputs, and the thread reports how many bytes of them each tick took, together with
// that tick's outputs. So a tick whose report was lost has had no effect anywhere, and a rebuilt match runs it afresh.
// A placement is one copy of a match on one thread. Reports of a placement that was given up are ignored.
import { DataManager } from '../data/index.js';
import type { OVER_MEMORY } from '../wire/protocol.js';
import { Copier } from '../wire/values/copier.js';
import { pack, unpack } from '../wire/values/pack.js';
import { revive } from '../wire/values/revive.js';

/** An input is its kind in a byte, a seat's number and sized content. Recordings hold them, so the values are fixed. */
export const Input = {
  /** [uuid, name, data] */
  Join: 1,
  Leave: 2,
  Drop: 3,
  Resume: 4,
  /** The msgpack that the client sent, unread. */
  Packet: 5,
  /** [type, payload], from the plugin. */
  Message: 6,
} as const;

/** Requests travel as inputs do, but the match never sees them, and they are not kept. */
export const MatchRequest = {
  /** The seat's client needs the whole state. */
  Whole: 16,
  /** The plugin is behind with the match's mail, so the match waits. */
  Hold: 17,
  Release: 18,
} as const;

/**
 * A report is a run of ticks. Each is a placement, a tick's number, the bytes of input that it took, its digest, its
 * microseconds and its sized outputs. An output is its kind in a byte, a counted list of seats and sized content.
 */
export const Output = {
  /** A frame that a client which is behind can do without. */
  Patch: 1,
  /** A frame that brings a client up to date. */
  Whole: 2,
  /** A frame that must arrive. */
  Packet: 3,
  Left: 4,
  /** [type, payload] */
  Mail: 5,
  Result: 6,
  /** The error that `result` rejects with. */
  Failure: 7,
  /** [error, during] */
  Error: 8,
  /** A sentence. */
  Warning: 9,
  /** A player's packet was dropped. */
  Refused: 10,
} as const;

/** All that decides a match's course, apart from its code and inputs. */
export interface MatchSetup {
  readonly name: string;
  readonly tickRate: number;
  readonly seed: number | string;
  /** `Date.now()` at tick 0. */
  readonly startTime: number;
  readonly options: Uint8Array;
}

/** A match's source file, and the URL of its bundle. */
export interface MatchCode {
  readonly path: string;
  readonly url: string;
}

/** A log is in chunks of whole ticks. Each tick, from tick 0, is its sized inputs and its digest. */
export type ToThread =
  /** Builds the match and replays the log, and answers 'ready'. */
  | { type: 'open'; placement: number; code: MatchCode; setup: MatchSetup; log: Uint8Array[] }
  /** Replays the rest of the log, and goes on from there with the inputs that no tick has taken. */
  | { type: 'play'; placement: number; log: Uint8Array[]; waiting: Uint8Array }
  /** Under the manual clock: runs up to this tick. */
  | { type: 'advance'; placement: number; tick: number }
  | { type: 'close'; placement: number }
  /** What would otherwise go through the feed's ring. */
  | { type: 'feed'; bytes: Uint8Array };

export type FromThread =
  | Uint8Array
  | { type: 'ready'; placement: number }
  | { type: 'failed'; placement: number; error: Uint8Array }
  /** An error that no hook threw, and that did no harm. */
  | { type: 'stray'; error: Uint8Array }
  | typeof OVER_MEMORY;

export interface MatchThreadData {
  readonly feed: SharedArrayBuffer;
  readonly status: Int32Array;
  readonly isManual: boolean;
  /** `threadMemory`, in MiB. */
  readonly memory: number | undefined;
}

/** The cells of a thread's status, which the main thread can read when the thread is stuck or dead. */
export const StatusCell = {
  /** Changes while the thread gets anywhere. */
  Pulse: 0,
  /** The placement whose code is running, or 0, and its tick. */
  Holder: 1,
  HolderTick: 2,
  /** A placement whose code may be running outside its hooks, as in an import or after an await, and its tick. */
  Suspect: 3,
  SuspectTick: 4,
  Cells: 5,
} as const;

/** A match knows none of its plugin's classes, so no instance of one may cross. */
const noClasses = new DataManager();
const copier = new Copier(noClasses);

/** `root` and `subject` place a refusal, as in "In `subject`, `root`.x is…". */
export function packValue(value: unknown, root: string, subject: string, ...before: string[]): Uint8Array {
  return new Uint8Array(pack([...before, copier.copy(value, root, subject)]));
}

export function packError(error: unknown, ...before: string[]): Uint8Array {
  return new Uint8Array(pack([...before, copier.copyThrown(error, 'a match')]));
}

/** The strings that went before the value, and then the value. */
export function unpackValue<T extends unknown[] = [unknown]>(bytes: Uint8Array): T {
  return revive(unpack(new Uint8Array(bytes).buffer), noClasses) as T;
}
