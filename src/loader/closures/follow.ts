/** `starts`, and all that `next` leads to from them. */
export function follow<T>(starts: readonly (T | undefined)[], next: (from: T) => readonly (T | undefined)[]): Set<T> {
  const reached = new Set(starts.filter((each) => each !== undefined));
  for (const from of reached) for (const each of next(from)) if (each !== undefined) reached.add(each);
  return reached;
}
