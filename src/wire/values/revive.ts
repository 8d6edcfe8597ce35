import { decode, type DataManager } from '../../data/index.js';
import { rebuildError, type ErrorParts } from './errors.js';
import { BINARY_TYPES, Tag } from './tags.js';

/** Replaces the tags in an unpacked value, in place. Throws InvalidDataError for a class that `data` cannot build. */
export function revive(value: unknown, data: DataManager): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Map) {
    for (const [tag, parts] of value as Map<number, unknown>) return untag(tag, parts, data);
  }
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) value[index] = revive(value[index], data);
    return value;
  }
  const record = value as Record<string, unknown>;
  for (const key in record) if (typeof record[key] === 'object') record[key] = revive(record[key], data);
  return record;
}

export function untag(tag: number, parts: unknown, data: DataManager): unknown {
  switch (tag) {
    case Tag.BigInt:
      return BigInt(parts as string);
    case Tag.String:
      return (parts as Buffer).toString('utf16le');
    case Tag.Entries: {
      const [keys, values] = revive(parts, data) as [string[], unknown[]];
      return Object.fromEntries(keys.map((key, index) => [key, values[index]]));
    }
    case Tag.NullPrototype:
      return Object.setPrototypeOf(revive(parts, data), null);
    case Tag.Map: {
      const flat = revive(parts, data) as unknown[];
      const map = new Map<unknown, unknown>();
      for (let index = 0; index < flat.length; index += 2) map.set(flat[index], flat[index + 1]);
      return map;
    }
    case Tag.Set:
      return new Set(revive(parts, data) as unknown[]);
    case Tag.Date:
      return new Date(parts as number);
    case Tag.Binary: {
      const [type, bytes] = parts as [number, Uint8Array];
      return BINARY_TYPES[type]!.from(new Uint8Array(bytes).buffer);
    }
    case Tag.View:
      return decode((parts as [undefined, Uint8Array])[1]);
    case Tag.Serializable: {
      const [typeName, bytes] = parts as [string, Uint8Array];
      return data.revive(typeName, decode(bytes));
    }
    case Tag.Error:
      return rebuildError(parts as ErrorParts, (part) => revive(part, data));
    default:
      throw new RangeError(`A message holds the unknown tag ${tag}.`);
  }
}
