import { Unpackr } from 'msgpackr';
import type { Shapes } from './shapes.js';
import { Copy, createWriter, takeCopy, writeUndefined } from './writer.js';

/** What a message is made of: the protocol's own values, and copies of users' values. */
export type Part = number | string | boolean | undefined | Copy | readonly Part[];

const MOST_READERS = 256;
/** Up to this many bytes, a loop is faster than `Buffer.copy`. */
const SHORT_COPY = 96;
const writer = createWriter();
/** By table of shapes. A reader compiles code for each shape, which is worth keeping. */
const readers = new Map<string, { table: Buffer; reader: Unpackr }>();
let last: ReturnType<typeof readers.get>;

/** Makes a message of one part, in a buffer of its own, which can be transferred. See `packList`. */
export function pack(part: Part, offset = 0, shapes?: Shapes): ArrayBuffer {
  return join([copyOf(part)], offset, shapes, ownBuffer).buffer as ArrayBuffer;
}

/**
 * Makes a message, in the buffer that `allocate` gives: `offset` bytes for a header, the length of the table of shapes,
 * the table, and a msgpack list. `shapes` must be the table that the copies were made with, if any was.
 */
export function packList(copies: Copy[], offset: number, shapes: Shapes, allocate = ownBuffer): Buffer {
  writer.list(copies.length);
  return join([takeCopy(writer, false), ...copies], offset, shapes, allocate);
}

export function ownBuffer(size: number): Buffer {
  return Buffer.allocUnsafeSlow(size);
}

export function copyOf(part: Part): Copy {
  write(part);
  return takeCopy(writer, false);
}

export function unpack(buffer: ArrayBuffer | Buffer, offset = 0): unknown[] {
  const message = buffer instanceof ArrayBuffer ? Buffer.from(buffer) : buffer;
  const start = bodyStart(message, offset);
  return readerOf(message, offset).unpack(message, { start }) as unknown[];
}

/** Where a message's msgpack starts. */
export function bodyStart(message: Buffer, offset: number): number {
  return offset + 4 + message.readUInt32LE(offset);
}

/** A message's table of shapes. */
export function shapesOf(message: Buffer, offset: number): string[][] {
  return JSON.parse(message.toString('utf8', offset + 4, bodyStart(message, offset)) || '[]') as string[][];
}

/** A reader that knows a message's shapes. */
export function readerOf(message: Buffer, offset: number): Unpackr {
  const end = bodyStart(message, offset);
  if (last !== undefined && holds(message, offset + 4, end, last.table)) return last.reader;
  const key = message.toString('latin1', offset + 4, end);
  if ((last = readers.get(key)) !== undefined) return last.reader;
  if (readers.size === MOST_READERS) readers.clear();
  const reader = new Unpackr({ structures: shapesOf(message, offset), useRecords: true, mapsAsObjects: false });
  readers.set(key, (last = { table: Buffer.from(key, 'latin1'), reader }));
  return reader;
}

function holds(message: Buffer, start: number, end: number, bytes: Buffer): boolean {
  if (end - start !== bytes.length) return false;
  for (let index = 0; index < bytes.length; index++) if (message[start + index] !== bytes[index]) return false;
  return true;
}

function join(copies: Copy[], offset: number, shapes: Shapes | undefined, allocate: typeof ownBuffer): Buffer {
  const table = shapes?.table.length ?? 0;
  let position = offset + 4 + table;
  let size = position;
  for (const copy of copies) size += copy.bytes;
  const message = allocate(size);
  message.writeUInt32LE(table, offset);
  if (shapes !== undefined) message.set(shapes.table, offset + 4);
  for (let index = 0; index < copies.length;) {
    const { buffer, start } = copies[index]!;
    let end = start;
    // Copies that were made one after another lie side by side, and move in one piece.
    while (index < copies.length && copies[index]!.start === end && copies[index]!.buffer === buffer) {
      end = copies[index++]!.end;
    }
    if (end - start > SHORT_COPY) position += buffer.copy(message, position, start, end);
    else for (let at = start; at < end; at++) message[position++] = buffer[at]!;
  }
  return message;
}

function write(part: Part): void {
  if (typeof part === 'number') writer.number(part);
  else if (part instanceof Copy) writer.raw(part.buffer, part.start, part.end);
  else if (typeof part === 'string') {
    if (!writer.string(part)) writer.utf8(part);
  } else if (typeof part === 'boolean') writer.boolean(part);
  else if (part === undefined) writeUndefined(writer);
  else {
    writer.list(part.length);
    for (let index = 0; index < part.length; index++) write(part[index]);
  }
}
