import { endianness } from 'node:os';
import { InvalidDataError } from '../../core/errors.js';
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY } from '../limits.js';
import { bytesOf, EmptyList, Fields, Sized, type Stored, typedArrayFrom, withWidth } from '../stored.js';
import { showTrail, type Trail } from '../trail.js';
import { DataContainer } from '../view.js';
import { readModifiedUtf8 } from './modified-utf8.js';
import * as Tag from './tags.js';

/** The fewest bytes that the payload of each tag takes. */
const SMALLEST_PAYLOAD = [0, 1, 2, 4, 8, 4, 8, 4, 2, 5, 1, 4, 4];

export function unreadable(reason: string, options?: ErrorOptions): InvalidDataError {
  return new InvalidDataError(`Cannot read the NBT data: ${reason}.`, options);
}

/** Reads uncompressed, big-endian NBT. */
export function parseNbt(bytes: Uint8Array): DataContainer {
  if (bytes.length === 0) throw unreadable('it is empty');
  if (bytes[0] !== Tag.COMPOUND) throw unreadable('it starts with neither a compound tag nor a gzip or zlib header');
  return new Reader(bytesOf(bytes)).readRoot();
}

class Reader {
  readonly #trail: Trail = [];
  #at = 1;
  #values = 0;

  constructor(private readonly bytes: Buffer) {}

  readRoot(): DataContainer {
    const name = this.#string();
    const container = new DataContainer(this.#compound());
    const extra = this.bytes.length - this.#at;
    if (extra > 0) throw unreadable(`${extra} more bytes follow the root tag, which ends at byte ${this.#at}`);
    container.rootName = name;
    return container;
  }

  #payload(tag: number): Stored {
    const { bytes } = this;
    switch (tag) {
      case Tag.BYTE:
        return new Sized('byte', bytes.readInt8(this.#take(1)));
      case Tag.SHORT:
        return new Sized('short', bytes.readInt16BE(this.#take(2)));
      case Tag.INT:
        return bytes.readInt32BE(this.#take(4));
      case Tag.LONG:
        return bytes.readBigInt64BE(this.#take(8));
      case Tag.FLOAT:
        return new Sized('float', bytes.readFloatBE(this.#take(4)));
      case Tag.DOUBLE:
        return withWidth('double', bytes.readDoubleBE(this.#take(8)))!;
      case Tag.STRING:
        return this.#string();
      case Tag.LIST:
        return this.#list();
      case Tag.COMPOUND:
        return this.#compound();
      case Tag.BYTE_ARRAY:
        return this.#array('int8Array', 1);
      case Tag.INT_ARRAY:
        return this.#array('int32Array', 4);
      default:
        return this.#array('bigInt64Array', 8);
    }
  }

  #compound(): Fields {
    if (this.#trail.length >= MAX_DEPTH) throw this.#fault(TOO_DEEP);
    const fields = new Fields();
    for (let tag = this.#tag(); tag !== Tag.END; tag = this.#tag()) {
      const key = this.#string();
      this.#count(1);
      this.#trail.push(key);
      if (fields.get(key) !== undefined) throw this.#fault('the name appears twice in its compound');
      fields.set(key, this.#payload(tag));
      this.#trail.pop();
    }
    return fields;
  }

  #list(): Stored {
    if (this.#trail.length >= MAX_DEPTH) throw this.#fault(TOO_DEEP);
    const tag = this.#tag();
    const length = this.#length(SMALLEST_PAYLOAD[tag]!);
    if (length === 0) return tag === Tag.END ? [] : new EmptyList(Tag.TYPE_OF_TAG[tag]!);
    if (tag === Tag.END) throw this.#fault('a list has items but no item type');
    this.#count(length);
    const list: Stored[] = [];
    for (let index = 0; index < length; index++) {
      this.#trail.push(index);
      list.push(this.#payload(tag));
      this.#trail.pop();
    }
    return list;
  }

  #array(type: 'int8Array' | 'int32Array' | 'bigInt64Array', width: number): Stored {
    const start = this.#take(this.#length(width) * width);
    const array = typedArrayFrom(type, this.bytes.subarray(start, this.#at));
    if (endianness() === 'LE' && width > 1) bytesOf(array)[width === 4 ? 'swap32' : 'swap64']();
    return array;
  }

  #string(): string {
    const start = this.#take(this.bytes.readUInt16BE(this.#take(2)));
    const text = readModifiedUtf8(this.bytes, start, this.#at);
    if (text === undefined) throw this.#fault('a string is not valid modified UTF-8');
    return text;
  }

  #tag(): number {
    const tag = this.bytes[this.#take(1)]!;
    if (tag > Tag.LONG_ARRAY) throw this.#fault(`there is no tag of type ${tag}`);
    return tag;
  }

  /** A length is believed only if the bytes that remain could hold that many items. */
  #length(itemSize: number): number {
    const length = this.bytes.readInt32BE(this.#take(4));
    const left = this.bytes.length - this.#at;
    if (length < 0) throw this.#fault(`a length is negative (${length})`);
    if (length * itemSize > left) throw this.#fault(`a length says ${length} items, but only ${left} bytes remain`);
    return length;
  }

  #count(values: number): void {
    if ((this.#values += values) > MAX_VALUES) throw this.#fault(TOO_MANY);
  }

  /** Steps over `size` bytes and returns where they start. */
  #take(size: number): number {
    if (this.#at + size > this.bytes.length) throw this.#fault('it is cut short');
    this.#at += size;
    return this.#at - size;
  }

  #fault(reason: string): InvalidDataError {
    return unreadable(`${reason} (at ${showTrail(this.#trail)}, byte ${this.#at})`);
  }
}
