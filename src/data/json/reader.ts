import { show } from '../../core/checks.js';
import { readIsoTime } from '../../core/text/iso-time.js';
import { showPath, type Path } from '../../core/text/path.js';
import { MAX_DEPTH, TOO_DEEP } from '../limits.js';
import { asDate, asDouble, asLong } from '../read-value.js';
import {
  DATA_TYPES,
  EmptyList,
  Fields,
  heightOf,
  NUMBER_TYPES,
  TYPED_ARRAY_TYPES,
  TYPED_ARRAYS,
  withWidth,
} from '../stored.js';
import type { DataType, NumberType, Stored, TypedArrayType } from '../stored.js';
import { DataContainer } from '../view.js';
import { parseJson, unreadable } from './parser.js';
import { FORMAT_KEY, FORMAT_VERSION, ROOT_NAME_KEY } from './writer.js';

/** Reads plain JSON, or the typed form if the root has its version key. */
export function readJson(text: string): DataContainer {
  if (typeof text !== 'string') throw new TypeError(`The JSON translator reads a string, but got ${show(text)}.`);
  const root = parseJson(text);
  if (!(root instanceof Fields)) throw unreadable('its root must be an object. Wrap the value, as in {"items": …}');
  const container = root.get(FORMAT_KEY) === undefined ? new DataContainer(root) : readTyped(root);
  if (heightOf(container.fields) > MAX_DEPTH) throw unreadable(TOO_DEEP);
  return container;
}

function readTyped(root: Fields): DataContainer {
  const version = root.get(FORMAT_KEY);
  if (version !== FORMAT_VERSION) {
    throw unreadable(`it has format version ${show(version)}, and this Tickwright reads version ${FORMAT_VERSION}`);
  }
  const rootName = root.get(ROOT_NAME_KEY) ?? '';
  if (typeof rootName !== 'string') throw unreadable(`${ROOT_NAME_KEY} must be a string`);
  root.delete(FORMAT_KEY);
  root.delete(ROOT_NAME_KEY);
  const container = new DataContainer(resolveView(root, []));
  container.rootName = rootName;
  return container;
}

function isTag(key: string): boolean {
  return key.startsWith('$') && !key.startsWith('$$');
}

function resolveView(view: Fields, trail: Path): Fields {
  const fields = new Fields();
  for (const [key, value] of view.entries()) {
    if (isTag(key)) throw unreadable(`the key ${showPath([...trail, key])} must start with $$, or be a lone type tag`);
    fields.set(key.startsWith('$') ? key.slice(1) : key, resolve(value, trail, key));
  }
  return fields;
}

function resolve(value: Stored, trail: Path, step: string | number): Stored {
  if (!Array.isArray(value) && !(value instanceof Fields)) return value;
  trail.push(step);
  const resolved = Array.isArray(value)
    ? value.map((item, index) => resolve(item, trail, index))
    : (resolveTag(value, trail) ?? resolveView(value, trail));
  trail.pop();
  return resolved;
}

function resolveTag(view: Fields, trail: Path): Stored | undefined {
  const [key, content] = (view.size === 1 && view.entries()[0]) || [];
  if (key === undefined || content === undefined || !isTag(key)) return undefined;
  const value = readTagged(key.slice(1), content);
  if (value === undefined) throw unreadable(`${showPath(trail)} is not a valid ${show(key)}`);
  return value;
}

function readTagged(tag: string, content: Stored): Stored | undefined {
  if (NUMBER_TYPES.includes(tag as NumberType)) {
    return withWidth(tag as NumberType, tag === 'long' ? asLong(content) : asDouble(content));
  }
  // Without its zone, a time would depend on the machine that reads it.
  const hasZone = typeof content === 'string' && /\d(?:Z|:\d\d(?:\.\d+)?[+-]\d\d:?\d\d)$/.test(content);
  if (tag === 'date') return asDate(content) ?? (hasZone ? readIsoTime(content) : undefined);
  if (tag === 'emptyList')
    return DATA_TYPES.includes(content as DataType) ? new EmptyList(content as DataType) : undefined;
  const isArray = TYPED_ARRAY_TYPES.includes(tag as TypedArrayType) && Array.isArray(content);
  return isArray ? readTypedArray(tag as TypedArrayType, content) : undefined;
}

function readTypedArray(type: TypedArrayType, items: Stored[]): Stored | undefined {
  const array = new TYPED_ARRAYS[type](items.length);
  for (const [index, item] of items.entries()) {
    const value = type.startsWith('big') ? asBigInt(item) : asDouble(item);
    if (value === undefined) return undefined;
    (array as unknown as unknown[])[index] = value;
    const fits = type.startsWith('float')
      ? Number.isFinite(array[index]) === Number.isFinite(value)
      : array[index] === value;
    if (!fits) return undefined;
  }
  return array;
}

function asBigInt(item: Stored): bigint | undefined {
  return typeof item === 'string' && /^\d{1,20}$/.test(item) ? BigInt(item) : asLong(item);
}
