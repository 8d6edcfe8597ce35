// A frame is its length, an id and a type, as little-endian int32s, then a body and two zero bytes.
import { InvalidDataError } from '../../core/errors.js';

/** A command and the answer to a log-in share a number: the direction tells them apart. */
export const FrameType = { reply: 0, command: 2, loginReply: 2, login: 3 } as const;

/** What the length counts besides the body. */
const OVERHEAD = 10;
const FRAGMENT_BYTES = 4096;

export interface RconFrame {
  id: number;
  type: number;
  body: string;
}

/** Cuts a stream of bytes into frames. */
export class RconFrameReader {
  #unread: Buffer = Buffer.alloc(0);

  push(chunk: Buffer): void {
    this.#unread = this.#unread.length === 0 ? chunk : Buffer.concat([this.#unread, chunk]);
  }

  /** The next frame, if all of it has come. A bad length throws as soon as it is known. */
  next(longestBody: number): RconFrame | undefined {
    const bytes = this.#unread;
    if (bytes.length < 4) return undefined;
    const length = bytes.readInt32LE(0);
    if (length < OVERHEAD || length > OVERHEAD + longestBody) {
      throw new InvalidDataError(
        `a frame's length must be from ${OVERHEAD} to ${OVERHEAD + longestBody}, not ${length}`,
      );
    }
    const end = 4 + length;
    if (bytes.length < end) return undefined;
    if (bytes.readUInt16LE(end - 2) !== 0) throw new InvalidDataError('a frame must end with two zero bytes');
    this.#unread = bytes.subarray(end);
    return { id: bytes.readInt32LE(4), type: bytes.readInt32LE(8), body: bytes.toString('utf8', 12, end - 2) };
  }
}

/** One frame, or several with the same id for a long body. */
export function encodeFrames({ id, type, body }: RconFrame): Buffer {
  const text = Buffer.from(body);
  const frames: Buffer[] = [];
  let start = 0;
  do {
    let end = Math.min(start + FRAGMENT_BYTES, text.length);
    // Some clients decode each frame alone, and others take one under 4,096 bytes for the last. So a character that
    // straddles the limit stays in this frame.
    while (end < text.length && (text[end]! & 0xc0) === 0x80) end++;
    const frame = Buffer.alloc(4 + OVERHEAD + end - start);
    frame.writeInt32LE(frame.length - 4, 0);
    frame.writeInt32LE(id, 4);
    frame.writeInt32LE(type, 8);
    text.copy(frame, 12, start, end);
    frames.push(frame);
    start = end;
  } while (start < text.length);
  return Buffer.concat(frames);
}
