import { checkChoice, checkNumber } from '../core/checks.js';

const NANOSECONDS_IN = {
  nanoseconds: 1,
  microseconds: 1e3,
  milliseconds: 1e6,
  seconds: 1e9,
  minutes: 60e9,
  hours: 3600e9,
  days: 86_400e9,
};

/** A unit of wall-clock time. */
export type TimeUnit = keyof typeof NANOSECONDS_IN;

export const TIME_UNITS = Object.keys(NANOSECONDS_IN) as TimeUnit[];

/** `what` names the argument in errors, such as 'The delay'. */
export function toMilliseconds(what: string, amount: number, unit: TimeUnit): number {
  checkChoice(`${what}'s time unit`, unit, TIME_UNITS);
  checkNumber(what, amount, 0, Number.MAX_SAFE_INTEGER);
  // One step by a whole factor is exact. A span of years in nanoseconds would be past 2^53, and come back rounded.
  const size = NANOSECONDS_IN[unit];
  return size < 1e6 ? amount / (1e6 / size) : amount * (size / 1e6);
}
