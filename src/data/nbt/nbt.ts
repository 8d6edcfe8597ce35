import { promisify } from 'node:util';
import { checkChoice, checkOptions, show } from '../../core/checks.js';
import { messageOf, type InvalidDataError } from '../../core/errors.js';
import { MAX_BYTES, TOO_LARGE } from '../limits.js';
import { checkBytes } from '../msgpack/msgpack.js';
import { checkView, rootNameOf, type DataContainer, type DataView } from '../view.js';
import { parseNbt, unreadable } from './reader.js';
import { formatNbt } from './writer.js';

export const NBT_COMPRESSIONS = ['gzip', 'zlib', 'none'] as const;
export type NbtCompression = (typeof NBT_COMPRESSIONS)[number];

/** The options of `writeNbt`. */
export interface NbtOptions {
  /** 'gzip' by default, as in Minecraft's .dat files. */
  compression?: NbtCompression;
  /** The name of the root tag; by default the container's `rootName`. */
  rootName?: string;
}

const INFLATING = { maxOutputLength: MAX_BYTES, chunkSize: 64 * 1024 };

/** Most threads never see NBT, so they never load zlib. */
const zlib = () => process.getBuiltinModule('node:zlib');

/** Reads Java's or Bedrock's NBT that is compressed with gzip or zlib, or not at all. */
export async function readNbt(bytes: Uint8Array): Promise<DataContainer> {
  if (!needsInflating(bytes)) return parseNbt(bytes);
  const inflated = await promisify(zlib().unzip)(bytes, INFLATING).catch((cause: unknown) => {
    throw notInflated(cause);
  });
  return parseNbt(inflated);
}

/** Writes a view, as it is at the call, as Java-edition NBT. */
export async function writeNbt(view: DataView, options: NbtOptions = {}): Promise<Uint8Array> {
  checkView('writeNbt()', view);
  checkOptions('writeNbt()', options, ['compression', 'rootName']);
  const compression = checkChoice('The compression of writeNbt()', options.compression ?? 'gzip', NBT_COMPRESSIONS);
  const rootName: unknown = options.rootName ?? rootNameOf(view);
  if (typeof rootName !== 'string') throw new TypeError(`The rootName must be a string, but got ${show(rootName)}.`);
  const bytes = formatNbt(view.fields, rootName);
  if (compression === 'none') return bytes;
  return new Uint8Array(await promisify(compression === 'gzip' ? zlib().gzip : zlib().deflate)(bytes));
}

export function readNbtSync(bytes: Uint8Array): DataContainer {
  if (!needsInflating(bytes)) return parseNbt(bytes);
  let inflated: Uint8Array;
  try {
    inflated = zlib().unzipSync(bytes, INFLATING);
  } catch (cause) {
    throw notInflated(cause);
  }
  return parseNbt(inflated);
}

export function compressionOf(bytes: Uint8Array): NbtCompression {
  const [first = 0, second = 0] = bytes;
  if (first === 0x1f && second === 0x8b) return 'gzip';
  return (first & 0x8f) === 0x08 && (first * 256 + second) % 31 === 0 ? 'zlib' : 'none';
}

function needsInflating(bytes: Uint8Array): boolean {
  checkBytes('readNbt()', bytes);
  if (bytes.length > MAX_BYTES) throw unreadable(TOO_LARGE);
  return compressionOf(bytes) !== 'none';
}

function notInflated(cause: unknown): InvalidDataError {
  if ((cause as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE') return unreadable(`${TOO_LARGE} when decompressed`);
  return unreadable(`its compressed form is corrupt or cut short (${messageOf(cause)})`, { cause });
}
