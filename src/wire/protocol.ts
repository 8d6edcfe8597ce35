/**
 * Everything that passes between the main thread and a pool thread.
 *
 * - Calls go in batches, each one Piscina task.
 * - Reports come back through a ring in shared memory, so that the tick can pull them inside its budget. Piscina's reply
 *   to a batch wakes the main thread for them, and between batches a `null` on the mail port does.
 * - Notes about running calls go out on the mail port. They can overtake a batch, so none is sent for a call that has
 *   not started.
 * - Modules and actors are opened and closed through Comlink, on the control port.
 */
import type { MessagePort } from 'node:worker_threads';
import type { SqlDialect } from './database.js';

/** The first task of a thread. It never settles, so that Piscina rejects it with the cause when the thread dies. */
export interface Attachment {
  memory: SharedArrayBuffer;
  reports: SharedArrayBuffer;
  mail: MessagePort;
  control: MessagePort;
  /** In MiB. */
  threadMemory: number | undefined;
  /** Makes call ids unique beyond this server. */
  idPrefix: string;
  /** Undefined where jobs have no database. */
  dialect: SqlDialect | undefined;
}

/** A job or an actor's method. `actor` is 0 for a job. */
export type TargetRef = [module: number, actor: number, name: string];

/**
 * A batch is 64-bit floats (its own ticket, a count, then for each call its ticket, id, target index and mode) followed
 * by a msgpack list: the arguments of each call, and last the targets.
 */
export const BATCH_HEAD = 2;
export const CALL_FIELDS = 4;
/** The most calls in a batch. */
export const BATCH_CALLS = 1024;

/** A batch as a Piscina task. A small one is its bytes as Latin-1 text, which crosses for less than a transfer costs. */
export type BatchTask = string | ArrayBuffer;

/** For each of a batch's targets, the mean milliseconds that a call held the thread, or -1 if none ran. */
export type BatchCosts = number[];

/**
 * The low bits of a call's mode. The rest is the number of earlier attempts. A relayed call was made by a server on
 * another machine, and its first argument is the id that it has there.
 */
export const Mode = { HasTags: 1, Timed: 2, Generator: 4, Operator: 8, Relayed: 16 } as const;
export const MODE_BITS = 5;

/**
 * A report is for one plugin. It is 32-bit words (the channel, a count, then `ticket << ENTRY_BITS | flags` for each
 * entry) followed by a msgpack list with one value for each entry. The words alone free tickets and feed the threads;
 * the values are decoded when the mailbox reaches them.
 */
export const REPORT_HEAD = 2;
export const ENTRY_BITS = 4;
export const ENTRY_HAS_TAGS = 8;
export const ENTRY_KIND = 7;
export const ReportEntry = {
  Value: 0,
  Failure: 1,
  /** One item of a stream. */
  Item: 2,
  /** A pipe's operator is subscribed, and notes for it will find it. */
  Opened: 3,
  /** A pipe's operator has taken this many inputs. */
  Consumed: 4,
  /** A ServiceRequest, under the ticket of the call that makes it, or NO_TICKET. */
  Service: 5,
  /** An aborted job that goes on awaiting has been given up on. Its ticket is free, and its key is not. */
  Forgotten: 6,
  /** Such a job has ended after all. In place of a ticket stands `shortId` of its call. */
  ForgottenEnded: 7,
} as const;
export const NO_TICKET = -1;

export function shortId(callId: number): number {
  return callId % 2 ** (31 - ENTRY_BITS);
}

/** `request` is 0 when no reply is wanted. */
export type ServiceRequest = [request: number, service: string, method: string, args: unknown[]];

/** An error that no call awaits. `channel` is 0 if its plugin is not known. */
export interface StrayError {
  stray: ArrayBuffer;
  channel: number;
  during: string;
}

/** The symbol under which a thread's global object has its check of `threadMemory`. */
export const MEMORY_CHECK = 'tickwright.checkMemory';

/** The last message of a thread that is past `threadMemory`. It is a constant, because the check may interrupt any encoder. */
export const OVER_MEMORY = 'overMemory';

/** `Value` is a Copy on the way out, and what it unpacks to on the way in. */
export type Note<Value = unknown> =
  /** The call's abort flag has been set. */
  | [kind: 'abort', id: number]
  /** An aborted job has outlasted its grace: report it as ended, and discard what it still produces. */
  | [kind: 'forget', id: number]
  | [kind: 'credit', id: number, acknowledged: number, window: number]
  | [kind: 'input', id: number, value: Value]
  | [kind: 'end', id: number, failed: boolean, error: Value]
  | [kind: 'reply', request: number, failed: boolean, value: Value];

/** Items that a stream may send before any is acknowledged. The window grows while the reader keeps up. */
export const FIRST_STREAM_WINDOW = 64;

export interface ModuleRef {
  id: number;
  channel: number;
  /** The bundle. */
  url: string;
  /** The author's file, for messages. */
  path: string;
}

/** Comlink keeps neither an error's fields nor its cause, so failures come back packed, as values. */
export type ControlReply<T> = { value: T } | { failure: ArrayBuffer };

export interface Control {
  /** Replies whether the module has a `setup`. */
  importModule(module: ModuleRef): Promise<ControlReply<boolean>>;
  setUpModule(module: number, config: ArrayBuffer): Promise<ControlReply<void>>;
  closeModule(module: number): Promise<ControlReply<void>>;
  createActor(module: number, actor: number, className: string, args: ArrayBuffer): Promise<ControlReply<void>>;
  disposeActor(actor: number): Promise<ControlReply<void>>;
}
