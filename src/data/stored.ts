// What a container is made of. Nothing here is ever handed to a user: views convert on the way in and out.
import { Shape } from './shape.js';

/** The typed arrays by type name. The msgpack form stores their position, so new ones go at the end. */
export const TYPED_ARRAYS = {
  int8Array: Int8Array,
  uint8Array: Uint8Array,
  uint8ClampedArray: Uint8ClampedArray,
  int16Array: Int16Array,
  uint16Array: Uint16Array,
  int32Array: Int32Array,
  uint32Array: Uint32Array,
  float32Array: Float32Array,
  float64Array: Float64Array,
  bigInt64Array: BigInt64Array,
  bigUint64Array: BigUint64Array,
} as const;

export type TypedArrayType = keyof typeof TYPED_ARRAYS;
export type TypedArray = (typeof TYPED_ARRAYS)[TypedArrayType]['prototype'];
export const TYPED_ARRAY_TYPES = Object.keys(TYPED_ARRAYS) as TypedArrayType[];

/** The widths that a number can be stored with. */
export type NumberType = 'byte' | 'short' | 'int' | 'long' | 'float' | 'double';
export const NUMBER_TYPES: readonly NumberType[] = ['byte', 'short', 'int', 'long', 'float', 'double'];

/** What `typeOf` answers. */
export type DataType = NumberType | 'boolean' | 'string' | 'date' | 'list' | 'view' | TypedArrayType;
export const DATA_TYPES: readonly DataType[] = [
  ...NUMBER_TYPES,
  'boolean',
  'string',
  'date',
  'list',
  'view',
  ...TYPED_ARRAY_TYPES,
];

/** A bare number is an int if it can be one, else a double. A bigint is a long. Only Fields ever change. */
export type Stored = boolean | string | number | bigint | Sized | Date | TypedArray | Stored[] | EmptyList | Fields;

/** A number whose width cannot be told from its value. */
export class Sized {
  constructor(
    readonly type: 'byte' | 'short' | 'float' | 'double',
    readonly value: number,
  ) {}
}

/** An empty list that says what it would hold, as NBT's lists do. */
export class EmptyList {
  constructor(readonly elementType: DataType) {}
}

/** The entries of a view, in insertion order: a shared shape and its values, or a Map once there are many. */
export class Fields {
  shape: Shape;
  values: Stored[];
  map: Map<string, Stored> | undefined = undefined;

  constructor(shape = Shape.empty, values: Stored[] = []) {
    this.shape = shape;
    this.values = values;
  }

  static of(keys: readonly string[], values: Stored[]): Fields {
    const shape = Shape.of(keys);
    if (shape !== undefined) return new Fields(shape, values);
    const fields = new Fields();
    fields.map = new Map();
    for (let index = 0; index < keys.length; index++) fields.map.set(keys[index]!, values[index]!);
    return fields;
  }

  get size(): number {
    return this.map?.size ?? this.values.length;
  }

  get(key: string): Stored | undefined {
    if (this.map !== undefined) return this.map.get(key);
    const index = this.shape.keys.indexOf(key);
    return index < 0 ? undefined : this.values[index];
  }

  set(key: string, value: Stored): void {
    if (this.map !== undefined) return void this.map.set(key, value);
    const index = this.shape.keys.indexOf(key);
    if (index >= 0) return void (this.values[index] = value);
    const longer = this.shape.with(key);
    if (longer === undefined) return void this.#toMap().set(key, value);
    this.shape = longer;
    this.values.push(value);
  }

  delete(key: string): void {
    if (this.get(key) !== undefined) (this.map ?? this.#toMap()).delete(key);
  }

  allKeys(): readonly string[] {
    return this.map === undefined ? this.shape.keys : [...this.map.keys()];
  }

  allValues(): readonly Stored[] {
    return this.map === undefined ? this.values : [...this.map.values()];
  }

  entries(): [string, Stored][] {
    return this.map === undefined ? this.shape.keys.map((key, index) => [key, this.values[index]!]) : [...this.map];
  }

  #toMap(): Map<string, Stored> {
    this.map = new Map(this.entries());
    this.shape = Shape.empty;
    this.values = [];
    return this.map;
  }
}

function isInt(value: number): boolean {
  return (value | 0) === value && (value !== 0 || 1 / value > 0);
}

