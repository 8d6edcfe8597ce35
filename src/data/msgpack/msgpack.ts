// The msgpack form of a container. docs/formats.md describes it. The bytes are those that msgpackr would write.
import { show } from '../../core/checks.js';
import { InvalidDataError } from '../../core/errors.js';
import { MAX_VALUES } from '../limits.js';
import { checkView, rootNameOf, type DataContainer, type DataView } from '../view.js';
import { VERSION } from './heads.js';
import { readRecord } from './read-record.js';
import { faultIn, undecodable } from './scan.js';
import { writeRecord } from './write-record.js';

const VERSION_OFFSET = 4;

/** The msgpack form of a view, which keeps every type. The bytes have a buffer of their own, safe to transfer. */
export function encode(view: DataView): Uint8Array {
  checkView('encode()', view);
  const bytes = writeRecord(view.fields, rootNameOf(view));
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
  // The reader refuses bad bytes by itself. Only this many can be over a limit of size.
  const fault = bytes.length > MAX_VALUES ? faultIn(bytes) : undefined;
  if (fault !== undefined) throw undecodable(fault);
  return readRecord(bytes, VERSION_OFFSET + 1);
}

/** Whether `bytes` starts as the output of `encode` does: an array of five, then the signature. */
export function isEncoded(bytes: Uint8Array): boolean {
  return bytes[0] === 0x95 && bytes[1] === 0xa2 && bytes[2] === 0x54 && bytes[3] === 0x57;
}

export function checkBytes(where: string, bytes: unknown): void {
  if (bytes instanceof Uint8Array) return;
  throw new TypeError(`${where} takes a Uint8Array or a Buffer, but got ${show(bytes)}.`);
}
