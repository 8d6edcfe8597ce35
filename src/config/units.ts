import { narrow } from './value.js';

function unitTable(rows: readonly (readonly [names: string, size: bigint])[]): Map<string, bigint> {
  return new Map(rows.flatMap(([names, size]) => names.split(' ').map((name) => [name, size] as const)));
}

const NANOSECONDS = unitTable([
  ['ns nano nanos nanosecond nanoseconds', 1n],
  ['us micro micros microsecond microseconds', 10n ** 3n],
  [' ms milli millis millisecond milliseconds', 10n ** 6n],
  ['s second seconds', 10n ** 9n],
  ['m minute minutes', 60n * 10n ** 9n],
  ['h hour hours', 3600n * 10n ** 9n],
  ['d day days', 86_400n * 10n ** 9n],
]);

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
const BYTES = unitTable([
  [' B b byte bytes', 1n],
  ...PREFIXES.flatMap((prefixes, index) => {
    const [decimal, binary] = prefixes.split(' ');
    const [small, capital] = [prefixes[0]!, prefixes[0]!.toUpperCase()];
    return [
      [`${index === 0 ? small : capital}B ${decimal}byte ${decimal}bytes`, 1000n ** BigInt(index + 1)],
      [`${small} ${capital} ${capital}i ${capital}iB ${binary}byte ${binary}bytes`, 1024n ** BigInt(index + 1)],
    ] as const;
  }),
]);

/** A quantity as an exact fraction of the table's smallest unit, so that 1.1 s is 1100 ms and no more. */
function measure(value: unknown, units: Map<string, bigint>): { amount: bigint; per: bigint } | undefined {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  const match = /^([-+]?)(?=\.?\d)(\d{0,40})(?:\.(\d{0,40}))?(?:[eE]([-+]?\d{1,2}))?\s*(\p{L}*)$/u.exec(
    String(value).trim(),
  );
  if (match === null) return undefined;
  const [, sign, whole, fraction = '', exponent = '0', unit] = match;
  const size = units.get(unit!);
  if (size === undefined) return undefined;
  const shift = BigInt(Number(exponent) - fraction.length);
  const amount = BigInt(`${sign}${whole}${fraction}`) * size;
  return shift < 0n ? { amount, per: 10n ** -shift } : { amount: amount * 10n ** shift, per: 1n };
}

/** The milliseconds in a duration such as `30s` or `1.5 hours`, or NaN. A bare number is milliseconds. */
export function parseDuration(value: unknown): number {
  const measured = measure(value, NANOSECONDS);
  return measured ? Number(measured.amount) / Number(measured.per * 10n ** 6n) : NaN;
}

/** The bytes in a size such as `512K` or `10 MB`, or NaN, also for one that is negative or past 2^53. */
export function parseBytes(value: unknown): number {
  const measured = measure(value, BYTES);
  const bytes = measured && narrow(measured.amount / measured.per);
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
