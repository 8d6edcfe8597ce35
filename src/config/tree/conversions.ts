// How a value reads as a type that it was not written in. Each function gives undefined where it does not.
import { MAX_NUMBER_LENGTH } from '../limits.js';
import { isScalar, narrow, numberedItems, numberFrom, valueOf, type Value } from './value.js';

export function asString({ data, spelling }: Value): string | undefined {
  return isScalar(data) && data !== null ? (spelling ?? String(data)) : undefined;
}

export function asNumeric({ data }: Value): number | bigint | undefined {
  if (typeof data === 'number' || typeof data === 'bigint') return data;
  if (typeof data !== 'string' || data.length > MAX_NUMBER_LENGTH) return undefined;
  const text = data.trim();
  if (/^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i.test(text)) return numberFrom(text);
  const [, sign, digits] = /^([-+]?)((?:0x|#)[\da-f]+|0o[0-7]+|0b[01]+)$/i.exec(text) ?? [];
  return digits === undefined ? undefined : narrow(BigInt(digits.replace('#', '0x')) * (sign === '-' ? -1n : 1n));
}

export function asWhole(value: Value, bits: number): bigint | undefined {
  const number = asNumeric(value);
  if (typeof number !== 'bigint' && !Number.isSafeInteger(number)) return undefined;
  const whole = BigInt(number!);
  return BigInt.asIntN(bits, whole) === whole ? whole : undefined;
}

export function asBoolean({ data }: Value): boolean | undefined {
  if (typeof data === 'boolean') return data;
  if (Number.isInteger(data)) return data !== 0;
  if (typeof data !== 'string') return undefined;
  if (/^(?:true|t|yes|y|on|1)$/i.test(data.trim())) return true;
  return /^(?:false|f|no|n|off|0)$/i.test(data.trim()) ? false : undefined;
}

export function asChoice<T extends string>(value: Value, choices: readonly T[]): T | undefined {
  const text = asString(value);
  if (text === undefined) return undefined;
  return choices.find((choice) => choice === text) ?? choices.find((choice) => folded(choice) === folded(text));
}

export function asList(value: Value): Value[] | undefined {
  const { data } = value;
  if (data instanceof Map) return numberedItems(data);
  if (Array.isArray(data)) return data;
  if (!value.source?.isProperties || typeof data !== 'string') return [value];
  const items = data.split(',').map((item) => item.trim());
  return items.filter(Boolean).map((item) => valueOf(item, value.source, value.offset));
}

/** A name without its case and word breaks, so that max-players, max_players and maxPlayers are one. */
export function folded(name: string): string {
  return name.replace(/[-_]/g, '').toLowerCase();
}

/** `maxPlayers` and `max_players` as `max-players`; `serverURL` as `server-url`. */
export function dashed(name: string): string {
  return name
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|(?<=[^_])_(?=[^_])/gu, '-')
    .toLowerCase();
}
