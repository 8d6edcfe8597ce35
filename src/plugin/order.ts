import { didYouMean } from '../core/text/nearest.js';
import type { Definition } from './definition.js';

type Dependent = Pick<Definition<unknown>, 'id' | 'dependencies' | 'optionalDependencies'>;

/** Why a plugin cannot load, and the value in its definition that is at fault. */
export interface Obstacle {
  readonly message: string;
  readonly property: 'id' | 'dependencies';
  readonly value: string;
}

interface LoadPlan<T> {
  /** Dependencies first, optional ones too, and otherwise as given. */
  readonly order: T[];
  readonly obstacles: Map<T, Obstacle>;
}

/** Orders `wanted` for a server that has `loaded`. `broken` names the plugins that exist but could not be loaded. */
export function planLoad<T extends Dependent>(
  wanted: readonly T[],
  loaded: string[],
  broken: string[] = [],
): LoadPlan<T> {
  const plan: LoadPlan<T> = { order: [], obstacles: new Map() };
  const byId = new Map<string, T>();
  const taken = new Set(loaded.map((id) => id.toLowerCase()));
  for (const node of wanted) {
    const { id } = node;
    if (taken.has(id.toLowerCase())) {
      const message = `Another plugin already has the id "${id}". Remove one of them, or choose another id.`;
      plan.obstacles.set(node, { message, property: 'id', value: id });
    } else byId.set(id, node);
    taken.add(id.toLowerCase());
  }

  const visited = new Set<T>();
  const block = (node: T, value: string, why: string): void => {
    const message = `Plugin "${node.id}" depends on "${value}", ${why}`;
    if (!plan.obstacles.has(node)) plan.obstacles.set(node, { message, property: 'dependencies', value });
  };
  const visit = (node: T, trail: T[]): void => {
    if (trail.includes(node)) {
      const cycle = [...trail.slice(trail.indexOf(node)), node];
      const why = `which leads back to it: ${cycle.map(({ id }) => id).join(' -> ')}. Remove one of these dependencies.`;
      for (const [index, next] of cycle.slice(1).entries()) block(cycle[index]!, next.id, why);
    }
    if (visited.has(node)) return;
    visited.add(node);
    for (const id of node.dependencies ?? []) {
      if (loaded.includes(id)) continue;
      const needed = byId.get(id);
      if (needed !== undefined) visit(needed, [...trail, node]);
      if (needed === undefined ? broken.includes(id) : plan.obstacles.has(needed)) {
        block(node, id, 'which could not be loaded.');
      } else if (needed === undefined) {
        const hint = didYouMean(id, [...loaded, ...byId.keys()]) || ' Add it to plugins/, or to plugins.packages.';
        block(node, id, `which is not loaded.${hint}`);
      }
    }
    if (!plan.obstacles.has(node)) plan.order.push(node);
  };
  for (const node of byId.values()) visit(node, []);
  return { ...plan, order: withOptionalFirst(plan.order) };
}

/** An optional dependency that would close a circle is passed over, since it must never keep a plugin from loading. */
function withOptionalFirst<T extends Dependent>(order: readonly T[]): T[] {
  const byId = new Map(order.map((node) => [node.id, node]));
  const among = (ids: readonly string[] = []): T[] => ids.flatMap((id) => byId.get(id) ?? []);
  const earlier = new Map(order.map((node) => [node, among(node.dependencies)]));
  /** The roots and all that must come before them, in an order that allows. */
  const sorted = (roots: readonly T[]): Set<T> => {
    const done = new Set<T>();
    const visit = (node: T): void => {
      if (done.has(node)) return;
      earlier.get(node)!.forEach(visit);
      done.add(node);
    };
    roots.forEach(visit);
    return done;
  };
  // By id, so that a circle is broken at the same place in whatever order it comes.
  for (const node of order.toSorted((a, b) => (a.id < b.id ? -1 : 1))) {
    for (const other of among(node.optionalDependencies))
      if (!sorted([other]).has(node)) earlier.get(node)!.push(other);
  }
  return [...sorted(order)];
}

/** `root` and whatever depends on it, directly or not. `loaded` is in load order, and so is the result. */
export function withDependents<T extends Dependent>(root: T, loaded: readonly T[]): T[] {
  const group = [root];
  for (const node of loaded) {
    if (node !== root && group.some(({ id }) => node.dependencies?.includes(id))) group.push(node);
  }
  return group;
}
