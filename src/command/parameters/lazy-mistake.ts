import { didYouMean } from '../../core/nearest.js';
import { printable } from '../../core/printable.js';
import { listed } from '../error.js';

/** Thrown by a built-in parser whose rule is costly to word, as a spelling hint is. Most failures are never shown. */
export class LazyMistake {
  constructor(
    readonly rule: () => string,
    readonly cursor?: number,
  ) {}
}

/** The error for a word that is none of `names`. */
export function notAmong(typed: string, listNames: () => string[], cursor?: number): LazyMistake {
  return new LazyMistake(() => {
    const names = listNames();
    if (names.length === 0) return 'there is nothing to choose from';
    const hint = printable(didYouMean(typed, names));
    return `expected ${listed(names)}${hint && `.${hint}`}`;
  }, cursor);
}
