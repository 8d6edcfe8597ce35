export const MOST_COMPLETIONS = 1000;

export function startsLike(candidate: string, typed: string): boolean {
  return typed.length <= candidate.length && candidate.toLowerCase().startsWith(typed.toLowerCase());
}

/** Whole numbers by value, then the rest by letters, whatever their case. */
export function compareCompletions(a: string, b: string): number {
  const [isNumberA, isNumberB] = [/^-?\d+$/.test(a), /^-?\d+$/.test(b)];
  if (isNumberA || isNumberB) return isNumberA && isNumberB ? Number(a) - Number(b) : isNumberA ? -1 : 1;
  const [first, second] = a.toLowerCase() === b.toLowerCase() ? [a, b] : [a.toLowerCase(), b.toLowerCase()];
  return first < second ? -1 : Number(first > second);
}