export function isLong(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

/** The stored form of a number with the given width, or undefined if it does not fit. Floats are rounded. */
export function withWidth(type: NumberType, value: unknown): Stored | undefined {
  if (typeof value === 'bigint') {
    if (type === 'long') return isLong(value) ? value : undefined;
    return Number.isSafeInteger(Number(value)) ? withWidth(type, Number(value)) : undefined;
  }
  if (typeof value !== 'number') return undefined;
  switch (type) {
    case 'byte':
      return (value << 24) >> 24 === value ? new Sized(type, value | 0) : undefined;
    case 'short':
      return (value << 16) >> 16 === value ? new Sized(type, value | 0) : undefined;
    case 'int':
      return (value | 0) === value ? value | 0 : undefined;
    case 'long':
      return Number.isSafeInteger(value) ? BigInt(value) : undefined;
    case 'float': {
      const rounded = Math.fround(value);
      return Number.isFinite(rounded) === Number.isFinite(value) ? new Sized(type, rounded) : undefined;
    }
    case 'double':
      return isInt(value) ? new Sized(type, value) : value;
  }
}

export function typedArrayTypeOf(value: object): TypedArrayType | undefined {
  // By tag, since `instanceof` fails for an array that was made in another realm.
  const tag = (value as TypedArray)[Symbol.toStringTag];
  return ArrayBuffer.isView(value) ? TYPED_ARRAY_TYPES.find((type) => TYPED_ARRAYS[type].name === tag) : undefined;
}

/** A new typed array that holds a copy of `bytes`, in this machine's byte order. */
export function typedArrayFrom(type: TypedArrayType, bytes: Uint8Array): TypedArray {
  return new (TYPED_ARRAYS[type] as new (buffer: ArrayBuffer) => TypedArray)(new Uint8Array(bytes).buffer);
}

export function bytesOf(array: ArrayBufferView): Buffer {
  return Buffer.from(array.buffer, array.byteOffset, array.byteLength);
}

export function typeOf(value: Stored): DataType {
  if (typeof value === 'number') return isInt(value) ? 'int' : 'double';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint') return 'long';
  if (value instanceof Fields) return 'view';
  if (value instanceof Sized) return value.type;
  if (Array.isArray(value) || value instanceof EmptyList) return 'list';
  return value instanceof Date ? 'date' : typedArrayTypeOf(value)!;
}

export function copyOf<T extends Stored>(value: T): T;
export function copyOf(value: Stored): Stored {
  if (typeof value !== 'object') return value;
  if (Array.isArray(value)) return value.map(copyOf);
  if (!(value instanceof Fields)) return value;
  const values = value.allValues().map(copyOf);
  return value.map === undefined ? new Fields(value.shape, values) : Fields.of(value.allKeys(), values);
}

/** What a view or a list holds. Undefined for any other value. */
export function childrenOf(value: Stored): readonly Stored[] | undefined {
  return value instanceof Fields ? value.allValues() : Array.isArray(value) ? value : undefined;
}

/** The levels of views and lists in `value`, itself included. */
export function heightOf(value: Stored): number {
  const children = childrenOf(value);
  if (children === undefined) return value instanceof EmptyList ? 1 : 0;
  let tallest = 0;
  for (const child of children) if (typeof child === 'object') tallest = Math.max(tallest, heightOf(child));
  return tallest + 1;
}

/** Same types and same content. The order of a view's keys, and what an empty list would hold, do not count. */
export function areEqual(a: Stored, b: Stored | undefined): boolean {
  if (typeof a !== 'object' || typeof b !== 'object') return Object.is(a, b);
  if (typeOf(a) !== typeOf(b)) return false;
  if (a instanceof Fields) {
    const other = b as Fields;
    return a.size === other.size && a.entries().every(([key, value]) => areEqual(value, other.get(key)));
  }
  if (a instanceof Sized) return Object.is(a.value, (b as Sized).value);
  if (a instanceof Date) return a.getTime() === (b as Date).getTime();
  if (ArrayBuffer.isView(a)) return bytesOf(a).equals(bytesOf(b as TypedArray));
  const left = Array.isArray(a) ? a : [];
  const right = Array.isArray(b) ? b : [];
  return left.length === right.length && left.every((item, index) => areEqual(item, right[index]));
}

/** Sets the value at a path that is not empty, and makes the views on the way. */
export function place(fields: Fields, parts: readonly string[], value: Stored): void {
  for (let index = 0; index < parts.length - 1; index++) {
    let child = fields.get(parts[index]!);
    if (!(child instanceof Fields)) fields.set(parts[index]!, (child = new Fields()));
    fields = child;
  }
  fields.set(parts[parts.length - 1]!, value);
}

/** Moves the entries of `source` into `target`. Where both hold a view, those are merged in turn. */
export function mergeInto(target: Fields, source: Fields): void {
  for (const [key, value] of source.entries()) {
    const existing = target.get(key);
    if (existing instanceof Fields && value instanceof Fields) mergeInto(existing, value);
    else target.set(key, value);
  }
}
