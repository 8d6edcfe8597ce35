import { InvalidDataError } from '../core/errors.js';
import type { DataManager } from '../data/serialization/manager.js';
import { decode, encode } from '../data/msgpack/msgpack.js';
import { Fields } from '../data/stored.js';
import { DataContainer } from '../data/view.js';
import { ValueReader, ValueWriter } from '../holders/values/plain-value.js';

const LARGEST_PAYLOAD = 2 ** 20;

/** A payload is stored as a key's value is. */
export function encodePayload(payload: unknown, manager: DataManager): Uint8Array {
  const stored = new ValueWriter('payload', manager).write(payload);
  const bytes = encode(new DataContainer(Fields.of(['payload'], [stored])));
  if (bytes.length <= LARGEST_PAYLOAD) return bytes;
  throw new InvalidDataError(
    `A durable task's payload can take 1 MiB, but this one takes ${bytes.length} bytes. ` +
      'Keep the data in database(), and pass its id.',
  );
}

export function decodePayload(bytes: Uint8Array, manager: DataManager): unknown {
  const stored = decode(bytes).fields.get('payload');
  return stored === undefined ? undefined : new ValueReader(manager).read(stored);
}
