import { inspect } from 'node:util';
import { didYouMean } from './text/nearest.js';

/** The longest delay that Node's timers take: about 24.8 days. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** A short, single-line form of a value, with control characters escaped, for an error message. */
export function show(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 80, maxArrayLength: 5, breakLength: Infinity });
}

/** Refuses anything but an object whose keys are all in `known`. `where` names the call, such as 'createServer()'. */
export function checkOptions(where: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`${where} takes an object of options, but got ${show(options)}.`);
  }
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    throw new TypeError(
      `${where} has no option ${show(key)}.${didYouMean(key, known)} The options are: ${known.join(', ')}.`,
    );
  }
}

export function checkInteger(what: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `, ${min} or more` : ` from ${min} to ${max}`;
  throw new RangeError(`${what} must be a whole number${range}, but got ${show(value)}.`);
}

export function checkNumber(what: string, value: unknown, min: number, max = Number.MAX_VALUE): number {
  if (typeof value === 'number' && value >= min && value <= max) return value;
  const range = max >= Number.MAX_VALUE ? `, ${min} or more` : ` from ${min} to ${max}`;
  throw new RangeError(`${what} must be a number${range}, but got ${show(value)}.`);
}

export function checkBoolean(what: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw new TypeError(`${what} must be true or false, but got ${show(value)}.`);
}

export function checkChoice<const T extends string>(what: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  const hint = typeof value === 'string' ? didYouMean(value, choices) : '';
  throw new TypeError(`${what} must be one of '${choices.join("', '")}', but got ${show(value)}.${hint}`);
}

export function checkFunction(what: string, value: unknown): void {
  if (typeof value === 'function') return;
  const hint = isThenable(value) ? ' Pass the function itself, without calling it.' : '';
  throw new TypeError(`${what} must be a function, but got ${show(value)}.${hint}`);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}
