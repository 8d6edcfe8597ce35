import { types } from 'node:util';
import { checkChoice, show } from '../../core/checks.js';
import { InvalidDataError } from '../../core/errors.js';
import { showPath, type Path } from '../../core/text/path.js';
import { MAX_DEPTH, TOO_DEEP } from '../limits.js';
import * as read from '../read-value.js';
import { buildWith, type SerializableClass } from './serializable.js';
import { fieldsOf, isPlainObject, refusal, storeValue } from '../store-value.js';
import { copyOf, EmptyList, Fields, typeOf, withWidth, type NumberType, type Stored } from '../stored.js';
import { DataContainer } from '../view.js';

const SCALARS = {
  boolean: read.asBoolean,
  string: read.asString,
  byte: read.asByte,
  short: read.asShort,
  int: read.asInt,
  long: read.asLong,
  float: asShortestFloat,
  double: read.asDouble,
  number: read.asDouble,
  date: read.asDate,
  bytes: read.asBytes,
  view: (value: Stored) => (value instanceof Fields ? new DataContainer(copyOf(value)) : undefined),
};
type ScalarName = keyof typeof SCALARS;

/**
 * How a field is stored: a scalar's name, a serializable class (or an arrow function that returns one that is defined
 * later), `[T]` for an array, `{ set: T }` for a Set, `{ map: T, keys }` for a Map, whose keys are strings by
 * default, or `{ as: T, write, read }` for a value that two functions convert to and from a `T`.
 */
export type FieldType =
  | NumberType
  | 'number'
  | 'boolean'
  | 'string'
  | 'date'
  | 'bytes'
  | 'view'
  | SerializableClass
  | (() => SerializableClass)
  | readonly [FieldType]
  | { readonly set: FieldType }
  | { readonly map: FieldType; readonly keys?: KeyType }
  | { readonly as: FieldType; write(value: never): unknown; read(stored: never): unknown };

const KEY_TYPES = ['string', 'boolean', 'number', 'long'] as const;
type KeyType = (typeof KEY_TYPES)[number];
type MapType = { readonly map: FieldType | undefined; readonly keys?: KeyType };

/** A FieldType in which undefined stands for plain data of any kind. */
export type LooseType = FieldType | undefined | { readonly set: undefined } | MapType;

export function checkFieldType(type: unknown): void {
  if (typeof type === 'string') return void checkChoice('The type of a field', type, Object.keys(SCALARS));
  if (typeof type === 'function') return;
  const parts: Record<string, unknown> = typeof type === 'object' ? { ...type } : {};
  const form = Object.keys(parts).sort().join();
  if (form === 'keys,map') checkChoice('The keys of a map', parts.keys, KEY_TYPES);
  if (['0', 'set', 'map', 'keys,map', 'as,read,write'].includes(form)) {
    return checkFieldType(parts[0] ?? parts.set ?? parts.map ?? parts.as);
  }
  const forms = 'a name, a class, [T], { set: T }, { map: T, keys } or { as: T, write, read }';
  throw new TypeError(`The type of a field must be ${forms}, not ${show(type)}.`);
}

/** What a field's initial value tells about its type. */
export function inferType(initial: unknown): LooseType {
  if (typeof initial === 'bigint') return 'long';
  if (typeof initial === 'boolean' || typeof initial === 'string' || typeof initial === 'number') {
    return typeof initial as ScalarName;
  }
  if (typeof initial !== 'object' || initial === null) return undefined;
  if (types.isDate(initial)) return 'date';
  if (initial instanceof Uint8Array) return 'bytes';
  if (types.isSet(initial)) return { set: undefined };
  if (types.isMap(initial)) return { map: undefined };
  if (fieldsOf(initial)) return 'view';
  return 'toContainer' in initial ? (initial.constructor as SerializableClass) : undefined;
}

export function classOf(type: LooseType): SerializableClass | undefined {
  if (typeof type !== 'function') return undefined;
  return type.prototype === undefined ? (type as () => SerializableClass)() : (type as SerializableClass);
}

