// Telling data files apart, and reading them as other programs write them.
import { Unpackr } from 'msgpackr';
import { charsetOf } from '../core/text/charset.js';
import { InvalidDataError } from '../core/errors.js';
import { readJson } from './json/reader.js';
import { decode, isEncoded } from './msgpack/msgpack.js';
import { faultIn, undecodable } from './msgpack/scan.js';
import { compressionOf, readNbt } from './nbt/nbt.js';
import { hasBedrockHeader } from './nbt/reader.js';
import { COMPOUND, TAG_OF_TYPE, TYPE_OF_TAG } from './nbt/tags.js';
import { childrenOf, typeOf, type DataType, type Stored } from './stored.js';
import { DataContainer } from './view.js';

export type DataFormat = 'nbt' | 'msgpack' | 'json';

/** The format that the first bytes show. Anything that looks like text is taken for JSON. */
export function formatOfContent(bytes: Uint8Array): DataFormat | undefined {
  const [first = 0, second = 0, third] = bytes;
  if (isEncoded(bytes) || startsMap(first)) return 'msgpack';
  // A compound tag is also a line feed, but the length of its name is not two characters of text.
  if (first === COMPOUND && (second < 9 || third === 0)) return 'nbt';
  if (compressionOf(bytes) !== 'none' || hasBedrockHeader(bytes)) return 'nbt';
  const isText = charsetOf(bytes) !== 'utf-8' || bytes.subarray(0, 16).every((byte) => byte >= 9);
  return isText ? 'json' : undefined;
}

export async function readDataFile(bytes: Uint8Array, format: DataFormat): Promise<DataContainer> {
  if (format === 'nbt') return readNbt(bytes);
  if (format === 'msgpack') return startsMap(bytes[0] ?? 0) ? readPlainMsgpack(bytes) : decode(bytes);
  return readJson(decodeText(bytes));
}

/** The types in `value` that NBT lacks or that a list widens, each with what it is written as. */
export function typesChangedByNbt(value: Stored, changes = new Set<string>()): Set<string> {
  const asNbt = (type: DataType) => TYPE_OF_TAG[TAG_OF_TYPE[type]];
  const type = typeOf(value);
  if (asNbt(type) !== type) changes.add(`${type} as ${asNbt(type)}`);
  if (Array.isArray(value) && new Set(value.map((item) => asNbt(typeOf(item)))).size > 1) {
    changes.add('the numbers of a mixed list with one width');
  }
  for (const child of childrenOf(value) ?? []) typesChangedByNbt(child, changes);
  return changes;
}

function startsMap(marker: number): boolean {
  return (marker & 0xf0) === 0x80 || marker === 0xde || marker === 0xdf;
}

function readPlainMsgpack(bytes: Uint8Array): DataContainer {
  const fault = faultIn(bytes);
  if (fault !== undefined) throw undecodable(fault);
  return DataContainer.from(new Unpackr({ useRecords: false, mapsAsObjects: false }).unpack(bytes) as object);
}

/** UTF-8, or the UTF-16 that Windows tools write. Any other encoding is refused, since it could only be guessed. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = charsetOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new InvalidDataError(`The text is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`, { cause });
  }
}
