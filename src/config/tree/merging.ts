import { sameData, type Value } from './value.js';

/** `value` with the keys and comments that only `defaults` has. Whatever is written wins: 0, '', [] and null too. */
export function withDefaults(value: Value | undefined, defaults: Value): Value {
  if (value === undefined) return defaults;
  const comment = value.comment === undefined ? defaults.comment : value.comment;
  if (!(value.data instanceof Map && defaults.data instanceof Map)) {
    return comment === value.comment ? value : { ...value, comment };
  }
  const section = new Map(value.data);
  for (const [key, child] of defaults.data) section.set(key, withDefaults(section.get(key), child));
  return { ...value, comment, data: section };
}

/** `fresh` in the place of `old`: the keys and items that remain keep their order, comments and spelling. */
export function replacing(old: Value | undefined, fresh: Value): Value {
  if (old === undefined) return fresh;
  const comment = fresh.comment === undefined ? old.comment : fresh.comment;
  const [before, after] = [old.data, fresh.data];
  if (before instanceof Map && after instanceof Map) {
    const keys = new Set([...[...before.keys()].filter((key) => after.has(key)), ...after.keys()]);
    return {
      ...old,
      comment,
      data: new Map([...keys].map((key) => [key, replacing(before.get(key), after.get(key)!)])),
    };
  }
  if (Array.isArray(before) && Array.isArray(after)) {
    const partners = pairItems(before, after);
    return { ...old, comment, data: after.map((item, index) => replacing(before[partners[index]!], item)) };
  }
  if (before !== after || (fresh.spelling ?? old.spelling) !== old.spelling) return { ...fresh, comment };
  return comment === old.comment ? old : { ...old, comment };
}

/**
 * For each item of `after`, the index of the item of `before` that it most likely is, or -1. Equal items pair up
 * first, wherever they moved. An item that is left over pairs with a left-over one in the same place: it was edited.
 */
export function pairItems(before: readonly Value[], after: readonly Value[]): number[] {
  const partners = after.map(() => -1);
  const taken = new Set<number>();
  const pairBy = (identify: (item: Value) => unknown): void => {
    if (taken.size === Math.min(before.length, after.length)) return;
    const waiting = new Map<unknown, number[]>();
    for (let index = before.length - 1; index >= 0; index--) {
      if (taken.has(index)) continue;
      const identity = identify(before[index]!);
      if (waiting.get(identity)?.push(index) === undefined) waiting.set(identity, [index]);
    }
    after.forEach((item, index) => {
      const partner = partners[index] === -1 ? waiting.get(identify(item))?.pop() : undefined;
      if (partner !== undefined) taken.add((partners[index] = partner));
    });
  };
  pairBy((item) => item);
  // An edit in the middle must not pair with an equal item further on.
  for (let index = 0; before.length === after.length && index < after.length; index++) {
    if (partners[index] === -1 && !taken.has(index) && sameData(before[index], after[index])) {
      taken.add((partners[index] = index));
    }
  }
  pairBy(fingerprint);
  for (let index = 0, next = 0; index < after.length; index++) {
    if (partners[index] === -1 && next < before.length && !taken.has(next)) taken.add((partners[index] = next));
    if (partners[index] !== -1) next = partners[index]! + 1;
  }
  return partners;
}

function fingerprint({ data }: Value): string {
  if (Array.isArray(data)) return `[${data.map(fingerprint).join()}]`;
  if (!(data instanceof Map)) return typeof data === 'string' ? JSON.stringify(data) : String(data);
  return `{${[...data]
    .map(([key, child]) => JSON.stringify(key) + fingerprint(child))
    .sort()
    .join()}}`;
}
