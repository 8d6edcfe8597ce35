// What a match and its clients say to each other on a channel. The first byte of a frame tells its kind.
import { Packr } from 'msgpackr';
import { PLAIN_MSGPACK } from './protocol.js';

/** Patches are numbered modulo this. A frame that starts with such a number is that patch. */
export const PATCH_NUMBERS = 128;

export const MatchFrame = {
  /** To the client: a `Whole`, as msgpack. From the client: nothing more, and it asks for one. */
  Whole: 0x80,
  /** The number of the last patch, then the state's checksum in four bytes. */
  Check: 0x81,
  /** A msgpack list of the type and, if there is one, the payload. */
  Packet: 0x82,
  /** An index into END_REASONS. */
  End: 0x83,
} as const;

export const END_REASONS = ['finished', 'stopped', 'failed', 'removed', 'disconnected'] as const;

/** Why a match is over for a player. */
export type MatchEndReason = (typeof END_REASONS)[number];

/** The most that a player's packet may weigh, with its type. A transport's own limit lies just above it. */
export const LARGEST_PACKET = 4000;

/** What checksums must overlook, because two clients that are both right may differ in it. */
export interface Leeway {
  /** The names of fields that only patches carry, or only the whole state. */
  fields: string[];
  /** A list that a view filters has its items in the order that the client came to see them. */
  order: boolean;
}

/** All that a client needs to follow a match from here on. A match without a state has only a name. */
export type Whole = [
  name: string,
  state?: [lastPatch: number, types: Uint8Array, bytes: Uint8Array, checksum: number, leeway: Leeway],
];

// A match may keep a payload, and the bytes that it came in are reused.
const packr = new Packr({ ...PLAIN_MSGPACK, copyBuffers: true });

export function packFrame(kind: number, content: unknown): Uint8Array {
  const packed = packr.pack(content);
  const frame = new Uint8Array(1 + packed.length);
  frame[0] = kind;
  frame.set(packed, 1);
  return frame;
}

export function packetFrame(type: string, payload: unknown): Uint8Array {
  return packFrame(MatchFrame.Packet, payload === undefined ? [type] : [type, payload]);
}

/** `content` is a frame without its first byte. */
export function unpackContent(content: Uint8Array): unknown {
  return packr.unpack(content);
}
