import { fractionOf, readDuration } from '../core/text/duration.js';
import { narrow } from './tree/value.js';

const DEFAULT_TICK_MS = 50;

const PREFIXES = [
  'kilo kibi',
  'mega mebi',
  'giga gibi',
  'tera tebi',
  'peta pebi',
  'exa exbi',
  'zetta zebi',
  'yotta yobi',
];
const BYTE_UNITS: (readonly [names: string, size: bigint])[] = [
  [' B b byte bytes', 1n],
  ...PREFIXES.flatMap((prefixes, index) => {
    const [decimal, binary] = prefixes.split(' ');
    const [small, capital] = [prefixes[0]!, prefixes[0]!.toUpperCase()];
    return [
      [`${index === 0 ? 'kB KB' : `${capital}B`} ${decimal}byte ${decimal}bytes`, 1000n ** BigInt(index + 1)],
      [`${small} ${capital} ${capital}i ${capital}iB ${binary}byte ${binary}bytes`, 1024n ** BigInt(index + 1)],
    ] as const;
  }),
];
const BYTES = new Map(BYTE_UNITS.flatMap(([names, size]) => names.split(' ').map((name) => [name, size] as const)));

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
    ? String(value).trim()
    : '';
}

/** The milliseconds in a duration such as `30s`, `1h30m` or `1.5 hours`, or NaN. A bare number is milliseconds. */
export function parseDuration(value: unknown): number {
  const text = textOf(value);
  return readDuration(/^[^a-z]*(?:e[-+]?\d+)?$/i.test(text) ? `${text}ms` : text, DEFAULT_TICK_MS) ?? NaN;
}

/** The bytes in a size such as `512K` or `10 MB`, or NaN, also for one that is negative or past 2^53. */
export function parseBytes(value: unknown): number {
  const [, sign, numeral = '', unit = ''] = /^([-+]?)([\d.]+(?:e[-+]?\d+)?)\s*(\p{L}*)$/iu.exec(textOf(value)) ?? [];
  const [count, size] = [fractionOf(numeral), BYTES.get(unit)];
  const bytes = count && size && narrow(((sign === '-' ? -1n : 1n) * count.amount * size) / count.per);
  return typeof bytes === 'number' && bytes >= 0 ? bytes : NaN;
}

/** A stretch of the calendar, whose length in time depends on when it starts. */
export interface Period {
  readonly years: number;
  readonly months: number;
  readonly days: number;
}

export function parsePeriod(text: string): Period | undefined {
  const match = /^([-+]?\d{1,9})\s*(?:(d|days?)|(w|weeks?)|(mo?|months?)|(y|years?))?$/.exec(text.trim());
  if (match === null) return undefined;
  const [, digits, , weeks, months, years] = match;
  const count = Number(digits);
  return { years: years ? count : 0, months: months ? count : 0, days: years || months ? 0 : count * (weeks ? 7 : 1) };
}
