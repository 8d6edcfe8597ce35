// A job that names a variable which another file changes on the main thread would read a worker's own, unchanged one.
import type { PartialMessage } from 'esbuild';
import { changedElsewhere } from './carried.js';
import { ON_IMPORT, type Name, type Outline } from './outline.js';

/** The path of the author's file that an import means, if it means one. */
type Resolver = (specifier: string, from: string) => string | undefined;

/** A file's path and a name in it. */
type Key = `${string}\0${string}`;

/** `outlines` has every file of the plugin whose main file is `entry`, by path. */
export function findSharedState(
  entry: string,
  outlines: ReadonlyMap<string, Outline>,
  resolver: Resolver,
): PartialMessage[] {
  if ([...outlines.values()].every(({ jobUses }) => jobUses.length === 0)) return [];
  const keyOf = keysIn(outlines, resolver);
  const uses = [...outlines].flatMap(([path, outline]) =>
    outline.uses.map(({ by, of, changeLine }) => ({
      path,
      by: `${path}\0${by}` as Key,
      of: keyOf(of, path),
      changeLine,
    })),
  );
  const changes = uses.filter(({ changeLine }) => changeLine !== undefined);
  const faults = new Map<Key, PartialMessage>();
  for (const [path, { jobUses }] of outlines) {
    for (const { of, written, location } of jobUses) {
      const key = keyOf(of, path);
      const suspects = changes.filter((change) => change.of === key && change.path !== path);
      if (key === undefined || suspects.length === 0 || faults.has(key)) continue;
      // What a file does to its own variables as it is imported, it does on each worker too.
      const [home] = key.split('\0');
      const starts = [...outlines.keys()].filter((each) => each !== home || each === entry || each === path);
      const reached = new Set<Key | undefined>(starts.map((each): Key => `${each}\0${ON_IMPORT}`));
      reached.add(keyOf(outlines.get(entry)?.exports.get('default'), entry));
      for (const user of reached) for (const use of uses) if (use.by === user) reached.add(use.of);
      const change = suspects.find(({ by }) => reached.has(by));
      if (change) faults.set(key, { text: changedElsewhere(written, `${change.path}:${change.changeLine}`), location });
    }
  }
  return [...faults.values()];
}

/** Gives the function that follows a name through imports and exports, to the variable that it is. */
function keysIn(outlines: ReadonlyMap<string, Outline>, resolver: Resolver) {
  const keyOf = (of: Name | undefined, from: string, trail: Key[] = []): Key | undefined => {
    if (of?.specifier === undefined) return of && `${from}\0${of.name}`;
    const path = resolver(of.specifier, from) ?? '';
    const outline = outlines.get(path);
    const step: Key = `${path}\0${of.name}`;
    if (outline === undefined || trail.includes(step)) return undefined;
    const named = outline.exports.get(of.name);
    const choices = named ? [named] : outline.stars.map((specifier) => ({ specifier, name: of.name }));
    return choices.map((next) => keyOf(next, path, [...trail, step])).find((key) => key !== undefined);
  };
  return keyOf;
}
