// The msgpack form of a container. docs/formats.md describes it.
import { endianness } from 'node:os';
import { Packr, Unpackr } from 'msgpackr';
import { show } from '../core/checks.js';
import { InvalidDataError } from '../core/errors.js';
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP } from './limits.js';
import { faultIn, undecodable } from './msgpack-scan.js';
import { Shape } from './shape.js';
import { bytesOf, DATA_TYPES, EmptyList, Fields, isLong, Sized, TYPED_ARRAY_TYPES, TYPED_ARRAYS } from './stored.js';
import { type DataType, type Stored, typedArrayFrom, typedArrayTypeOf, withWidth } from './stored.js';
import { checkView, DataContainer, type DataView, rootNameOf } from './view.js';

const SIGNATURE = 'TW';
const VERSION = 1;
const VERSION_OFFSET = 4;

// The first item of every array says what the array is. From 0 up, it is a view with that shape.
const LIST = -1;
const BYTE = -2;
const SHORT = -3;
const FLOAT = -4;
const DOUBLE = -5;
const NEGATIVE_ZERO = -6;
const DATE = -7;
const UTF16 = -8;
const EMPTY_LIST = -9;
const FIRST_TYPED_ARRAY = -16;

const BYTE_ORDER_MARK = 0xfeff;
const IS_BIG_ENDIAN = endianness() === 'BE';

const packr = new Packr({ useRecords: false });
const unpackr = new Unpackr({ useRecords: false });

/** The msgpack form of a view, which keeps every type. The bytes have a buffer of their own, safe to transfer. */
export function encode(view: DataView): Uint8Array {
  checkView('encode()', view);
  const shapes = new Map<string, number>();
  const root = packView(view.fields, shapes);
  const bytes = new Uint8Array(
    packr.pack([SIGNATURE, VERSION, pack(rootNameOf(view), shapes), [...shapes.keys()], root]),
  );
  // Never write what cannot be read back. Only this many bytes can be over a limit.
  const fault = bytes.length > MAX_VALUES ? faultIn(bytes) : undefined;
  if (fault !== undefined) throw new InvalidDataError(`Cannot encode the data: ${fault}. Split it into parts.`);
  return bytes;
}

/** Reads what `encode` wrote. Anything else throws InvalidDataError. */
export function decode(bytes: Uint8Array): DataContainer {
  checkBytes('decode()', bytes);
  if (!isEncoded(bytes)) throw undecodable(bytes.length === 0 ? 'it is empty' : 'it was not written by encode()');
  const version = bytes[VERSION_OFFSET];
  if (version !== undefined && version !== VERSION) {
    throw undecodable(`it has format version ${version}, and this Tickwright reads version ${VERSION}. Upgrade it`);
  }
  const fault = faultIn(bytes);
  if (fault !== undefined) throw undecodable(fault);
  // msgpackr adds a property to the array that it is given, so it gets one of its own.
  const envelope = unpackr.unpack(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)) as unknown[];
  const shapes = envelope[3];
  if (!Array.isArray(shapes)) throw undecodable('its table of keys is missing');
  for (let index = 0; index < shapes.length; index++) {
    const text: unknown = shapes[index];
    shapes[index] = typeof text === 'string' ? Shape.parse(text) : undefined;
    if (shapes[index] === undefined) throw undecodable('its table of keys is corrupt');
  }
  const name = unpack(envelope[2], shapes, 0);
  const root = unpack(envelope[4], shapes, 0);
  if (typeof name !== 'string' || !(root instanceof Fields)) throw undecodable('its root is not a view');
  const container = new DataContainer(root);
  container.rootName = name;
  return container;
}

/** Whether `bytes` starts as the output of `encode` does: an array of five, then the signature. */
export function isEncoded(bytes: Uint8Array): boolean {
  return bytes[0] === 0x95 && bytes[1] === 0xa2 && bytes[2] === 0x54 && bytes[3] === 0x57;
}

export function checkBytes(where: string, bytes: unknown): void {
  if (bytes instanceof Uint8Array) return;
  throw new TypeError(`${where} takes a Uint8Array or a Buffer, but got ${show(bytes)}.`);
}

function packView(fields: Fields, shapes: Map<string, number>): unknown[] {
  const text = fields.map === undefined ? fields.shape.text : JSON.stringify(fields.allKeys());
  let shape = shapes.get(text);
  if (shape === undefined) shapes.set(text, (shape = shapes.size));
  return packItems(shape, fields.allValues(), shapes);
}

