import { endianness } from 'node:os';
import { InvalidDataError } from '../../core/errors.js';
import { showPath, type Path } from '../../core/text/path.js';
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY } from '../limits.js';
import { bytesOf, EmptyList, Fields, Sized, typedArrayFrom, withWidth, type Stored } from '../stored.js';
import { DataContainer } from '../view.js';
import { readModifiedUtf8 } from './modified-utf8.js';
import * as Tag from './tags.js';

/** The fewest bytes that the payload of each tag takes. */
const SMALLEST_PAYLOAD = [0, 1, 2, 4, 8, 4, 8, 4, 2, 5, 1, 4, 4];
const BEDROCK_HEADER = 8;

export function unreadable(reason: string, options?: ErrorOptions): InvalidDataError {
  return new InvalidDataError(`Cannot read the NBT data: ${reason}.`, options);
}

/** Whether `bytes` starts as Bedrock's level.dat does: with a version, the length of the rest, and a compound. */
export function hasBedrockHeader(bytes: Uint8Array): boolean {
  if (bytes[BEDROCK_HEADER] !== Tag.COMPOUND) return false;
  const buffer = bytesOf(bytes);
  return buffer.readUInt32LE(0) < 256 && buffer.readUInt32LE(4) === bytes.length - BEDROCK_HEADER;
}

/** The containers that were read from Bedrock's NBT. */
export const readFromBedrock = new WeakSet<DataContainer>();

/** Reads uncompressed NBT. Nothing in it gives its byte order, so Java's is tried first, and then Bedrock's. */
export function parseNbt(bytes: Uint8Array): DataContainer {
  if (bytes.length === 0) throw unreadable('it is empty');
  if (hasBedrockHeader(bytes)) return new NbtReader(bytesOf(bytes), 'bedrock', BEDROCK_HEADER).readRoot();
  if (bytes[0] !== Tag.COMPOUND) throw unreadable('it starts with neither a compound tag nor a gzip or zlib header');
  const [java, bedrock] = [new NbtReader(bytesOf(bytes), 'java'), new NbtReader(bytesOf(bytes), 'bedrock')];
  try {
    return java.readRoot();
  } catch (asJava) {
    try {
      return bedrock.readRoot();
    } catch (asBedrock) {
      // There a name's length takes one byte, and the root has no name.
      const hasVarints = bytes[1] === 0 && bytes[2]! > 0 && bytes[2]! <= Tag.LONG_ARRAY && bytes[3]! < 0x20;
      if (hasVarints && java.namesRead <= 1) throw unreadable("it looks like Bedrock's network NBT, which is not read");
      throw bedrock.namesRead > java.namesRead ? asBedrock : asJava;
    }
  }
}

class NbtReader {
  /** Of two readings that fail, the one that made out more names is the right one. */
  namesRead = 0;
  readonly #trail: Path = [];
  readonly #numbers: DataView;
  readonly #isLittleEndian: boolean;
  #at: number;
  #values = 0;

  constructor(
    private readonly bytes: Buffer,
    edition: 'java' | 'bedrock',
    start = 0,
  ) {
    this.#numbers = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#isLittleEndian = edition === 'bedrock';
    this.#at = start + 1;
  }

  readRoot(): DataContainer {
    const name = this.#string();
    const container = new DataContainer(this.#compound());
    const extra = this.bytes.length - this.#at;
    if (extra > 0) throw unreadable(`${extra} more bytes follow the root tag, which ends at byte ${this.#at}`);
    container.rootName = name;
    if (this.#isLittleEndian) readFromBedrock.add(container);
    return container;
  }

  #payload(tag: number): Stored {
    switch (tag) {
      case Tag.BYTE:
        return new Sized('byte', this.#numbers.getInt8(this.#take(1)));
      case Tag.SHORT:
        return new Sized('short', this.#numbers.getInt16(this.#take(2), this.#isLittleEndian));
      case Tag.INT:
        return this.#numbers.getInt32(this.#take(4), this.#isLittleEndian);
      case Tag.LONG:
        return this.#numbers.getBigInt64(this.#take(8), this.#isLittleEndian);
      case Tag.FLOAT:
        return new Sized('float', this.#numbers.getFloat32(this.#take(4), this.#isLittleEndian));
      case Tag.DOUBLE:
        return withWidth('double', this.#numbers.getFloat64(this.#take(8), this.#isLittleEndian))!;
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
      this.namesRead++;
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
    if ((endianness() === 'LE') !== this.#isLittleEndian && width > 1)
      bytesOf(array)[width === 4 ? 'swap32' : 'swap64']();
    return array;
  }

  #string(): string {
    const start = this.#take(this.#numbers.getUint16(this.#take(2), this.#isLittleEndian));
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
    const length = this.#numbers.getInt32(this.#take(4), this.#isLittleEndian);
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
    const edition = this.#isLittleEndian ? ", in Bedrock's little-endian NBT" : '';
    return unreadable(`${reason} (at ${showPath(this.#trail)}, byte ${this.#at}${edition})`);
  }
}
