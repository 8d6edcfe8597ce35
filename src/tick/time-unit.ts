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
  return (checkNumber(what, amount, 0, Number.MAX_SAFE_INTEGER) * NANOSECONDS_IN[unit]) / 1e6;
}
