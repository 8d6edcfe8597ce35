// A message is the length of its head, the head in JSON, and one value, written as values for jobs are. The value is
// left packed until its reader's turn, and each reader gets a copy of its own.
import { InvalidDataError } from '../core/errors.js';
import type { DataManager } from '../data/index.js';
import { pack, unpack } from '../wire/values/pack.js';
import { revive } from '../wire/values/revive.js';
import type { Copy } from '../wire/values/writer.js';

const MOST_BYTES = 16 * 2 ** 20;

export interface PublicationHead {
  readonly kind: 'publication';
  readonly channel: string;
  /** The sender's `serverName`. */
  readonly from: string;
}

export interface CallHead {
  readonly kind: 'call';
  readonly id: number;
  readonly uuid: string;
  /** The id of the calling plugin. */
  readonly plugin: string;
  readonly service: string;
  readonly method: string;
}

export interface AnswerHead {
  readonly kind: 'answer';
  /** Of its call. */
  readonly id: number;
  /** 'moved' means that the call has not run, since the player's data is not there. */
  readonly outcome: 'returned' | 'threw' | 'moved';
}

/** Its sender is stopping and will run no more calls, so those that are on their way to it need not wait for an answer. */
export interface FarewellHead {
  readonly kind: 'farewell';
  /** By caller's address: the highest id of a call that it has taken. */
  readonly taken: Readonly<Record<string, number>>;
}

export type MessageHead = PublicationHead | CallHead | AnswerHead | FarewellHead;

export interface NetworkMessage<H extends MessageHead = MessageHead> {
  readonly head: H;
  readonly bytes: ArrayBuffer;
}

/** `subject` names the value in the error of one that is too large. */
export function checkSize(value: Copy, subject: string): Copy {
  if (value.bytes <= MOST_BYTES) return value;
  throw new InvalidDataError(
    `The value of ${subject} takes over ${MOST_BYTES / 2 ** 20} MiB. Store it with database(), and send its key.`,
  );
}

export function writeMessage<H extends MessageHead>(head: H, value?: Copy): NetworkMessage<H> {
  const text = Buffer.from(JSON.stringify(head));
  const bytes = pack([value], 4 + text.length);
  const view = Buffer.from(bytes);
  text.copy(view, view.writeUInt32LE(text.length));
  return { head, bytes };
}

export function readMessage(bytes: ArrayBuffer): NetworkMessage {
  return { head: JSON.parse(Buffer.from(bytes).toString('utf8', 4, valueStartOf(bytes))) as MessageHead, bytes };
}

/** Throws InvalidDataError for a class that `data` cannot build. */
export function valueOf({ bytes }: NetworkMessage, data: DataManager): unknown {
  return revive(unpack(bytes, valueStartOf(bytes))[0], data);
}

function valueStartOf(bytes: ArrayBuffer): number {
  return 4 + Buffer.from(bytes).readUInt32LE();
}
