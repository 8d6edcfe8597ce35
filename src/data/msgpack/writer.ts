// The state is in module variables, which is fastest and is safe because no user code runs during a write.
import { InvalidDataError } from '../../core/errors.js';
import { MAX_BYTES, TOO_LARGE } from '../limits.js';
import type { Shape } from '../shape.js';
import { bytesOf, EmptyList, Fields, Sized, TYPED_ARRAY_TYPES, typedArrayTypeOf, type Stored } from '../stored.js';
import {
  BYTE,
  DATE,
  DOUBLE,
  EMPTY_LIST,
  FIRST_TYPED_ARRAY,
  FLOAT,
  LIST,
  littleEndian,
  NEGATIVE_ZERO,
  SHORT,
  UTF16,
  VERSION,
} from './heads.js';

const KEPT_BYTES = 64 * 1024;
const LONGEST_COPIED_BY_HAND = 48;
const BYTE_ORDER_MARK = 0xfeff;
const LONGEST_KEPT_SHAPE = 1024;
const MOST_KEPT_SHAPES = 1024;

const shapeBytes = new Map<string, Uint8Array>();

let bytes = Buffer.allocUnsafeSlow(KEPT_BYTES);
let memory = bytes.buffer;
let numbers = new DataView(memory);
let room = KEPT_BYTES;
let at = 0;
let shapeNumbers = new Map<string, number>();
let lastShape: Shape | undefined;
let lastShapeNumber = 0;

export function writeRecord(root: Fields, rootName: string): Uint8Array {
  at = 0;
  shapeNumbers = new Map();
  lastShape = undefined;
  try {
    // The shapes come first in the record but are known only after the root, so the parts change places at the end.
    writeView(root);
    const rootSize = at;
    writeArrayHeader(5);
    writeString('TW');
    writeNumber(VERSION);
    writeString(rootName);
    writeArrayHeader(shapeNumbers.size);
    for (const text of shapeNumbers.keys()) writeShape(text);
    const size = at;
    reserve(rootSize);
    bytes.copyWithin(size, 0, rootSize);
    return new Uint8Array(memory, rootSize, size).slice();
  } finally {
    if (bytes.length > KEPT_BYTES) use(Buffer.allocUnsafeSlow(KEPT_BYTES));
  }
}

function writeOther(value: Exclude<Stored, string | number>): void {
  if (value instanceof Fields) writeView(value);
  else if (Array.isArray(value)) writeItems(LIST, value);
  else writeRare(value);
}

/** Apart from the common types, so that those are small enough to be inlined. */
function writeRare(value: Exclude<Stored, string | number | Fields | Stored[]>): void {
  reserve(9);
  if (typeof value === 'boolean') bytes[at++] = value ? 0xc3 : 0xc2;
  else if (typeof value === 'bigint') {
    bytes[at] = 0xd3;
    numbers.setBigInt64(at + 1, value);
    at += 9;
  } else if (value instanceof Sized) {
    const { type } = value;
    writeItems(type === 'byte' ? BYTE : type === 'short' ? SHORT : type === 'float' ? FLOAT : DOUBLE, [
      Object.is(value.value, -0) ? '-0' : value.value,
    ]);
  } else if (value instanceof Date) writeItems(DATE, [value.getTime()]);
  else if (value instanceof EmptyList) writeItems(EMPTY_LIST, [value.elementType]);
  else {
    const head = FIRST_TYPED_ARRAY - TYPED_ARRAY_TYPES.indexOf(typedArrayTypeOf(value)!);
    writeBinary(head, littleEndian(bytesOf(value), value.BYTES_PER_ELEMENT));
  }
}

function writeView(fields: Fields): void {
  if (fields.map !== undefined) return writeItems(numberOfShape(JSON.stringify(fields.allKeys())), fields.allValues());
  if (fields.shape !== lastShape) {
    lastShape = fields.shape;
    lastShapeNumber = numberOfShape(lastShape.text);
  }
  writeItems(lastShapeNumber, fields.values);
}

function writeShape(text: string): void {
  const known = shapeBytes.get(text);
  if (known !== undefined) {
    reserve(known.length);
    bytes.set(known, at);
    at += known.length;
    return;
  }
  const start = at;
  writeString(text);
  if (at - start > LONGEST_KEPT_SHAPE) return;
  if (shapeBytes.size === MOST_KEPT_SHAPES) shapeBytes.clear();
  shapeBytes.set(text, new Uint8Array(bytes.subarray(start, at)));
}

