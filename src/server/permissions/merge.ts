import type { SubjectKind, SubjectRecord } from '../../game/permissions/subject.js';

/** Undefined for a group that does not exist, and for any other subject that has nothing set. */
export type SubjectState = SubjectRecord | undefined;

const EMPTY: SubjectRecord = { nodes: new Map(), parents: [], operator: false };

/**
 * Makes on `theirs` the changes that led from `base` to `ours`, so that two servers can change one subject at once and
 * keep both changes. Where both set one node, ours wins. Deleting a group wins over any change to it.
 */
export function merge(kind: SubjectKind, base: SubjectState, ours: SubjectState, theirs: SubjectState): SubjectState {
  if (isSame(base, ours)) return copyOf(theirs);
  if (kind === 'group' && base !== undefined && (ours === undefined || theirs === undefined)) return undefined;
  const [before, after] = [base ?? EMPTY, ours ?? EMPTY];
  const merged = copyOf(theirs ?? EMPTY)!;
  for (const node of before.nodes.keys()) if (!after.nodes.has(node)) merged.nodes.delete(node);
  for (const [node, value] of after.nodes) if (before.nodes.get(node) !== value) merged.nodes.set(node, value);
  if (before.operator !== after.operator) merged.operator = after.operator;
  if (!isSameList(before.parents, after.parents)) {
    const kept = after.parents.filter((name) => merged.parents.includes(name) || !before.parents.includes(name));
    merged.parents = [...new Set([...kept, ...merged.parents.filter((name) => !before.parents.includes(name))])];
  }
  return kind !== 'group' && isSame(merged, EMPTY) ? undefined : merged;
}

export function isSame(a: SubjectState, b: SubjectState): boolean {
  if (a === undefined || b === undefined) return a === b;
  if (a.operator !== b.operator || a.nodes.size !== b.nodes.size || !isSameList(a.parents, b.parents)) return false;
  for (const [node, value] of a.nodes) if (b.nodes.get(node) !== value) return false;
  return true;
}

export function copyOf(state: SubjectState): SubjectState {
  return state && { nodes: new Map(state.nodes), parents: [...state.parents], operator: state.operator };
}

function isSameList(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name, index) => name === b[index]);
}
