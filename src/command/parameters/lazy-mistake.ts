import { phrase } from '../../game/messages/phrase.js';
import type { TextLike } from '../../game/text/text.js';
import { expected, hinted, listed } from '../wording.js';

/** Thrown by a built-in parser whose rule is costly to word, as a spelling hint is. Most failures are never shown. */
export class LazyMistake {
  constructor(
    readonly rule: () => TextLike,
    readonly cursor?: number,
  ) {}
}

/** The error for a word that is none of `names`. */
export function notAmong(typed: string, listNames: () => string[], cursor?: number): LazyMistake {
  return new LazyMistake(() => {
    const names = listNames();
    if (names.length === 0) return phrase('rule.no-choices');
    return hinted(expected(listed(names)), typed, names);
  }, cursor);
}
