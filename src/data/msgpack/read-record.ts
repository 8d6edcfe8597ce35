// The state is in module variables, which is fastest and is safe because no user code runs during a read.
import { isUtf8 } from 'node:buffer';
import { MAX_DEPTH, TOO_DEEP } from '../limits.js';
import { Shape } from '../shape.js';
import {
  bytesOf,
  DATA_TYPES,
  EmptyList,
  Fields,
  isLong,
  TYPED_ARRAY_TYPES,
  TYPED_ARRAYS,
  typedArrayFrom,
  withWidth,
} from '../stored.js';
import type { DataType, Stored } from '../stored.js';
import { DataContainer } from '../view.js';
import * as Head from './heads.js';
import { undecodable } from './scan.js';

const LONGEST_RECENT = 256;
const RECENT_SLOTS = 1024;

/** Short strings repeat from record to record, and comparing bytes costs less than making a string. */
const recentTexts = Array.from({ length: RECENT_SLOTS }, () => '');
const recentLengths = new Uint16Array(RECENT_SLOTS);
const recentBytes = new Uint8Array(RECENT_SLOTS * LONGEST_RECENT);
const recentView: DataView = new DataView(recentBytes.buffer);

/** A small record is copied here, which costs less than wrapping it in a Buffer and a DataView. */
const keptBytes: Buffer = Buffer.allocUnsafeSlow(16 * 1024);
const keptView: DataView = new DataView(keptBytes.buffer);

let bytes = keptBytes;
let view = keptView;
let at = 0;
let size = 0;
let shapes: (Shape | string[])[] = [];

/** Reads the root name, the shapes and the root, which start at `start`. */
export function readRecord(source: Uint8Array, start: number): DataContainer {
  size = source.length;
  if (size <= keptBytes.length) {
    keptBytes.set(source);
  } else {
    bytes = bytesOf(source);
    view = new DataView(source.buffer, source.byteOffset, size);
  }
  at = start;
  shapes = [];
  try {
    const name = readValue(bytes[take(1)]!, MAX_DEPTH);
    for (let left = arrayLength(bytes[take(1)]!); left > 0; left--) {
      const text = readScalar(bytes[take(1)]!);
      const shape = typeof text === 'string' ? Shape.parse(text) : undefined;
      if (shape === undefined) throw undecodable('its table of keys is corrupt');
      shapes.push(shape);
    }
    const root = readValue(bytes[take(1)]!, 0);
    if (typeof name !== 'string' || !(root instanceof Fields)) throw undecodable('its root is not a view');
    if (at < size) throw undecodable(`${size - at} more bytes follow its end`);
    const container = new DataContainer(root);
    container.rootName = name;
    return container;
  } finally {
    bytes = keptBytes;
    view = keptView;
  }
}

function readValue(marker: number, depth: number): Stored {
  if ((marker & 0xf0) !== 0x90 && marker !== 0xdc && marker !== 0xdd) return readScalar(marker);
  const length = (marker < 0xa0 ? marker - 0x90 : arrayLength(marker)) - 1;
  if (length < 0) throw undecodable('a value in it has no type');
  const first = bytes[take(1)]!;
  const head = first < 0x80 ? first : readScalar(first);
  if (typeof head !== 'number') throw undecodable('a value in it has no type');
  if (head < Head.LIST) return readTagged(head, length, depth);
  if (depth >= MAX_DEPTH) throw undecodable(TOO_DEEP);
  // A long list grows as it is read, so that a false length reserves nothing.
  // oxlint-disable-next-line unicorn/no-new-array
  const values = new Array<Stored>(Math.min(length, 64));
  for (let index = 0; index < length; index++) {
    const next = bytes[take(1)]!;
    if (next < 0x80) values[index] = next;
    else if (next >= 0xa0 && next < 0xc0) values[index] = readText(next - 0xa0);
    else if (next < 0xa0 || next === 0xdc || next === 0xdd) values[index] = readValue(next, depth + 1);
    else values[index] = readScalar(next);
  }
  if (head === Head.LIST) return values;
  const shape = shapes[head];
  if (shape instanceof Shape && shape.keys.length === length) return new Fields(shape, values);
  if (Array.isArray(shape) && shape.length === length) return Fields.of(shape, values);
  throw undecodable('a view in it does not match its keys');
}

function readTagged(head: number, length: number, depth: number): Stored {
  if (head === Head.EMPTY_LIST && depth >= MAX_DEPTH) throw undecodable(TOO_DEEP);
  const isWhole = length === (head === Head.NEGATIVE_ZERO ? 0 : 1);
  const value = isWhole ? unpackTagged(head, length === 0 ? undefined : readContent()) : undefined;
  if (value === undefined) throw undecodable(`a value of type ${head} in it is corrupt`);
  return value;
}

