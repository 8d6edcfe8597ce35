import { pathText } from '../../core/text/path.js';
import { ConfigError } from '../errors.js';
import { countUpTo } from '../source.js';
import { pairItems } from './merging.js';
import { childOf, sameData, type ConfigPath, type Value } from './value.js';

/** What changed at one place of a tree. */
export interface Patch {
  comment?: string | null;
  remove?: true;
  /** A value that is new, or that replaces the old one whole. */
  value?: Value;
  keys?: Map<string, Patch>;
  items?: ListPatch;
}

/** Indexes are those of the old list. */
export interface ListPatch {
  readonly length: number;
  readonly changed: Map<number, Patch>;
  /** By the index of the old item that they go before. */
  readonly inserted: Map<number, Value[]>;
}

export function changesData({ remove, value, keys, items }: Patch): boolean {
  if (remove || value || items?.inserted.size) return true;
  return [...((keys ?? items?.changed)?.values() ?? [])].some(changesData);
}

/** Undefined if nothing changed. Values that both trees share are not looked into. */
export function diff(before: Value | undefined, after: Value | undefined): Patch | undefined {
  if (before === after) return undefined;
  if (after === undefined) return { remove: true };
  const patch: Patch = {};
  if (after.comment !== undefined && after.comment !== (before?.comment ?? null)) patch.comment = after.comment;
  const [old, fresh] = [before?.data, after.data];
  if (old === fresh) return 'comment' in patch ? patch : undefined;
  if (old instanceof Map && fresh instanceof Map) {
    const keys = new Map<string, Patch>();
    for (const key of old.keys()) if (!fresh.has(key)) keys.set(key, { remove: true });
    for (const [key, child] of fresh) {
      const change = diff(old.get(key), child);
      if (change) keys.set(key, change);
    }
    if (keys.size > 0) patch.keys = keys;
  } else if (Array.isArray(old) && Array.isArray(fresh)) {
    const items = diffItems(old, fresh);
    if (items.changed.size + items.inserted.size > 0) patch.items = items;
  } else {
    patch.value = after;
  }
  return Object.keys(patch).length > 0 ? patch : undefined;
}

function diffItems(before: readonly Value[], after: readonly Value[]): ListPatch {
  const patch: ListPatch = { length: before.length, changed: new Map(), inserted: new Map() };
  const partners = pairItems(before, after);
  let [oldAt, newAt] = [0, 0];
  for (const index of [...longestAscent(partners), after.length]) {
    const partner = partners[index] ?? before.length;
    if (newAt < index) patch.inserted.set(oldAt, after.slice(newAt, index));
    while (oldAt < partner) patch.changed.set(oldAt++, { remove: true });
    const item = after[index];
    // An item that takes another's place must not take its comment too.
    const isOther = item && item.comment === undefined && !sameData(before[partner], item);
    const change = item && diff(before[partner], isOther ? { ...item, comment: null } : item);
    if (change) patch.changed.set(partner, change);
    [oldAt, newAt] = [partner + 1, index + 1];
  }
  return patch;
}

/** The positions of the longest ascending run of partners: the items that can stay where they are written. */
function longestAscent(partners: readonly number[]): number[] {
  const lowestEnds: number[] = [];
  const endPositions: number[] = [];
  const previous = partners.map((partner, position) => {
    if (partner < 0) return undefined;
    const length = countUpTo(lowestEnds, partner);
    [lowestEnds[length], endPositions[length]] = [partner, position];
    return endPositions[length - 1];
  });
  const run: number[] = [];
  for (let position = endPositions.at(-1); position !== undefined; position = previous[position]) run.push(position);
  return run.reverse();
}

/** Throws if `before` has another shape than the tree that the patch was made from. */
export function applyPatch(before: Value | undefined, patch: Patch, path: ConfigPath = []): Value | undefined {
  if (patch.remove) return undefined;
  const comment = patch.comment === undefined ? before?.comment : patch.comment;
  if (patch.value) return { ...patch.value, comment };
  const data = before?.data;
  if (patch.keys && data instanceof Map) {
    const section = new Map(data);
    for (const [key, change] of patch.keys) {
      const child = applyPatch(data.get(key), change, [...path, key]);
      if (child) section.set(key, child);
      else section.delete(key);
    }
    return { ...before!, comment, data: section };
  }
  if (patch.items && Array.isArray(data) && data.length === patch.items.length) {
    const { changed, inserted } = patch.items;
    const items = [...data, undefined].flatMap((item, index) => {
      const change = changed.get(index);
      return [...(inserted.get(index) ?? []), change ? applyPatch(item, change, [...path, index]) : item];
    });
    return { ...before!, comment, data: items.filter((item) => item !== undefined) };
  }
  if (!patch.keys && !patch.items) return before && { ...before, comment };
  throw new ConfigError('conflict', [{ path: pathText(path), message: 'This has changed since it was loaded.' }]);
}

/** The changed items that remain, each with its index in the old list and in the new. */
export function* survivors({ length, changed, inserted }: ListPatch): Generator<[Patch, old: number, fresh: number]> {
  for (let old = 0, fresh = 0; old < length; old++) {
    fresh += inserted.get(old)?.length ?? 0;
    const change = changed.get(old);
    if (change?.remove) continue;
    if (change) yield [change, old, fresh];
    fresh++;
  }
}

/** The first place that `patch` changes and that somebody else changed, to another value, from `base` to `theirs`. */
export function collision(patch: Patch, base?: Value, theirs?: Value, path: ConfigPath = []): ConfigPath | undefined {
  if (patch.keys && theirs?.data instanceof Map) {
    for (const [key, change] of patch.keys) {
      const found = collision(change, childOf(base, key), childOf(theirs, key), [...path, key]);
      if (found) return found;
    }
    return undefined;
  }
  const agrees = (patch.remove || patch.value) && sameData(patch.value, theirs);
  const isCommentOnly = !patch.remove && !patch.value && !patch.keys && !patch.items;
  return agrees || isCommentOnly || sameData(base, theirs) ? undefined : path;
}
