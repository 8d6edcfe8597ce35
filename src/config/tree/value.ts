import { show } from '../../core/checks.js';
import { pathText } from '../../core/text/path.js';
import { ConfigError } from '../errors.js';
import { MAX_DEPTH, MAX_NUMBER_LENGTH, TOO_DEEP } from '../limits.js';
import type { SourceText } from '../source.js';

export type Scalar = string | number | bigint | boolean | null;

/** A configuration as plain data. A whole number past 2^53 is a bigint. */
export type ConfigValue = Scalar | ConfigValue[] | { [key: string]: ConfigValue };

/** Keys of maps and indexes of lists, from the root down. */
export type ConfigPath = readonly (string | number)[];

/** One value of a tree. Trees share values, so only a Tree that owns one may change it. */
export interface Value {
  data: Scalar | Value[] | Map<string, Value>;
  /** Null is a comment that was taken away, undefined one that nobody gave. The root's comment is the header. */
  comment: string | null | undefined;
  /** The value as the file spells it, where that is not how it prints: 1.10, 007, TRUE, or '' for a blank null. */
  spelling: string | undefined;
  source: SourceText | undefined;
  offset: number;
}

export function valueOf(data: Value['data'], source?: SourceText, offset = 0): Value {
  return { data, comment: undefined, spelling: undefined, source, offset };
}

export function isScalar(data: unknown): data is Scalar {
  return typeof data !== 'object' || data === null;
}

export function childOf(value: Value | undefined, key: string | number): Value | undefined {
  const data = value?.data;
  if (data instanceof Map) return data.get(String(key));
  return Array.isArray(data) && typeof key === 'number' ? data[key] : undefined;
}

/** The keys and values of a section, or the indexes and items of a list. */
export function entriesOf({ data }: Value): [key: string | number, child: Value][] {
  return isScalar(data) ? [] : [...data.entries()];
}

export function narrow(whole: bigint): number | bigint {
  return Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
}

/** Whether it is a number as JSON writes one, which every format reads. */
export function isJsonNumber(text: string): boolean {
  return /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?$/i.test(text);
}

/** The value of a decimal numeral, exact for whole numbers. Undefined if no number can hold it. */
export function numberFrom(numeral: string): number | bigint | undefined {
  if (numeral.length > MAX_NUMBER_LENGTH) return undefined;
  const number = Number(numeral);
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number;
  if (/^[-+]?\d+$/.test(numeral)) return BigInt(numeral);
  return Number.isFinite(number) ? number : undefined;
}

/** A number as text that reads back as the same value and type. */
export function numeral(number: number | bigint): string {
  if (typeof number === 'bigint') return String(number);
  if (Object.is(number, -0)) return '-0.0';
  return Math.abs(number) > Number.MAX_SAFE_INTEGER ? number.toExponential() : String(number);
}

/** Assigns an own property, even one named `__proto__`. */
export function put<T>(target: Record<string, T>, key: string, value: T): void {
  if (key !== '__proto__') target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

export function toPlain({ data }: Value, isForJson = false): ConfigValue {
  if (isScalar(data)) return isForJson && typeof data === 'bigint' ? String(data) : data;
  if (Array.isArray(data)) return data.map((item) => toPlain(item, isForJson));
  const plain: Record<string, ConfigValue> = {};
  for (const [key, child] of data) put(plain, key, toPlain(child, isForJson));
  return plain;
}

export function isPlainObject(input: unknown): input is Record<string, unknown> {
  return !isScalar(input) && [Object.prototype, null].includes(Object.getPrototypeOf(input) as object | null);
}

/** Copies plain data that is to be stored at `path`. Undefined fields are left out. */
export function fromPlain(input: unknown, path: ConfigPath): Value {
  const refuse = (message: string): ConfigError => new ConfigError('value', [{ path: pathText(path), message }]);
  if (path.length > MAX_DEPTH) {
    throw new ConfigError('limit', [{ path: pathText(path.slice(0, 4)), message: `${TOO_DEEP} Is it circular?` }]);
  }
  if (typeof input === 'bigint') return valueOf(narrow(input));
  if (typeof input === 'string' || typeof input === 'boolean' || input === null) return valueOf(input);
  if (typeof input === 'number' && Number.isFinite(input)) return valueOf(input);
  if ((input instanceof Date || input instanceof URL) && input.toJSON()) return valueOf(input.toJSON());
  if (Array.isArray(input) || input instanceof Set) {
    return valueOf(Array.from(input as unknown[], (item, index) => fromPlain(item, [...path, index])));
  }
  if (!(input instanceof Map) && !isPlainObject(input)) {
    throw refuse(`${show(input)} cannot be stored. Use text, finite numbers, booleans, arrays and plain objects.`);
  }
  const children = new Map<string, Value>();
  for (const [key, child] of input instanceof Map ? (input as Map<unknown, unknown>) : Object.entries(input)) {
    if (typeof key !== 'string') throw refuse(`A key must be text, but got ${show(key)}.`);
    if (child !== undefined) children.set(key, fromPlain(child, [...path, key]));
  }
  return valueOf(children);
}

/** A key with nothing after it, in YAML or a properties file. As a list or a record it is empty. */
export function isLeftBlank(value: Value | undefined): boolean {
  return value?.spelling === '' || (value?.data === '' && value.source?.isProperties === true);
}

/**
 * Whether two values hold the same data, whatever their comments and key order. The number 007 is also the text "007",
 * as which it is written. With `isExact` it is neither that nor 7.
 */
export function sameData(a: Value | undefined, b: Value | undefined, isExact = false): boolean {
  if (a === undefined || b === undefined) return a === b;
  const [left, right] = [a.data, b.data];
  if (isExact && a.spelling !== b.spelling) return false;
  if (left === right || Object.is(left, right)) return true;
  if (left !== null && a.spelling === right) return !isExact;
  if (Array.isArray(left)) {
    return (
      Array.isArray(right) &&
      left.length === right.length &&
      left.every((item, at) => sameData(item, right[at], isExact))
    );
  }
  if (!(left instanceof Map && right instanceof Map) || left.size !== right.size) return false;
  for (const [key, child] of left) if (!sameData(child, right.get(key), isExact)) return false;
  return true;
}

/** A value in a few words, for a message. */
export function describeValue({ data, spelling }: Value): string {
  if (Array.isArray(data)) return `a list of ${data.length}`;
  if (data instanceof Map) return 'a section';
  return typeof data === 'string' ? show(data) : spelling === '' ? 'nothing' : (spelling ?? String(data));
}

/** The items of a map with keys such as "0" and "1", which is how properties files spell a list. */
export function numberedItems<T>(map: ReadonlyMap<string, T>): T[] | undefined {
  const keys = numberedKeys([...map.keys()]);
  return keys.length === 0 ? undefined : keys.map((key) => map.get(key)!);
}

export function numberedKeys(keys: readonly string[]): string[] {
  return keys.filter((key) => /^\d+$/.test(key)).sort((a, b) => Number(a) - Number(b));
}
