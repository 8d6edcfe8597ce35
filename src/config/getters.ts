import { show } from '../core/checks.js';
import { didYouMean } from '../core/text/nearest.js';
import type { ConfigError } from './errors.js';
import { asBoolean, asChoice, asNumeric, asString, asWhole } from './tree/conversions.js';
import { describeValue, isLeftBlank, valueOf, type Value } from './tree/value.js';
import { parseBytes, parseDuration, parsePeriod, type Period } from './units.js';

/**
 * The getters of a node. Each returns its default where the value is missing or null, and throws a ConfigError, with
 * the file, line and path, where it is of the wrong type.
 */
export abstract class TypedGetters {
  /** @internal */
  protected abstract get value(): Value | undefined;
  /** @internal */
  protected abstract storeDefault<T>(fallback: T): T;
  abstract error(message: string): ConfigError;

  getString(): string | undefined;
  getString(fallback: string): string;
  getString(fallback?: string): string | undefined {
    return this.#read('text', asString, fallback);
  }

  /** A whole number that fits in 32 bits. */
  getInt(): number | undefined;
  getInt(fallback: number): number;
  getInt(fallback?: number): number | undefined {
    const expected = 'a whole number from -2147483648 to 2147483647';
    return this.#read(expected, (value) => toNumber(asWhole(value, 32)), fallback);
  }

  /** A whole number that fits in 64 bits. */
  getLong(): bigint | undefined;
  getLong(fallback: bigint): bigint;
  getLong(fallback?: bigint): bigint | undefined {
    return this.#read('a whole number that fits in 64 bits', (value) => asWhole(value, 64), fallback);
  }

  getNumber(): number | undefined;
  getNumber(fallback: number): number;
  getNumber(fallback?: number): number | undefined {
    return this.#read('a number', (value) => toNumber(asNumeric(value)), fallback);
  }

  getBoolean(): boolean | undefined;
  getBoolean(fallback: boolean): boolean;
  getBoolean(fallback?: boolean): boolean | undefined {
    return this.#read('true or false (or yes, no, on, off)', asBoolean, fallback);
  }

  /** One of `choices`: an exact match, or else one that differs only in case, dashes and underscores. */
  getEnum<const T extends string>(choices: readonly T[]): T | undefined;
  getEnum<const T extends string>(choices: readonly T[], fallback: NoInfer<T>): T;
  getEnum<const T extends string>(choices: readonly T[], fallback?: T): T | undefined {
    return this.#read(`one of ${choices.join(', ')}`, (value) => asChoice(value, choices), fallback, choices);
  }

  /** Milliseconds, from a number or a text such as `30s`. The default can be either too. */
  getDuration(): number | undefined;
  getDuration(fallback: number | string): number;
  getDuration(fallback?: number | string): number | undefined {
    const expected = 'a duration such as 500ms, 30s, 5m, 1h30m or 7d';
    return this.#readUnit(expected, ({ data }) => toNumber(parseDuration(data)), fallback);
  }

  /** Bytes, from a number or a text such as `512K`. The default can be either too. */
  getBytes(): number | undefined;
  getBytes(fallback: number | string): number;
  getBytes(fallback?: number | string): number | undefined {
    const expected = 'a size such as 512K, 10MB or 2GiB, below 8 PiB';
    return this.#readUnit(expected, ({ data }) => toNumber(parseBytes(data)), fallback);
  }

  /** Years, months and days, from a number of days or a text such as `3 months`. */
  getPeriod(): Period | undefined;
  getPeriod(fallback: number | string): Period;
  getPeriod(fallback?: number | string): Period | undefined {
    const expected = 'a period such as 10d, 2w, 3mo or 1y';
    return this.#readUnit(expected, (value) => parsePeriod(asString(value) ?? ''), fallback);
  }

  #read<T>(expected: string, convert: Converter<T>, fallback?: T, choices: readonly string[] = []): T | undefined {
    const value = this.value;
    if (value?.data == null) return this.storeDefault(fallback);
    const converted = convert(Array.isArray(value.data) && value.data.length === 1 ? value.data[0]! : value);
    if (converted !== undefined) return converted;
    if (isLeftBlank(value)) return fallback;
    const hint = didYouMean(asString(value) ?? '', choices);
    throw this.error(`Expected ${expected}, but found ${describeValue(value)}.${hint}`);
  }

  #readUnit<T>(expected: string, convert: Converter<T>, fallback: number | string | undefined): T | undefined {
    const otherwise = fallback === undefined ? undefined : convert(valueOf(fallback));
    if (fallback !== undefined && otherwise === undefined) {
      throw new TypeError(`The default must be ${expected}, but got ${show(fallback)}.`);
    }
    this.storeDefault(fallback);
    return this.#read(expected, convert) ?? otherwise;
  }
}

type Converter<T> = (value: Value) => T | undefined;

function toNumber(number: number | bigint | undefined): number | undefined {
  return Number.isFinite(Number(number)) ? Number(number) : undefined;
}