export function writeField(type: LooseType, value: unknown, trail: Path): Stored {
  if (trail.length > MAX_DEPTH) throw refusal(trail, TOO_DEEP);
  const store = () => storeValue(value, trail, trail.length);
  const mismatch = (wanted: string) => refusal(trail, `the field takes ${wanted}, but holds ${show(value)}`);
  if (type === undefined) {
    const stored = store();
    if (isPlainData(value)) return stored;
    throw refusal(trail, 'it would come back as plain data. Give its @DataPath a type, such as { type: [Item] }');
  }
  if (typeof type === 'string') {
    const stored = isOfScalar(type, value) ? store() : withWidth(type as NumberType, value);
    if (stored === undefined) throw mismatch(`the type ${type}`);
    return stored;
  }
  if (typeof type === 'function') {
    const expected = classOf(type)!;
    // A subclass would come back as its base, without its own fields.
    if ((value as object | undefined)?.constructor !== expected) throw mismatch(`exactly the class ${expected.name}`);
    return store();
  }
  if ('as' in type) return writeField(type.as, type.write(value as never), trail);
  if (isMapType(type)) {
    const keyType = type.keys === 'long' ? 'bigint' : (type.keys ?? 'string');
    if (!types.isMap(value) || [...value.keys()].some((key) => typeof key !== keyType)) {
      throw mismatch(`a Map with ${keyType} keys`);
    }
    const values = [...value].map(([key, item]) => writeField(type.map, item, [...trail, String(key)]));
    return Fields.of([...value.keys()].map(String), values);
  }
  const isSet = 'set' in type;
  if (isSet ? !types.isSet(value) : !Array.isArray(value)) throw mismatch(isSet ? 'a Set' : 'an array');
  const itemType = isSet ? type.set : type[0];
  return Array.from(value as Iterable<unknown>, (item, index) => writeField(itemType, item, [...trail, index]));
}

export function readField(type: LooseType, stored: Stored, trail: Path): unknown {
  const value = tryReading(type, stored, trail);
  if (value !== undefined) return value;
  const wanted = typeof type === 'string' ? type : (classOf(type)?.name ?? (isMapType(type) ? 'map' : 'list'));
  const found = typeof stored === 'object' ? typeOf(stored) : `${typeOf(stored)} ${show(stored)}`;
  throw new InvalidDataError(`${showPath(trail)} must have the type ${wanted}, but holds the ${found}.`);
}

function tryReading(type: LooseType, stored: Stored, trail: Path): unknown {
  if (type === undefined) return read.unwrap(stored, read.toPlainObject);
  if (typeof type === 'string') return SCALARS[type](stored);
  if (typeof type === 'function') {
    return stored instanceof Fields ? buildWith(classOf(type)!, new DataContainer(stored, trail.length)) : undefined;
  }
  if ('as' in type) return type.read(readField(type.as, stored, trail) as never);
  if (isMapType(type)) {
    if (!(stored instanceof Fields)) return undefined;
    const map = new Map<unknown, unknown>();
    for (const [name, value] of stored.entries()) {
      const key = type.keys === 'boolean' && (name === 'true' || name === 'false') ? name === 'true' : name;
      map.set(readField(type.keys, key, [...trail, name]), readField(type.map, value, [...trail, name]));
    }
    return map;
  }
  if (!Array.isArray(stored) && !(stored instanceof EmptyList) && !ArrayBuffer.isView(stored)) return undefined;
  const isSet = 'set' in type;
  let index = 0;
  const items = read.asList(stored, (item) => readField(isSet ? type.set : type[0], item, [...trail, index++]));
  return isSet ? new Set(items) : items;
}

/** A deep copy of a field's value. */
export function copyField(type: LooseType, value: unknown, trail: Path): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const copyItems = (itemType: LooseType) => Array.from(value as unknown[], (item) => copyField(itemType, item, trail));
  if (typeof type === 'object' && !('as' in type)) {
    if (!isMapType(type)) return 'set' in type ? new Set(copyItems(type.set)) : copyItems(type[0]);
    return new Map(
      Array.from(value as Map<unknown, unknown>, ([key, item]) => [key, copyField(type.map, item, trail)]),
    );
  }
  if ('copy' in value && typeof value.copy === 'function') return value.copy();
  return readField(type, writeField(type, value, trail), trail);
}

/** The shortest decimal that rounds to the stored float, so that a field that held 0.1 reads 0.1 again. */
function asShortestFloat(stored: Stored): number | undefined {
  const value = read.asFloat(stored);
  if (!value || typeOf(stored) !== 'float') return value;
  for (let digits = 1; digits < 10; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return value;
}

function isOfScalar(type: ScalarName, value: unknown): boolean {
  if (type === 'date') return types.isDate(value);
  if (type === 'bytes') return value instanceof Uint8Array;
  return type === 'view' ? fieldsOf(value) !== undefined : typeof value === type;
}

/** Whether `value`, which is known to be storable, reads back as it is without a declared type. */
function isPlainData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || types.isDate(value) || ArrayBuffer.isView(value)) return true;
  return (Array.isArray(value) || isPlainObject(value)) && Object.values(value).every(isPlainData);
}

function isMapType(type: LooseType): type is MapType {
  // An array inherits a member of this name.
  return typeof type === 'object' && Object.hasOwn(type, 'map');
}