function readContent(): unknown {
  const marker = bytes[take(1)]!;
  if (marker < 0xc4 || marker > 0xc6) return readScalar(marker);
  const start = take(unsigned(1 << (marker - 0xc4)));
  return bytes.subarray(start, at);
}

function readScalar(marker: number): boolean | string | number | bigint {
  if (marker < 0x80) return marker;
  if (marker >= 0xe0) return marker - 0x100;
  if (marker >= 0xa0 && marker < 0xc0) return readText(marker - 0xa0);
  if (marker === 0xcb) return view.getFloat64(take(8));
  if (marker >= 0xcc && marker <= 0xce) return unsigned(1 << (marker - 0xcc));
  if (marker === 0xc2 || marker === 0xc3) return marker === 0xc3;
  if (marker >= 0xd9 && marker <= 0xdb) return readText(unsigned(1 << (marker - 0xd9)));
  if (marker >= 0xd0 && marker <= 0xd2) {
    const width = 1 << (marker - 0xd0);
    return (unsigned(width) << (32 - 8 * width)) >> (32 - 8 * width);
  }
  if (marker === 0xca) return view.getFloat32(take(4));
  if (marker === 0xd3) return view.getBigInt64(take(8));
  if (marker !== 0xcf) throw unexpected(marker);
  const long = view.getBigUint64(take(8));
  if (!isLong(long)) throw undecodable('a long in it is out of range');
  return long;
}

function readText(length: number): string {
  const source = bytes;
  const start = take(length);
  const end = start + length;
  if (length === 0) return '';
  if (length > LONGEST_RECENT) return utf8(start, end);
  const middle = source[start + (length >> 1)]!;
  const hash = length * 401 + source[start]! * 31 + middle * 97 + source[end - 1]! * 7 + source[end - 3]! * 53;
  const slot = hash & (RECENT_SLOTS - 1);
  const kept = slot * LONGEST_RECENT;
  if (recentLengths[slot] === length && isKeptAt(kept, start, length)) return recentTexts[slot]!;
  const text = utf8(start, end);
  for (let index = 0; index < length; index++) recentBytes[kept + index] = source[start + index]!;
  recentLengths[slot] = length;
  return (recentTexts[slot] = text);
}

function isKeptAt(kept: number, start: number, length: number): boolean {
  const source = view;
  let index = 0;
  for (; index + 4 <= length; index += 4) {
    if (source.getInt32(start + index, true) !== recentView.getInt32(kept + index, true)) return false;
  }
  for (; index < length; index++) if (bytes[start + index] !== recentBytes[kept + index]) return false;
  return true;
}

function utf8(start: number, end: number): string {
  const text = bytes.toString(undefined, start, end);
  if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
  throw undecodable(`the string at byte ${start} is not UTF-8`);
}

function arrayLength(marker: number): number {
  if ((marker & 0xf0) === 0x90) return marker - 0x90;
  if (marker !== 0xdc && marker !== 0xdd) throw unexpected(marker);
  const length = unsigned(marker === 0xdc ? 2 : 4);
  if (length > size - at) throw cutShort();
  return length;
}

function unsigned(width: number): number {
  const start = take(width);
  return width === 1 ? bytes[start]! : width === 2 ? view.getUint16(start) : view.getUint32(start);
}

/** Steps over `count` bytes and returns where they start. */
function take(count: number): number {
  const start = at;
  if (start + count > size) throw cutShort();
  at = start + count;
  return start;
}

function cutShort(): Error {
  return undecodable(`it is cut short, or a length in it is wrong (it has ${size} bytes)`);
}

function unexpected(marker: number): Error {
  return undecodable(`byte ${at - 1} (0x${marker.toString(16)}) starts nothing that the format uses there`);
}

function unpackTagged(head: number, content: unknown): Stored | undefined {
  switch (head) {
    case Head.BYTE:
      return withWidth('byte', content);
    case Head.SHORT:
      return withWidth('short', content);
    case Head.FLOAT:
      return withWidth('float', content === '-0' ? -0 : content);
    case Head.DOUBLE:
      return withWidth('double', content);
    case Head.NEGATIVE_ZERO:
      return -0;
    case Head.DATE: {
      const date = new Date(typeof content === 'number' ? content : NaN);
      return date.getTime() === content ? date : undefined;
    }
    case Head.UTF16:
      return content instanceof Uint8Array && content.length % 2 === 0
        ? bytesOf(content).toString('utf16le')
        : undefined;
    case Head.EMPTY_LIST:
      return DATA_TYPES.includes(content as DataType) ? new EmptyList(content as DataType) : undefined;
  }
  const type = TYPED_ARRAY_TYPES[Head.FIRST_TYPED_ARRAY - head];
  if (type === undefined || !(content instanceof Uint8Array)) return undefined;
  const width = TYPED_ARRAYS[type].BYTES_PER_ELEMENT;
  return content.length % width === 0 ? typedArrayFrom(type, Head.littleEndian(content, width)) : undefined;
}
