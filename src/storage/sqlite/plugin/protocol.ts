// What passes between the database thread and a plugin's SQLite process: a command on the process's standard input,
// and then its reply on standard output. Each is a frame: the length of its body, a byte of flags, and the body.
import { Serializer } from 'node:v8';

export const HEAD_BYTES = 5;
export const Flag = { Failed: 1, InTransaction: 2 } as const;
/** The process's end of a pipe that carries nothing, and closes when the server dies. */
export const LIFELINE = 3;

export interface ProcessReply {
  readonly hasFailed: boolean;
  readonly inTransaction: boolean;
  /** A serialized SqlResult or SqlFailure. */
  readonly body: Uint8Array;
}

const BLANK_HEAD = new Uint8Array(HEAD_BYTES);

export function frameOf(value: unknown, flags = 0): Buffer {
  const serializer = new Serializer();
  serializer.writeRawBytes(BLANK_HEAD);
  serializer.writeHeader();
  serializer.writeValue(value);
  const frame = serializer.releaseBuffer();
  frame.writeUInt32LE(frame.length - HEAD_BYTES);
  frame[HEAD_BYTES - 1] = flags;
  return frame;
}

/** Gathers the pieces of one frame at a time. Neither side sends another before it has been answered. */
export class PipeFrameReader {
  #pieces: Buffer[] = [];
  #bytes = 0;

  /** Gives the frame, once `piece` completes it. */
  add(piece: Buffer): Buffer | undefined {
    this.#pieces.push(piece);
    this.#bytes += piece.length;
    if (this.#bytes < HEAD_BYTES) return undefined;
    if (this.#pieces[0]!.length < HEAD_BYTES) this.#pieces = [Buffer.concat(this.#pieces)];
    if (this.#bytes < HEAD_BYTES + this.#pieces[0]!.readUInt32LE()) return undefined;
    const frame = this.#pieces.length === 1 ? this.#pieces[0]! : Buffer.concat(this.#pieces);
    this.#pieces = [];
    this.#bytes = 0;
    return frame;
  }
}