function packItems(head: number, values: readonly Stored[], shapes: Map<string, number>): unknown[] {
  // oxlint-disable-next-line unicorn/no-new-array
  const items = new Array<unknown>(values.length + 1);
  items[0] = head;
  for (let index = 0; index < values.length; index++) {
    const value = values[index]!;
    items[index + 1] = typeof value === 'number' && value !== 0 ? value : pack(value, shapes);
  }
  return items;
}

function pack(value: Stored, shapes: Map<string, number>): unknown {
  if (typeof value === 'string') {
    // UTF-8 cannot hold a lone surrogate, and decoders drop a leading byte order mark.
    const isSafe = value === '' || (value.charCodeAt(0) !== BYTE_ORDER_MARK && value.isWellFormed());
    return isSafe ? value : [UTF16, Buffer.from(value, 'utf16le')];
  }
  if (typeof value !== 'object') return Object.is(value, -0) ? [NEGATIVE_ZERO] : value;
  if (value instanceof Fields) return packView(value, shapes);
  if (Array.isArray(value)) return packItems(LIST, value, shapes);
  if (value instanceof Sized) {
    if (value.type === 'float') return Object.is(value.value, -0) ? [FLOAT, '-0'] : [FLOAT, value.value];
    return [value.type === 'byte' ? BYTE : value.type === 'short' ? SHORT : DOUBLE, value.value];
  }
  if (value instanceof Date) return [DATE, value.getTime()];
  if (value instanceof EmptyList) return [EMPTY_LIST, value.elementType];
  const head = FIRST_TYPED_ARRAY - TYPED_ARRAY_TYPES.indexOf(typedArrayTypeOf(value)!);
  return [head, littleEndian(bytesOf(value), value.BYTES_PER_ELEMENT)];
}

/** Converts in place: the arrays that msgpackr made become the values of views and lists. */
function unpack(item: unknown, shapes: (Shape | string[])[], depth: number): Stored {
  if (typeof item !== 'object') {
    if (typeof item === 'bigint' && !isLong(item)) throw undecodable('a long in it is out of range');
    return item as Stored;
  }
  const head: unknown = Array.isArray(item) ? item[0] : undefined;
  if (typeof head !== 'number') throw undecodable('a value in it has no type');
  const items = item as unknown[];
  if (head < LIST) {
    if (head === EMPTY_LIST && depth >= MAX_DEPTH) throw undecodable(TOO_DEEP);
    const value = items.length === (head === NEGATIVE_ZERO ? 1 : 2) ? unpackTagged(head, items[1]) : undefined;
    if (value === undefined) throw undecodable(`a value of type ${head} in it is corrupt`);
    return value;
  }
  if (depth >= MAX_DEPTH) throw undecodable(TOO_DEEP);
  for (let index = 1; index < items.length; index++) {
    const child = items[index];
    items[index - 1] =
      typeof child === 'number' || typeof child === 'string' ? child : unpack(child, shapes, depth + 1);
  }
  items.pop();
  const values = items as Stored[];
  if (head === LIST) return values;
  const shape = shapes[head];
  if (shape instanceof Shape && shape.keys.length === values.length) return new Fields(shape, values);
  if (Array.isArray(shape) && shape.length === values.length) return Fields.of(shape, values);
  throw undecodable('a view in it does not match its keys');
}

function unpackTagged(head: number, content: unknown): Stored | undefined {
  switch (head) {
    case BYTE:
      return withWidth('byte', content);
    case SHORT:
      return withWidth('short', content);
    case FLOAT:
      return withWidth('float', content === '-0' ? -0 : content);
    case DOUBLE:
      return withWidth('double', content);
    case NEGATIVE_ZERO:
      return -0;
    case DATE: {
      const date = new Date(typeof content === 'number' ? content : NaN);
      return date.getTime() === content ? date : undefined;
    }
    case UTF16:
      return content instanceof Uint8Array && content.length % 2 === 0
        ? bytesOf(content).toString('utf16le')
        : undefined;
    case EMPTY_LIST:
      return DATA_TYPES.includes(content as DataType) ? new EmptyList(content as DataType) : undefined;
  }
  const type = TYPED_ARRAY_TYPES[FIRST_TYPED_ARRAY - head];
  if (type === undefined || !(content instanceof Uint8Array)) return undefined;
  const width = TYPED_ARRAYS[type].BYTES_PER_ELEMENT;
  return content.length % width === 0 ? typedArrayFrom(type, littleEndian(content, width)) : undefined;
}

/** Converts between this machine's byte order and the stored one. */
function littleEndian(bytes: Uint8Array, width: number): Uint8Array {
  if (!IS_BIG_ENDIAN || width === 1) return bytes;
  const copy = Buffer.from(bytes);
  return width === 2 ? copy.swap16() : width === 4 ? copy.swap32() : copy.swap64();
}
