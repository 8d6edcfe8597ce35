// A job that uses a variable which another file changes on the main thread would read a worker's own, unchanged one.
import type { PartialMessage } from 'esbuild';
import { changedElsewhere } from './carried.js';
import { follow } from './follow.js';
import { ON_IMPORT, type Name, type Outline } from './outline.js';

/** The path of the author's file that an import means, if it means one. */
type BundledImports = (specifier: string, from: string) => string | undefined;

/** A file's path and a name in it. */
type VariableKey = `${string}\0${string}`;

/** `outlines` has every file of the plugin whose main file is `entry`, by path. */
export function findSharedState(
  entry: string,
  outlines: ReadonlyMap<string, Outline>,
  importedPath: BundledImports,
): PartialMessage[] {
  if ([...outlines.values()].every(({ jobUses }) => jobUses.length === 0)) return [];
  const keyOf = keysIn(outlines, importedPath);
  const used = new Map<VariableKey, VariableKey[]>();
  const changes: { path: string; by: VariableKey; of: VariableKey; line: number }[] = [];
  for (const [path, { uses }] of outlines) {
    for (const { changeLine, call, ...use } of uses) {
      const [by, of]: [VariableKey, VariableKey | undefined] = [`${path}\0${use.by}`, keyOf(use.of, path)];
      if (of === undefined) continue;
      if (!used.has(by)) used.set(by, []);
      used.get(by)!.push(of);
      const methods = outlines.get(pathOf(of))!.changingMethods.get(nameOf(of));
      const line = changeLine ?? (methods?.includes(call?.method ?? '') ? call?.line : undefined);
      if (line !== undefined) changes.push({ path, by, of, line });
    }
  }
  const reachedFrom = (keys: readonly (VariableKey | undefined)[]): Set<VariableKey> =>
    follow(keys, (key) => used.get(key) ?? []);
  const onImport = (path: string): VariableKey => `${path}\0${ON_IMPORT}`;
  const importsOf = (path: string) => outlines.get(path)?.imports.map((each) => importedPath(each, path)) ?? [];
  const plugin = keyOf(outlines.get(entry)?.exports.get('default'), entry);

  const faults = new Map<VariableKey, PartialMessage>();
  for (const [path, { jobUses }] of outlines) {
    if (jobUses.length === 0) continue;
    const loaded = follow(
      jobUses.map(({ of }) => of.specifier && importedPath(of.specifier, path)),
      importsOf,
    );
    const onWorkers = reachedFrom([...jobUses.map(({ of }) => keyOf(of, path)), ...[...loaded].map(onImport)]);
    for (const { of, written, location } of jobUses) {
      const named = keyOf(of, path);
      for (const key of reachedFrom([named])) {
        const home = pathOf(key);
        // The file has checked its own changes. Behind a function, what the workers change too is theirs, as a cache is.
        const suspects = changes.filter(
          (change) =>
            change.of === key &&
            (home !== path || change.path !== path) &&
            (key === named || !onWorkers.has(change.by)),
        );
        if (suspects.length === 0 || faults.has(key)) continue;
        // What a file does to its own variables as it is imported, it does on each worker too.
        const starts = [...outlines.keys()].filter((each) => each !== home || each === entry || each === path);
        const onTick = reachedFrom([plugin, ...starts.map(onImport)]);
        const change = suspects.find(({ by }) => onTick.has(by));
        if (change === undefined) continue;
        const text = changedElsewhere(key === named ? written : nameOf(key), `${change.path}:${change.line}`);
        faults.set(key, { text, location });
      }
    }
  }
  return [...faults.values()];
}

const pathOf = (key: VariableKey): string => key.split('\0')[0]!;
const nameOf = (key: VariableKey): string => key.split('\0')[1]!;

/** Gives the function that follows a name through imports and exports, to the variable that it is. */
function keysIn(outlines: ReadonlyMap<string, Outline>, importedPath: BundledImports) {
  const keyOf = (of: Name | undefined, from: string, trail: VariableKey[] = []): VariableKey | undefined => {
    if (of?.specifier === undefined) return of && `${from}\0${of.name}`;
    const path = importedPath(of.specifier, from) ?? '';
    const outline = outlines.get(path);
    const step: VariableKey = `${path}\0${of.name}`;
    if (outline === undefined || trail.includes(step)) return undefined;
    const named = outline.exports.get(of.name);
    const choices = named ? [named] : outline.stars.map((specifier) => ({ specifier, name: of.name }));
    return choices.map((next) => keyOf(next, path, [...trail, step])).find((key) => key !== undefined);
  };
  return keyOf;
}
