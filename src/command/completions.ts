import type { Completion } from './registrar.js';

export const MOST_COMPLETIONS = 1000;

/** A replacement for the text from `start` on. */
export type PlacedCompletion = Exclude<Completion, string>;

export function startsLike(candidate: string, typed: string): boolean {
  return typed.length <= candidate.length && candidate.toLowerCase().startsWith(typed.toLowerCase());
}

interface SortKey<T> {
  readonly item: T;
  readonly text: string;
  readonly lower: string;
  /** Infinity, unless the text is a whole number. */
  readonly number: number;
}

/** The first `most` items: whole numbers by value, then the rest by letters, whatever their case. */
export function firstInOrder<T>(items: Iterable<T>, textOf: (item: T) => string, most = Infinity): T[] {
  const kept: SortKey<T>[] = [];
  let last: SortKey<T> | undefined;
  for (const item of items) {
    const text = textOf(item);
    const ranked = { item, text, lower: text.toLowerCase(), number: /^-?\d+$/.test(text) ? Number(text) : Infinity };
    // A long list is never sorted whole: what comes after the last that can still be shown is passed over.
    if ((last && compare(ranked, last) >= 0) || kept.push(ranked) < 2 * most) continue;
    kept.sort(compare).length = most;
    last = kept.at(-1);
  }
  return kept
    .sort(compare)
    .slice(0, most)
    .map(({ item }) => item);
}

function compare<T>(a: SortKey<T>, b: SortKey<T>): number {
  if (a.number !== b.number) return a.number - b.number;
  if (a.lower !== b.lower) return a.lower < b.lower ? -1 : 1;
  return a.text < b.text ? -1 : Number(a.text > b.text);
}
