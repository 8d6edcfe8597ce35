// The one grammar of durations, for commands and settings alike.

const SECOND = 10n ** 9n;
/** The length of a tick depends on the server. */
const TICK = 0n;

/** Largest first, which is the order that the parts of a duration come in. Sizes are in nanoseconds. */
const UNITS: readonly (readonly [names: string, size: bigint])[] = [
  ['w wk wks week weeks', 604_800n * SECOND],
  ['d day days', 86_400n * SECOND],
  ['h hr hrs hour hours', 3600n * SECOND],
  ['m min mins minute minutes', 60n * SECOND],
  ['s sec secs second seconds', SECOND],
  ['t tick ticks', TICK],
  ['ms msec msecs milli millis millisecond milliseconds', 10n ** 6n],
  ['us µs μs micro micros microsecond microseconds', 10n ** 3n],
  ['ns nano nanos nanosecond nanoseconds', 1n],
];
const RANKS = new Map(UNITS.flatMap(([names], rank) => names.split(' ').map((name) => [name, rank] as const)));

const DECIMAL = String.raw`(?=\.?\d)(\d{0,40})(?:\.(\d{0,40}))?(?:e([-+]?\d{1,2}))?`;
// ISO's P and T are allowed and mean nothing, so `P1M` is a minute, as `1M` is.
const OPENING = /^([-+]?)p?t?/;
const PART = new RegExp(String.raw`${DECIMAL}\s*(?:([wd])t|(\p{L}+))(?:(?:,?\s+and\s|,)?\s*(?=[\d.]))?`, 'uy');
const WHOLE_DECIMAL = new RegExp(`^${DECIMAL}$`);

/** A number as an exact fraction, so that 1.1 s is 1100 ms and no more. */
export interface Fraction {
  readonly amount: bigint;
  readonly per: bigint;
}

/** Reads a numeral without a sign, such as `1.5` or `1e3`. */
export function fractionOf(numeral: string): Fraction | undefined {
  const match = WHOLE_DECIMAL.exec(numeral.toLowerCase());
  return match === null ? undefined : toFraction(match);
}

/** The milliseconds in a text such as `90s`, `5min`, `1h30m` or `2 days`, or undefined. Every number needs its unit. */
export function readDuration(written: string, tickMs: number): number | undefined {
  const text = written.trim().toLowerCase();
  const [opening, sign] = OPENING.exec(text)!;
  let [nanoseconds, per, ticks, lastRank] = [0n, 1n, 0, -1];
  PART.lastIndex = opening.length;
  do {
    const match = PART.exec(text);
    const rank = RANKS.get(match?.[4] ?? match?.[5] ?? '');
    if (rank === undefined || rank <= lastRank) return undefined;
    lastRank = rank;
    const [part, size] = [toFraction(match!), UNITS[rank]![1]];
    if (size === TICK) ticks = Number(part.amount) / Number(part.per);
    const common = part.per > per ? part.per : per;
    [nanoseconds, per] = [nanoseconds * (common / per) + part.amount * size * (common / part.per), common];
  } while (PART.lastIndex < text.length);
  return (sign === '-' ? -1 : 1) * (Number(nanoseconds) / Number(per * 10n ** 6n) + ticks * tickMs) + 0;
}

/** Whether a text counts months or years, which have no fixed length and so are no duration. */
export function hasCalendarUnit(text: string): boolean {
  return /\d\s*(?:mo|mos|mon|months?|y|yrs?|years?)(?!\p{L})/iu.test(text);
}

function toFraction([, whole, decimals = '', exponent = '0']: RegExpExecArray): Fraction {
  const shift = BigInt(Number(exponent) - decimals.length);
  const digits = BigInt(whole + decimals);
  return shift < 0n ? { amount: digits, per: 10n ** -shift } : { amount: digits * 10n ** shift, per: 1n };
}
