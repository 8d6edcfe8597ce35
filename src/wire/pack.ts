import { Unpackr } from 'msgpackr';
import type { Shapes } from './shapes.js';
import { Copy, Writer } from './writer.js';

/** What a message is made of: the protocol's own values, and copies of users' values. */
export type Part = number | string | boolean | undefined | Copy | readonly Part[];

const MOST_READERS = 256;
const writer = new Writer();
/** By table of shapes. A reader compiles code for each shape, which is worth keeping. */
const readers = new Map<string, Unpackr>();

/** Makes a message of one part. See `packList`. */
export function pack(part: Part, offset = 0, shapes?: Shapes): ArrayBuffer {
  return join([copyOf(part)], offset, shapes);
}

/**
 * Makes a message in a buffer of its own, which can be transferred: `offset` bytes for a header, the length of the table
 * of shapes, the table, and a msgpack list. `shapes` must be the table that the copies were made with, if any was.
 */
export function packList(copies: Copy[], offset: number, shapes: Shapes): ArrayBuffer {
  writer.list(copies.length);
  return join([writer.take(false)].concat(copies), offset, shapes);
}

export function copyOf(part: Part): Copy {
  write(part);
  return writer.take(false);
}

export function unpack(buffer: ArrayBuffer, offset = 0): unknown[] {
  const { reader, body } = openMessage(buffer, offset);
  return reader.unpack(body) as unknown[];
}

/** A message's table of shapes, a reader that knows them, and its msgpack. */
export function openMessage(buffer: ArrayBuffer, offset: number): { table: string; reader: Unpackr; body: Buffer } {
  const message = Buffer.from(buffer);
  const start = offset + 4 + message.readUInt32LE(offset);
  const table = message.toString('utf8', offset + 4, start);
  return { table, reader: readerFor(table), body: message.subarray(start) };
}

function join(copies: Copy[], offset: number, shapes: Shapes | undefined): ArrayBuffer {
  const table = shapes?.table.length ?? 0;
  let position = offset + 4 + table;
  const message = Buffer.allocUnsafeSlow(copies.reduce((size, copy) => size + copy.bytes, position));
  message.writeUInt32LE(table, offset);
  shapes?.table.copy(message, offset + 4);
  for (let index = 0; index < copies.length;) {
    const { buffer, start } = copies[index]!;
    let end = start;
    // Copies that were made one after another lie side by side, and move in one piece.
    while (copies[index]?.start === end && copies[index]!.buffer === buffer) end = copies[index++]!.end;
    position += buffer.copy(message, position, start, end);
  }
  return message.buffer;
}

function write(part: Part): void {
  if (typeof part === 'number') writer.number(part);
  else if (part instanceof Copy) writer.splice(part);
  else if (typeof part === 'string') {
    if (!writer.string(part)) writer.utf8(part);
  } else if (typeof part === 'boolean') writer.byte(part ? 0xc3 : 0xc2);
  else if (part === undefined) writer.undefined();
  else {
    writer.list(part.length);
    for (let index = 0; index < part.length; index++) write(part[index]);
  }
}

function readerFor(table: string): Unpackr {
  let reader = readers.get(table);
  if (reader === undefined) {
    if (readers.size === MOST_READERS) readers.clear();
    reader = new Unpackr({ structures: JSON.parse(table || '[]') as object[], useRecords: true, mapsAsObjects: false });
    readers.set(table, reader);
  }
  return reader;
}
