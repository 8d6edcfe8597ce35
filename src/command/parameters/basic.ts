import { checkFunction, isThenable, show } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import { phrase } from '../../game/messages/phrase.js';
import { A_NUMBER, A_WHOLE_NUMBER, type ArgumentReader } from '../reader.js';
import { ranged } from '../wording.js';
import type { ArgumentParser, Leaf } from './syntax.js';

const MOST_LISTED_NUMBERS = 16;

/** The text of a built-in parameter, which takes either kind of quote. */
export function readText(reader: ArgumentReader): string {
  return reader.readString(`"'`);
}

export const string: Leaf<string> = { parse: readText, expects: phrase('value.string'), quotes: true };

export const rest: Leaf<string> = { parse: (reader) => reader.readRest(), expects: phrase('value.text'), greedy: true };

export const bool: Leaf<boolean> = {
  parse: (reader) => reader.readBoolean(),
  expects: phrase('value.boolean'),
  complete: () => ['true', 'false'],
};

export const integer: Leaf<number> = { parse: (reader) => reader.readInteger(), expects: A_WHOLE_NUMBER };

export const long: Leaf<bigint> = { parse: (reader) => reader.readLong(), expects: A_WHOLE_NUMBER };

export function rangeInteger(min: number, max: number): Leaf<number> {
  checkBounds('rangeInteger', min, max);
  // Past these, a number would be rounded to one that the sender did not type.
  const [low, high] = [Math.max(min, Number.MIN_SAFE_INTEGER), Math.min(max, Number.MAX_SAFE_INTEGER)];
  const count = high - low < MOST_LISTED_NUMBERS ? high - low + 1 : 0;
  return {
    parse: (reader) => reader.readInteger(low, high),
    expects: ranged(A_WHOLE_NUMBER, min, max),
    complete: () => Array.from({ length: count }, (_, index) => low + index),
  };
}

export function rangeDouble(min: number, max: number): Leaf<number> {
  checkBounds('rangeDouble', min, max);
  return { parse: (reader) => reader.readNumber(min, max), expects: ranged(A_NUMBER, min, max) };
}

export function custom<T>(parsers: ArgumentParser<T>[]): Leaf<T> {
  for (const parser of parsers) checkFunction('A parser', parser);
  const parse: ArgumentParser<T> = (reader, context) => {
    const start = reader.cursor;
    const errors: unknown[] = [];
    for (const parser of parsers) {
      reader.cursor = start;
      try {
        const value = parser(reader, context);
        if (!isThenable(value)) return value;
        value.then(ignore, ignore);
        throw new TypeError('A parser cannot be async. Read the text in it, and await in .mapAsync().');
      } catch (error) {
        errors.push(error);
      }
    }
    throw errors[0];
  };
  return { parse };
}

function checkBounds(factory: string, min: unknown, max: unknown): void {
  if (typeof min === 'number' && typeof max === 'number' && min <= max) return;
  throw new RangeError(`${factory}() takes the least and the greatest value, but got ${show(min)} and ${show(max)}.`);
}
