// The conversions behind the typed getters. Each gives the exact value or undefined.
import { EmptyList, Fields, isLong, Sized, type Stored } from './stored.js';

/** What `toJSON` gives. */
export type JsonValue = boolean | number | string | JsonValue[] | { [key: string]: JsonValue };

const WHOLE = /^[+-]?\d{1,32}$/;
const DECIMAL = /^(?:[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?)$/;
const NOT_FINITE = new Set(['NaN', 'Infinity', '-Infinity']);
const LONGEST_NUMERAL = 400;

type MaybeStored = Stored | undefined;

export function asLong(value: MaybeStored): bigint | undefined {
  if (typeof value === 'string') value = WHOLE.test(value) ? BigInt(value) : undefined;
  if (typeof value === 'bigint') return isLong(value) ? value : undefined;
  const number = value instanceof Sized ? value.value : value;
  return Number.isSafeInteger(number) ? BigInt(number as number) : undefined;
}

function asWhole(value: MaybeStored, limit: number): number | undefined {
  const number = typeof value === 'number' ? value : Number(asLong(value));
  return Number.isInteger(number) && number >= -limit && number < limit ? number | 0 : undefined;
}

export const asByte = (value: MaybeStored): number | undefined => asWhole(value, 2 ** 7);
export const asShort = (value: MaybeStored): number | undefined => asWhole(value, 2 ** 15);
export const asInt = (value: MaybeStored): number | undefined => asWhole(value, 2 ** 31);

export function asDouble(value: MaybeStored): number | undefined {
  if (typeof value === 'number') return value;
  if (value instanceof Sized) return value.value;
  if (typeof value === 'bigint') return BigInt(Number(value)) === value ? Number(value) : undefined;
  if (typeof value !== 'string' || value.length > LONGEST_NUMERAL) return undefined;
  if (NOT_FINITE.has(value)) return Number(value);
  const number = DECIMAL.test(value) ? Number(value) : NaN;
  if (!Number.isFinite(number)) return undefined;
  return WHOLE.test(value) && BigInt(number) !== BigInt(value) ? undefined : number;
}

export function asFloat(value: MaybeStored): number | undefined {
  const number = asDouble(value);
  return Number.isFinite(Math.fround(number ?? NaN)) === Number.isFinite(number) ? number : undefined;
}

export function asBoolean(value: MaybeStored): boolean | undefined {
  if (typeof value === 'boolean') return value;
  // NBT has no booleans, and stores them as bytes.
  return value instanceof Sized && value.type === 'byte' ? value.value !== 0 : undefined;
}

export function asString(value: MaybeStored): string | undefined {
  if (typeof value !== 'object') return value === undefined ? undefined : String(value);
  if (value instanceof Sized) return String(value.value);
  return value instanceof Date ? value.toISOString() : undefined;
}

/** A date, or what one becomes in NBT (a long of milliseconds) or in plain JSON (its ISO text). */
export function asDate(value: MaybeStored): Date | undefined {
  if (value instanceof Date) return new Date(value.getTime());
  if (typeof value !== 'bigint' && typeof value !== 'string') return undefined;
  const date = new Date(typeof value === 'bigint' ? Number(value) : value);
  if (Number.isNaN(date.getTime())) return undefined;
  return typeof value === 'bigint' || date.toISOString() === value ? date : undefined;
}

export function asBytes(value: MaybeStored): Uint8Array | undefined {
  const isBytes = value instanceof Uint8Array || value instanceof Int8Array;
  return isBytes ? new Uint8Array(value) : undefined;
}

/** Every item converted, or undefined if `value` is no list or any item does not convert. */
export function asList<T>(value: MaybeStored, convert: (item: Stored) => T | undefined): T[] | undefined {
  if (value instanceof EmptyList) return [];
  if (!Array.isArray(value) && !ArrayBuffer.isView(value)) return undefined;
  const list: T[] = [];
  for (const item of value) {
    const converted = convert(item);
    if (converted === undefined) return undefined;
    list.push(converted);
  }
  return list;
}

/** A copy of `value` in ordinary JavaScript types. `viewOf` decides what each view becomes. */
export function unwrap(value: Stored, viewOf: (fields: Fields, listDepth: number) => unknown, listDepth = 0): unknown {
  if (typeof value !== 'object') return value;
  if (value instanceof Sized) return value.value;
  if (value instanceof Fields) return viewOf(value, listDepth);
  if (Array.isArray(value)) return value.map((item) => unwrap(item, viewOf, listDepth + 1));
  if (value instanceof EmptyList) return [];
  return value instanceof Date ? new Date(value.getTime()) : value.slice();
}

export function toPlainObject(fields: Fields): Record<string, unknown> {
  return mapToObject(fields, (value) => unwrap(value, toPlainObject));
}

export function toJsonValue(value: Stored): JsonValue {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value !== 'object') return value;
  if (value instanceof Sized) return toJsonValue(value.value);
  if (value instanceof Fields) return mapToObject(value, toJsonValue);
  return value instanceof Date ? value.toISOString() : asList(value, toJsonValue)!;
}

function mapToObject<T>(fields: Fields, convert: (value: Stored) => T): Record<string, T> {
  // fromEntries defines its keys, so `__proto__` stays an ordinary one.
  return Object.fromEntries(fields.entries().map(([key, value]) => [key, convert(value)]));
}