function numberOfShape(text: string): number {
  let number = shapeNumbers.get(text);
  if (number === undefined) shapeNumbers.set(text, (number = shapeNumbers.size));
  return number;
}

function writeItems(head: number, values: readonly Stored[]): void {
  const { length } = values;
  if (length < 15 && head < 0x80 && at + 2 <= room) {
    bytes[at] = 0x91 + length;
    bytes[at + 1] = head;
    at += 2;
  } else {
    writeHead(head, length);
  }
  for (let index = 0; index < length; index++) {
    const value = values[index]!;
    if (typeof value === 'string') writeString(value);
    else if (typeof value !== 'number') writeOther(value);
    else if (value > 0 && (value & 0x7f) === value && at < room) bytes[at++] = value;
    else if (value === 0 && 1 / value < 0) writeHead(NEGATIVE_ZERO, 0);
    else writeNumber(value);
  }
}

function writeHead(head: number, following: number): void {
  writeArrayHeader(following + 1);
  writeNumber(head);
}

function writeArrayHeader(length: number): void {
  reserve(5);
  if (length < 0x10) bytes[at++] = 0x90 | length;
  else if (length < 0x10000) writeField(0xdc, length, 2);
  else writeField(0xdd, length, 4);
}

function writeNumber(value: number): void {
  reserve(9);
  if (value >>> 0 === value) {
    if (value < 0x80) bytes[at++] = value;
    else writeUnsigned(0xcc, value);
  } else if ((value | 0) !== value) {
    bytes[at] = 0xcb;
    numbers.setFloat64(at + 1, value);
    at += 9;
  } else if (value >= -0x20) bytes[at++] = value;
  else if (value >= -0x80) writeField(0xd0, value, 1);
  else if (value >= -0x8000) writeField(0xd1, value, 2);
  else writeField(0xd2, value, 4);
}

function writeString(text: string): void {
  const { length } = text;
  if (length <= LONGEST_COPIED_BY_HAND) {
    reserve(length + 2);
    const target = bytes;
    const start = at + (length < 0x20 ? 1 : 2);
    let units = 0;
    for (let index = 0; index < length; index++) units |= target[start + index] = text.charCodeAt(index);
    if (units < 0x80) {
      writeStringHeader(length);
      at += length;
      return;
    }
  }
  // UTF-8 cannot hold a lone surrogate, and some decoders drop a leading byte order mark.
  if (text.charCodeAt(0) === BYTE_ORDER_MARK || !text.isWellFormed()) {
    return writeBinary(UTF16, Buffer.from(text, 'utf16le'));
  }
  const size = Buffer.byteLength(text);
  reserve(size + 5);
  writeStringHeader(size);
  at += bytes.write(text, at);
}

function writeStringHeader(size: number): void {
  if (size < 0x20) bytes[at++] = 0xa0 | size;
  else writeUnsigned(0xd9, size);
}

function writeBinary(head: number, content: Uint8Array): void {
  writeHead(head, 1);
  reserve(content.length + 5);
  writeUnsigned(0xc4, content.length);
  bytes.set(content, at);
  at += content.length;
}

/** `marker` is that of the 8-bit form, which the 16-bit and 32-bit ones follow. */
function writeUnsigned(marker: number, value: number): void {
  if (value < 0x100) writeField(marker, value, 1);
  else if (value < 0x10000) writeField(marker + 1, value, 2);
  else writeField(marker + 2, value, 4);
}

function writeField(marker: number, value: number, size: number): void {
  bytes[at] = marker;
  if (size === 1) bytes[at + 1] = value;
  else if (size === 2) numbers.setUint16(at + 1, value);
  else numbers.setUint32(at + 1, value);
  at += size + 1;
}

function reserve(size: number): void {
  if (at + size > room) grow(at + size);
}

function grow(size: number): void {
  // The root is held twice while the parts change places.
  if (size > 2 * MAX_BYTES) throw new InvalidDataError(`Cannot encode the data: ${TOO_LARGE}. Split it into parts.`);
  const larger = Buffer.allocUnsafeSlow(2 * size);
  bytes.copy(larger, 0, 0, at);
  use(larger);
}

function use(buffer: Buffer<ArrayBuffer>): void {
  bytes = buffer;
  room = buffer.length;
  memory = buffer.buffer;
  numbers = new DataView(memory);
}
