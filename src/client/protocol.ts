// What a client and the server say to each other. Each WebSocket message is one frame: a msgpack array whose first item
// names its kind, or a msgpack integer, which names a channel, followed by that channel's own bytes.
//
// Both ends count the frames of a session, keep each until the other end has acknowledged that count, and send the
// rest again on a new socket. Frames that manage the socket itself (hello, welcome, ping, ack, bye, end) do not count.
import { Packr } from 'msgpackr';

/** The start of `hello`, and the whole of `end`, are the same in every version, so that each can refuse any other. */
export const VERSION = 1;
/** In bytes. A hello may be larger than any other frame from a client, because tokens are long. */
export const LARGEST_FRAME = 4096;
export const LARGEST_HELLO = 16_384;
/** A link is dead after this many beats in a row with nothing heard. Counting, unlike a clock, survives a stall. */
export const SILENT_BEATS = 4;

/** A message as a Minecraft chat component. Children in `extra` inherit whatever they leave out. */
export interface TextComponent {
  text: string;
  /** One of the sixteen chat colours, or `#rrggbb`. */
  color?: string;
  bold?: boolean;
  italic?: boolean;
  underlined?: boolean;
  strikethrough?: boolean;
  obfuscated?: boolean;
  clickEvent?: { action: 'run_command' | 'suggest_command' | 'open_url' | 'copy_to_clipboard'; value: string };
  hoverEvent?: { action: 'show_text'; contents: TextComponent };
  extra?: TextComponent[];
}

/** What could stand in a line from `start` to `end`. */
export interface Suggestions {
  start: number;
  end: number;
  matches: string[];
}

/** Why a login failed or a session ended. */
export type EndCode =
  /** `close()` was called. */
  | 'CLOSED'
  | 'UNREACHABLE'
  | 'VERSION_MISMATCH'
  | 'LOGIN_DENIED'
  /** By a plugin, an operator, a newer login or the server's stop. */
  | 'KICKED'
  /** The link was down for longer than `resume-time`, or the server has restarted. */
  | 'EXPIRED'
  /** Another page has taken the session over. */
  | 'REPLACED'
  /** The client sent too much or something malformed, or left too much unread. */
  | 'LIMIT';

export interface Hello {
  /** Tells this client apart from another that has the same token, such as a duplicated tab. */
  clientId: string;
  /** Used if there is no session to resume. */
  login?: { name: string; credentials?: unknown; locale?: string | undefined } | undefined;
  /** `isReloaded` says that the client has only the token and the count, and none of the session's state. */
  resume?: { token: string; received: number; isReloaded: boolean } | undefined;
}

export interface Welcome {
  token: string;
  name: string;
  uuid: string;
  /** How many of the client's frames the server has had. */
  received: number;
  /** How many of the server's frames came before the one that follows. */
  skipped: number;
  /** The channels that are open at that point. */
  channels: number[];
  /** In milliseconds. */
  beat: number;
  resumeTime: number;
}

export type ClientFrame =
  | ['hello', version: number, Hello]
  | ['ack', received: number]
  | ['bye']
  | ['input', line: string]
  | ['suggest', line: string]
  | ['packet', type: string, payload?: unknown];

export type ServerFrame =
  | ['welcome', Welcome]
  /** The client answers with an `ack`, so a link lives on in a background tab, whose timers are slowed. */
  | ['ping', received: number]
  | ['end', EndCode, reason: TextComponent]
  | ['text', TextComponent]
  /** `asked` is the count of the frame that it answers. */
  | ['suggestions', asked: number, Suggestions]
  | ['packet', type: string, payload?: unknown]
  | ['open', channel: number]
  | ['close', channel: number];

// Plain msgpack with no extensions, which any language can read. As in JSON, undefined fields are left out.
export const PLAIN_MSGPACK = {
  useRecords: false,
  mapsAsObjects: true,
  variableMapSize: true,
  encodeUndefinedAsNil: true,
  skipValues: [undefined],
  useToJSON: false,
  int64AsType: 'number',
} as const;
const packr = new Packr(PLAIN_MSGPACK);

export function encodeFrame(frame: ClientFrame | ServerFrame): Uint8Array {
  return packr.pack(frame);
}

/** msgpackr believes its input, so the server checks a stranger's bytes first. */
export function decodeFrame(bytes: Uint8Array): unknown {
  return packr.unpack(bytes);
}

export function encodePacket(type: string, payload: unknown): Uint8Array {
  return encodeFrame(payload === undefined ? ['packet', type] : ['packet', type, payload]);
}

const UINT32 = 0xce;

export function encodeChannelFrame(channel: number, bytes: Uint8Array, allocate = allocateBytes): Uint8Array {
  const start = channel < 0x80 ? 1 : 5;
  const frame = allocate(start + bytes.length);
  frame[0] = start === 1 ? channel : UINT32;
  if (start > 1) new DataView(frame.buffer, frame.byteOffset).setUint32(1, channel);
  frame.set(bytes, start);
  return frame;
}

/** Undefined for any other kind of frame. */
export function decodeChannelFrame(frame: Uint8Array): { channel: number; bytes: Uint8Array } | undefined {
  if (frame[0]! < 0x80) return { channel: frame[0]!, bytes: frame.subarray(1) };
  if (frame[0] !== UINT32 || frame.length < 5) return undefined;
  return { channel: new DataView(frame.buffer, frame.byteOffset).getUint32(1), bytes: frame.subarray(5) };
}

function allocateBytes(size: number): Uint8Array {
  return new Uint8Array(size);
}
