import { Unpackr } from 'msgpackr';
import type { Shapes } from './shapes.js';
import { Copy, Writer } from './writer.js';

/** What a message is made of: the protocol's own values, and copies of users' values. */
export type Part = number | string | boolean | undefined | Copy | readonly Part[];

const MOST_READERS = 256;
const writer = new Writer();
/** By table of shapes. A reader compiles code for each shape, which is worth keeping. */
const readers = new Map<string, Unpackr>();

/**
 * Makes a message in a buffer of its own, which can be transferred: `offset` bytes for a header, the length of the table
 * of shapes, the table, and msgpack. `shapes` must be the table that the copies were made with, if any was.
 */
export function pack(part: Part, offset = 0, shapes?: Shapes): ArrayBuffer {
  write(part);
  const table = shapes?.table.length ?? 0;
  const message = Buffer.allocUnsafeSlow(offset + 4 + table + writer.position);
  message.writeUInt32LE(table, offset);
  shapes?.table.copy(message, offset + 4);
  writer.buffer.copy(message, offset + 4 + table, 0, writer.position);
  writer.rewind(0);
  return message.buffer;
}

export function unpack(buffer: ArrayBuffer, offset = 0): unknown[] {
  const message = Buffer.from(buffer);
  const start = offset + 4 + message.readUInt32LE(offset);
  return readerFor(message.toString('utf8', offset + 4, start)).unpack(message.subarray(start)) as unknown[];
}

function write(part: Part): void {
  if (typeof part === 'number') writer.number(part);
  else if (part instanceof Copy) writer.splice(part);
  else if (typeof part === 'string') writer.string(part.toWellFormed());
  else if (typeof part === 'boolean') writer.byte(part ? 0xc3 : 0xc2);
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
