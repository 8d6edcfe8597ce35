import { checkChoice } from '../core/checks.js';
import { countOf, Ticks } from '../tick/ticks.js';
import { TIME_UNITS, toMilliseconds, type TimeUnit } from '../tick/time-unit.js';

/** A unit of wall-clock time, or 'ticks'. */
export type DelayUnit = TimeUnit | 'ticks';

/** A delay or an interval: a count of ticks, or milliseconds. */
export interface Span {
  readonly amount: number;
  readonly inTicks: boolean;
}

export const NO_SPAN: Span = { amount: 0, inTicks: true };
const UNITS: DelayUnit[] = [...TIME_UNITS, 'ticks'];

/** Without a unit, the amount is in ticks. `what` names the argument in errors, such as 'The delay'. */
export function spanOf(what: string, amount: Ticks | number, unit: DelayUnit = 'ticks'): Span {
  checkChoice(`${what}'s unit`, unit, UNITS);
  if (unit === 'ticks') return { amount: countOf(what, amount), inTicks: true };
  if (amount instanceof Ticks) throw new TypeError(`${what} is a Ticks, which takes no unit: leave out '${unit}'.`);
  return { amount: toMilliseconds(what, amount, unit), inTicks: false };
}

export function periodOf(amount: Ticks | number, unit?: DelayUnit): Span {
  const span = spanOf('The period', amount, unit);
  if (span.amount === 0) throw new RangeError('The period must be more than 0. To run once, use schedule().');
  return span;
}
