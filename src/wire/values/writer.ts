// What messages add to plain msgpack: the extensions of msgpackr, which is what reads them.
import { MsgpackWriter } from '../../data/msgpack/writer.js';

/** The bytes from here to 0x7f stand for records, and not for small numbers. */
export const FIRST_RECORD_ID = 0x40;
/** The one record id that is never shared. A record that defines itself in place uses it. */
const INLINE_RECORD = 0x7f;
export const EXTENSION = 0xd4;

/** A user's value as msgpack, ready to be spliced into a message. */
export class Copy {
  constructor(
    readonly buffer: Buffer,
    readonly start: number,
    readonly end: number,
    /** Whether it needs reviving once it has been unpacked. */
    readonly hasTags: boolean,
  ) {}

  get bytes(): number {
    return this.end - this.start;
  }
}

export function createWriter(): MsgpackWriter {
  return new MsgpackWriter(16 * 1024, FIRST_RECORD_ID);
}

/** Ends the value that is being written. */
export function takeCopy(writer: MsgpackWriter, hasTags: boolean): Copy {
  const copy = new Copy(writer.buffer, writer.start, writer.end, hasTags);
  writer.next();
  return copy;
}

export function writeUndefined(writer: MsgpackWriter): void {
  writer.field(EXTENSION, 0, 2);
}

/** The values follow. The keys must survive as UTF-8. */
export function writeInlineRecord(writer: MsgpackWriter, keys: string[]): void {
  writer.field(EXTENSION, 0x7200 | INLINE_RECORD, 2);
  writer.list(keys.length);
  for (const key of keys) writer.string(key);
}
