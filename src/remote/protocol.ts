/**
 * What passes between a server and a worker process.
 *
 * BullMQ delivers at least once, so a BullMQ job is never the call itself. It is a ticket that says "this server has a
 * call waiting". The worker that draws it claims a call, and the server hands each attempt out once. A ticket that is
 * lost or repeated therefore loses and repeats nothing.
 */
import type { DataManager } from '../data/index.js';
import { Incoming } from '../wire/values/incoming.js';
import { pack, unpack, type Part } from '../wire/values/pack.js';
import type { Shapes } from '../wire/values/shapes.js';

/** Of tickets, frames and messages. It changes with any of them, and with the encoding of values. */
export const FORMAT = 1;
export const QUEUE_NAME = 'tickwright';

export interface Ticket {
  format: number;
  /** Where the server listens. */
  address: string;
}

/** Each is followed by what its id stands for, and its fields. */
export const Kind = {
  // From a server.
  /** A module; OpenFields. */
  Open: 1,
  /** A module. */
  Close: 2,
  /** A call; CallFields. It answers a claim. */
  Call: 3,
  /** Answers a claim when nothing is waiting. */
  NoCall: 4,
  /** A call; its AbortCause. */
  Abort: 5,
  /** A call; a stream's Note. */
  Note: 6,
  /** A request; whether it failed, and the value. */
  Reply: 7,
  // From a worker.
  Claim: 8,
  /** A call; the result. Its run has ended. */
  Value: 9,
  /** A call; what was thrown. Its run has ended. */
  Failure: 10,
  /** A call, whose run has been aborted and has yet to end. */
  TimedOut: 11,
  /** A call; one item of its stream. */
  Item: 12,
  /** A call; how many inputs its operator has taken. */
  Consumed: 13,
  /** A module; a ServiceRequest. */
  Service: 14,
} as const;

/** Which code a call is for. */
export interface CodeRef {
  plugin: string;
  /** From the plugin's folder, with forward slashes. */
  path: string;
  version: string;
}

export type OpenFields = [plugin: string, path: string, version: string, config: unknown];
export type CallFields = [
  module: number,
  name: string,
  mode: number,
  attempts: number,
  timeout: number | undefined,
  jobId: string,
  args: unknown[],
  /** Whether the end of an aborted run is to be reported only when it has really come. */
  holdsKey?: boolean,
];

/** A message is its length, its kind and its id, and then its fields as msgpack. */
const KIND_AT = 4;
const ID_AT = 5;
const HEAD = 11;

export function writeMessage(kind: number, id = 0, fields: Part[] = [], shapes?: Shapes): Buffer {
  const bytes = Buffer.from(pack(fields, HEAD, shapes));
  bytes.writeUInt32LE(bytes.length);
  bytes[KIND_AT] = kind;
  bytes.writeUIntLE(id, ID_AT, HEAD - ID_AT);
  return bytes;
}

/** Its fields stay packed until they are asked for, which for a result is inside a tick. */
export class RemoteMessage {
  readonly kind: number;
  readonly id: number;

  constructor(readonly bytes: Buffer) {
    this.kind = bytes.readUInt8(KIND_AT);
    this.id = bytes.readUIntLE(ID_AT, HEAD - ID_AT);
  }

  /** For a tick, which takes a large message in pieces. */
  incoming(data: DataManager): Incoming {
    return new Incoming(this.bytes, HEAD, data);
  }

  fields(): unknown[] {
    return unpack(new Uint8Array(this.bytes).buffer, HEAD);
  }
}
