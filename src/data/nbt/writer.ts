import { InvalidDataError } from '../../core/errors.js';
import { showPath, type Path } from '../../core/text/path.js';
import { MAX_BYTES, MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_LARGE, TOO_MANY } from '../limits.js';
import { asDouble, asLong } from '../read-value.js';
import { bytesOf, EmptyList, isLong, typeOf, type Fields, type Stored, type TypedArray } from '../stored.js';
import { writeModifiedUtf8 } from './modified-utf8.js';
import * as Tag from './tags.js';

const LONGEST_STRING = 0xffff;
const STRING_TOO_LONG = 'NBT holds strings and names of at most 65,535 bytes';

/** Writes uncompressed, big-endian NBT. */
export function formatNbt(root: Fields, rootName: string): Uint8Array {
  return new NbtWriter().writeRoot(root, rootName);
}

function numberOf(value: Stored): number | undefined {
  return typeof value === 'boolean' ? Number(value) : asDouble(value);
}

class NbtWriter {
  readonly #trail: Path = [];
  #bytes = Buffer.allocUnsafe(1024);
  #at = 0;
  #values = 0;

  writeRoot(root: Fields, name: string): Uint8Array {
    this.#integer(Tag.COMPOUND, 1);
    this.#string(name);
    this.#compound(root);
    return new Uint8Array(this.#bytes.subarray(0, this.#at));
  }

  #payload(tag: number, value: Stored): void {
    if (++this.#values > MAX_VALUES) throw this.#fault(TOO_MANY);
    switch (tag) {
      case Tag.BYTE:
        return this.#integer(numberOf(value)!, 1);
      case Tag.SHORT:
        return this.#integer(numberOf(value)!, 2);
      case Tag.INT:
        return this.#integer(numberOf(value)!, 4);
      case Tag.LONG:
        return this.#long(value instanceof Date ? BigInt(value.getTime()) : asLong(value)!);
      case Tag.FLOAT:
      case Tag.DOUBLE:
        return this.#fraction(tag, numberOf(value));
      case Tag.STRING:
        return this.#string(value as string);
      case Tag.LIST:
        return this.#list(value as Stored[] | EmptyList | Float32Array | Float64Array);
      case Tag.COMPOUND:
        return this.#compound(value as Fields);
      default:
        return this.#array(tag, value as TypedArray);
    }
  }

  #compound(fields: Fields): void {
    for (const [key, value] of fields.entries()) {
      const tag = Tag.TAG_OF_TYPE[typeOf(value)];
      this.#trail.push(key);
      this.#integer(tag, 1);
      this.#string(key);
      this.#payload(tag, value);
      this.#trail.pop();
    }
    this.#integer(Tag.END, 1);
  }

  #list(list: Stored[] | EmptyList | Float32Array | Float64Array): void {
    if (this.#trail.length >= MAX_DEPTH) throw this.#fault(TOO_DEEP);
    const items = list instanceof EmptyList ? [] : list;
    const tag = this.#itemTag(list);
    this.#integer(tag, 1);
    this.#integer(items.length, 4);
    for (let index = 0; index < items.length; index++) {
      this.#trail.push(index);
      this.#payload(tag, items[index]!);
      this.#trail.pop();
    }
  }

  /** An NBT list has one type. Numbers of mixed widths, such as [0, 0.5], take one that holds them all. */
  #itemTag(list: Stored[] | EmptyList | Float32Array | Float64Array): number {
    if (list instanceof EmptyList) return Tag.TAG_OF_TYPE[list.elementType];
    if (!Array.isArray(list)) return list instanceof Float32Array ? Tag.FLOAT : Tag.DOUBLE;
    const types = [...new Set(list.map(typeOf))];
    const tags = [...new Set(types.map((type) => Tag.TAG_OF_TYPE[type]))];
    if (tags.length <= 1) return tags[0] ?? Tag.END;
    const widest = Math.max(...tags);
    if (widest > Tag.DOUBLE || types.includes('boolean') || types.includes('date')) {
      throw this.#fault(`an NBT list holds one type, and this one mixes ${types.join(' and ')}`);
    }
    return widest > Tag.LONG ? Tag.DOUBLE : widest;
  }

  #array(tag: number, array: TypedArray): void {
    this.#integer(array.length, 4);
    if (tag === Tag.BYTE_ARRAY) {
      this.#reserve(array.length);
      this.#at += bytesOf(array).copy(this.#bytes, this.#at);
    } else if (tag === Tag.INT_ARRAY) for (const item of array) this.#integer(item as number, 4);
    else for (const item of array) this.#long(BigInt(item));
  }

  #integer(value: number, size: number): void {
    this.#reserve(size);
    this.#at = this.#bytes.writeIntBE(value, this.#at, size);
  }

  #long(value: bigint): void {
    if (!isLong(value)) throw this.#fault(`${value} does not fit in a signed long`);
    this.#reserve(8);
    this.#at = this.#bytes.writeBigInt64BE(value, this.#at);
  }

  #fraction(tag: number, value: number | undefined): void {
    if (value === undefined) throw this.#fault('the list mixes fractions with a long that a double cannot hold');
    // Java writes one bit pattern for every NaN.
    if (Number.isNaN(value)) return tag === Tag.FLOAT ? this.#integer(0x7fc00000, 4) : this.#long(0x7ff8n << 48n);
    this.#reserve(tag === Tag.FLOAT ? 4 : 8);
    this.#at = this.#bytes[tag === Tag.FLOAT ? 'writeFloatBE' : 'writeDoubleBE'](value, this.#at);
  }

  #string(text: string): void {
    if (text.length > LONGEST_STRING) throw this.#fault(STRING_TOO_LONG);
    this.#reserve(2 + 3 * text.length);
    const end = writeModifiedUtf8(text, this.#bytes, this.#at + 2);
    if (end - this.#at - 2 > LONGEST_STRING) throw this.#fault(STRING_TOO_LONG);
    this.#bytes.writeUInt16BE(end - this.#at - 2, this.#at);
    this.#at = end;
  }

  #reserve(size: number): void {
    if (this.#at + size <= this.#bytes.length) return;
    if (this.#at + size > MAX_BYTES) throw this.#fault(TOO_LARGE);
    const larger = Buffer.allocUnsafe(Math.min(MAX_BYTES, 2 * (this.#at + size)));
    this.#bytes.copy(larger, 0, 0, this.#at);
    this.#bytes = larger;
  }

  #fault(reason: string): InvalidDataError {
    return new InvalidDataError(`Cannot write ${showPath(this.#trail)} as NBT: ${reason}.`);
  }
}
