import { inspect, type InspectOptions } from 'node:util';
import { checkChoice, show } from '../core/checks.js';
import { InvalidDataError } from '../core/errors.js';
import { MAX_DEPTH, TOO_DEEP } from './limits.js';
import { DataQuery, partsOf, type DataPathLike } from './query.js';
import * as read from './read-value.js';
import type { JsonValue } from './read-value.js';
import { buildWith, type DataSource } from './serialization/serializable.js';
import { refusal, storeValue } from './store-value.js';
import { areEqual, copyOf, EmptyList, Fields, mergeInto, NUMBER_TYPES, place, typeOf, withWidth } from './stored.js';
import type { DataType, NumberType, Stored, TypedArray } from './stored.js';

/** What `get` gives: a long is a bigint, and every other width is a number. */
export type DataValue = boolean | string | number | bigint | Date | TypedArray | DataView | DataValue[];

/**
 * A tree of values, addressed by path. It copies what is set and what is read, except that child views are live.
 * A typed getter gives the exact value, or undefined if there is none of that type.
 */
export class DataView {
  /** @internal */
  readonly fields: Fields;
  /** The view that holds this one. A container, or a view in a list, has none. */
  readonly parent: DataView | undefined;
  /** This view's key in its parent, or '' if it has none. */
  readonly name: string;
  readonly #depth: number;

  /** @internal */
  constructor(fields: Fields, parent: DataView | undefined, name: string, depth: number) {
    if (!(fields instanceof Fields)) throw new TypeError('Make a container with DataContainer.create() or from().');
    this.fields = fields;
    this.parent = parent;
    this.name = name;
    this.#depth = depth;
  }

  /** The path from the root to this view. */
  get path(): DataQuery {
    return DataQuery.of(...this.#partsFromRoot());
  }

  /** The number of keys directly in this view. */
  get size(): number {
    return this.fields.size;
  }

  get isEmpty(): boolean {
    return this.fields.size === 0;
  }

  /** This view's keys in insertion order, then with `deep` those of each child view. Lists are not entered. */
  keys(deep = false): DataQuery[] {
    const found: DataQuery[] = [];
    const visit = (fields: Fields, prefix: string[]): void => {
      for (const key of fields.allKeys()) found.push(DataQuery.of(...prefix, key));
      if (!deep) return;
      for (const [key, value] of fields.entries()) if (value instanceof Fields) visit(value, [...prefix, key]);
    };
    visit(this.fields, []);
    return found;
  }

  /** Each key directly in this view, with what `get` gives for it. */
  entries(): [key: string, value: DataValue][] {
    return this.fields.allKeys().map((key) => [key, this.get(DataQuery.of(key))!]);
  }

  /** Whether there is a value at every one of the paths. */
  contains(path: DataPathLike, ...more: DataPathLike[]): boolean {
    return [path, ...more].every((each) => this.find(each) !== undefined);
  }

  /** The stored type of the value, numeric width included. */
  typeOf(path: DataPathLike): DataType | undefined {
    const value = this.find(path);
    return value === undefined ? undefined : typeOf(value);
  }

  /** The value, whatever its type. The empty path gives this view. */
  get(path: DataPathLike): DataValue | undefined {
    const value = this.find(path);
    if (typeof value !== 'object') return value;
    if (value instanceof Fields) return this.getView(path);
    const depth = this.#depth + partsOf(path).length;
    return read.unwrap(value, (fields, listDepth) => new DataContainer(fields, depth + listDepth)) as DataValue;
  }

  /** The live child view. */
  getView(path: DataPathLike): DataView | undefined {
    return partsOf(path).reduce<DataView | undefined>((view, key) => {
      const child = view?.fields.get(key);
      return view && child instanceof Fields ? new DataView(child, view, key, view.#depth + 1) : undefined;
    }, this);
  }

  /** A boolean, or a byte, which is true unless it is 0. */
  getBoolean(path: DataPathLike): boolean | undefined {
    return read.asBoolean(this.find(path));
  }

  /** A string, or the text of a number, boolean or date. */
  getString(path: DataPathLike): string | undefined {
    return read.asString(this.find(path));
  }

  /** A whole number from -128 to 127. */
  getByte(path: DataPathLike): number | undefined {
    return read.asByte(this.find(path));
  }

  /** A whole number from -32,768 to 32,767. */
  getShort(path: DataPathLike): number | undefined {
    return read.asShort(this.find(path));
  }

  /** A whole number that fits in 32 signed bits. */
  getInt(path: DataPathLike): number | undefined {
    return read.asInt(this.find(path));
  }

  /** A whole number that fits in 64 signed bits. */
  getLong(path: DataPathLike): bigint | undefined {
    return read.asLong(this.find(path));
  }

  /** A number within the range of a 32-bit float. It is not rounded. */
  getFloat(path: DataPathLike): number | undefined {
    return read.asFloat(this.find(path));
  }

  /** Any number, but for a long that a double cannot hold exactly. */
  getDouble(path: DataPathLike): number | undefined {
    return read.asDouble(this.find(path));
  }

  /** A date, a long of milliseconds since 1970, or the text that `toISOString` writes. */
  getDate(path: DataPathLike): Date | undefined {
    return read.asDate(this.find(path));
  }

  /** A copy of a Uint8Array or Int8Array. */
  getBytes(path: DataPathLike): Uint8Array | undefined {
    return read.asBytes(this.find(path));
  }

  /** A copy of a list. Like every list getter it reads typed arrays too, and gives all the items or undefined. */
  getList(path: DataPathLike): DataValue[] | undefined {
    const value = this.get(path);
    if (ArrayBuffer.isView(value)) return [...value];
    return Array.isArray(value) ? value : undefined;
  }

  /** The live views of a list. */
  getViewList(path: DataPathLike): DataView[] | undefined {
    const list = this.getList(path);
    return list?.every((item) => item instanceof DataView) ? list : undefined;
  }

  getBooleanList(path: DataPathLike): boolean[] | undefined {
    return read.asList(this.find(path), read.asBoolean);
  }

  getStringList(path: DataPathLike): string[] | undefined {
    return read.asList(this.find(path), read.asString);
  }

  getByteList(path: DataPathLike): number[] | undefined {
    return read.asList(this.find(path), read.asByte);
  }

  getShortList(path: DataPathLike): number[] | undefined {
    return read.asList(this.find(path), read.asShort);
  }

  getIntList(path: DataPathLike): number[] | undefined {
    return read.asList(this.find(path), read.asInt);
  }

  getLongList(path: DataPathLike): bigint[] | undefined {
    return read.asList(this.find(path), read.asLong);
  }

  getFloatList(path: DataPathLike): number[] | undefined {
    return read.asList(this.find(path), read.asFloat);
  }

  getDoubleList(path: DataPathLike): number[] | undefined {
    return read.asList(this.find(path), read.asDouble);
  }

  /** The object built from the child view. `source` is a class that builds itself, or a builder. */
  getSerializable<T>(path: DataPathLike, source: DataSource<T>): T | undefined {
    const view = this.getView(path);
    return view && buildWith(source, view);
  }

  getSerializableList<T>(path: DataPathLike, source: DataSource<T>): T[] | undefined {
    const list = this.getViewList(path)?.map((view) => buildWith(source, view));
    return list?.includes(undefined) ? undefined : (list as T[] | undefined);
  }

  /**
   * Replaces what is at `path` with a copy of `value`, and makes the views on the way. Objects, maps and
   * serializables become views; arrays and sets become lists. A value that is refused changes nothing.
   */
  set(path: DataPathLike, value: unknown): this {
    const parts = partsOf(path);
    if (value instanceof DataView && value.fields === this.fields) {
      throw refusal(parts, 'a view cannot hold itself. Set its copy()');
    }
    return this.#put(parts, storeValue(value, parts, this.#depth + parts.length));
  }

  setByte(path: DataPathLike, value: number | bigint): this {
    return this.#putNumber(path, 'byte', value);
  }

  setShort(path: DataPathLike, value: number | bigint): this {
    return this.#putNumber(path, 'short', value);
  }

  setInt(path: DataPathLike, value: number | bigint): this {
    return this.#putNumber(path, 'int', value);
  }

  setLong(path: DataPathLike, value: number | bigint): this {
    return this.#putNumber(path, 'long', value);
  }

  /** Stores the nearest 32-bit float. */
  setFloat(path: DataPathLike, value: number | bigint): this {
    return this.#putNumber(path, 'float', value);
  }

  setDouble(path: DataPathLike, value: number | bigint): this {
    return this.#putNumber(path, 'double', value);
  }

  /** Sets a list of numbers that all have the given width. */
  setList(path: DataPathLike, type: NumberType, values: Iterable<number | bigint>): this {
    checkChoice('The type of setList()', type, NUMBER_TYPES);
    const parts = partsOf(path);
    if (this.#depth + parts.length >= MAX_DEPTH) throw refusal(parts, TOO_DEEP);
    const list = [...values].map((value, index) => sized([...parts, index], type, value));
    return this.#put(parts, list.length > 0 ? list : new EmptyList(type));
  }

  /** Copies entries into this view, or into the one at `path`. Views merge at every depth; all else is replaced. */
  merge(source: object): this;
  merge(path: DataPathLike, source: object): this;
  merge(...args: [object] | [DataPathLike, object]): this {
    const [path, source] = args.length === 1 ? ['', args[0]] : args;
    const parts = partsOf(path);
    const incoming = storeValue(source, parts, this.#depth + parts.length);
    if (!(incoming instanceof Fields)) throw refusal(parts, `merge() takes a view or an object, not ${show(source)}`);
    const existing = this.find(path);
    if (!(existing instanceof Fields)) return this.#put(parts, incoming);
    mergeInto(existing, incoming);
    return this;
  }

  /** Replaces what is at `path` with a live view, empty or with `entries`, whose keys are split on dots. */
  createView(
    path: DataPathLike,
    entries: Readonly<Record<string, unknown>> | ReadonlyMap<string, unknown> = {},
  ): DataView {
    const content = DataContainer.create();
    for (const [key, value] of entries instanceof Map ? entries : Object.entries(entries)) content.set(key, value);
    return this.set(path, content).getView(path)!;
  }

  /** Removes the value, if there is one. A view that this leaves empty stays. */
  remove(path: DataPathLike): this {
    const parts = partsOf(path);
    if (parts.length === 0) throw new InvalidDataError('remove() needs a path, but got the empty one.');
    const parent = this.find(DataQuery.of(...parts.slice(0, -1)));
    if (parent instanceof Fields) parent.delete(parts.at(-1)!);
    return this;
  }

  /** A deep copy, as a new root. */
  copy(): DataContainer {
    return new DataContainer(copyOf(this.fields));
  }

  /** Whether `other` is at the same path and has the same entries, with the same types, in any order. */
  equals(other: unknown): boolean {
    return other instanceof DataView && this.path.equals(other.path) && areEqual(this.fields, other.fields);
  }

  /** A deep copy as plain objects, which keeps bigints, dates and typed arrays. */
  toObject(): Record<string, unknown> {
    return read.toPlainObject(this.fields);
  }

  /** A deep copy that JSON can hold. Dates, NaN, infinities and longs past 2^53 become strings. */
  toJSON(): { [key: string]: JsonValue } {
    return read.toJsonValue(this.fields) as { [key: string]: JsonValue };
  }

  /** @internal */
  [inspect.custom](depth: number, options: InspectOptions): string {
    const name = this.constructor.name;
    return depth < 0 ? `[${name}]` : `${name} ${inspect(this.toObject(), { ...options, depth })}`;
  }

  /** @internal */
  find(path: DataPathLike): Stored | undefined {
    if (typeof path === 'string' && path !== '' && !path.includes('.')) return this.fields.get(path);
    let value: Stored | undefined = this.fields;
    for (const key of partsOf(path)) value = value instanceof Fields ? value.get(key) : undefined;
    return value;
  }

  #partsFromRoot(): string[] {
    return this.parent === undefined ? [] : [...this.parent.#partsFromRoot(), this.name];
  }

  #putNumber(path: DataPathLike, type: NumberType, value: unknown): this {
    const parts = partsOf(path);
    return this.#put(parts, sized(parts, type, value));
  }

  #put(parts: readonly string[], value: Stored): this {
    if (parts.length === 0) throw refusal(parts, 'the path is empty. Name a key, or call merge()');
    if (this.#depth + parts.length > MAX_DEPTH) throw refusal(parts, TOO_DEEP);
    place(this.fields, parts, value);
    return this;
  }
}

/** The root of a tree of data. */
export class DataContainer extends DataView {
  /** The name of the root tag in an NBT file. `copy` and `encode` keep it, and `equals` ignores it. */
  rootName = '';

  /** @internal */
  constructor(fields = new Fields(), depth = 0) {
    super(fields, undefined, '', depth);
  }

  static create(): DataContainer {
    return new DataContainer();
  }

  /** A container with a copy of a plain object, a Map, a view or a serializable. Keys are not split on dots. */
  static from(source: object): DataContainer {
    if (source instanceof DataView) return source.copy();
    const fields = storeValue(source, [], 0);
    if (fields instanceof Fields) return new DataContainer(fields);
    throw new InvalidDataError(`DataContainer.from() takes an object with keys, but got ${show(source)}.`);
  }

  override copy(): DataContainer {
    const copy = super.copy();
    copy.rootName = this.rootName;
    return copy;
  }
}

/** Refuses anything but a view. `where` names the call. */
export function checkView(where: string, value: unknown): asserts value is DataView {
  if (value instanceof DataView) return;
  throw new TypeError(`${where} takes a DataView, but got ${show(value)}. Make one with DataContainer.from(object).`);
}

export function rootNameOf(view: DataView): string {
  return view instanceof DataContainer ? view.rootName : '';
}

function sized(trail: readonly (string | number)[], type: NumberType, value: unknown): Stored {
  const stored = withWidth(type, value);
  if (stored === undefined) throw refusal(trail, `${show(value)} does not fit the type ${type}`);
  return stored;
}
