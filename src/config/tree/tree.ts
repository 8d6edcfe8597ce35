import { pathText } from '../../core/text/path.js';
import { ConfigError } from '../errors.js';
import { asList } from './conversions.js';
import { isScalar, valueOf, type ConfigPath, type Value } from './value.js';

/** A place in a list. Once it has met an item, it follows that item as others come and go. */
export interface ListPlace {
  index: number;
  item: object | undefined;
}

export type NodeStep = string | ListPlace;

/** The index of the place that adds to the end of a list. */
export const END = Infinity;

/**
 * The values under one root. A snapshot takes no copy: the tree gives up its claim on every value instead, and
 * copies a value the first time it changes it afterwards. So a save compares only what was touched.
 */
export class Tree {
  #owned = new WeakSet<Value>();
  /** The first version of each list item that has been replaced since, which stands for all its versions. */
  readonly #firstVersions = new WeakMap<Value, object>();

  constructor(
    public root: Value,
    /** Whether a getter stores the default that it returns. */
    readonly copiesDefaults: boolean,
  ) {}

  snapshot(): Value {
    this.#owned = new WeakSet();
    return this.root;
  }

  get(steps: readonly NodeStep[]): Value | undefined {
    let value: Value | undefined = this.root;
    for (const step of steps) {
      const data: Value['data'] | undefined = value?.data;
      if (data instanceof Map) value = data.get(keyOf(step));
      else value = Array.isArray(data) && typeof step !== 'string' ? data[this.#locate(data, step)] : undefined;
    }
    return value;
  }

  /** In a properties file, `node('rcon.port')` and `node('rcon', 'port')` are one place. */
  normalize(steps: readonly NodeStep[]): readonly NodeStep[] {
    if (!this.root.source?.isProperties || steps.length === 0) return steps;
    if (!steps.every((step) => typeof step === 'string')) return steps;
    return stepsOfKey(steps.join('.').split('.'), (prefix) => {
      const data = this.get(prefix)?.data;
      return data !== undefined && isScalar(data);
    });
  }

  pathOf(steps: readonly NodeStep[]): ConfigPath {
    this.get(steps);
    return steps.map((step, depth) => {
      if (typeof step === 'string') return step;
      const siblings = step.index === END ? this.get(steps.slice(0, depth))?.data : undefined;
      return step.index !== END ? step.index : Array.isArray(siblings) ? siblings.length : 0;
    });
  }

  /** Puts `value` at a place, making its parents, or removes what is there. A refused write changes nothing. */
  write(steps: readonly NodeStep[], value: Value | undefined): void {
    if (steps.length === 0) this.root = value ?? { ...this.root, data: new Map() };
    else if (value !== undefined || this.get(steps) !== undefined) this.root = this.#write(this.root, steps, 0, value);
  }

  #write(parent: Value | undefined, steps: readonly NodeStep[], depth: number, value: Value | undefined): Value {
    const step = steps[depth]!;
    const below = (child: Value | undefined): Value | undefined =>
      depth === steps.length - 1 ? value : this.#write(child, steps, depth + 1, value);
    const old = parent?.data ?? null;

    if (typeof step === 'string' || (old instanceof Map && old.size > 0 && step.index !== END)) {
      if (Array.isArray(old) && old.length > 0)
        throw this.#refusal(steps, depth, 'This is a list: give an index, not a key.');
      const child = below(old instanceof Map ? old.get(keyOf(step)) : undefined);
      const owned = this.#own(parent, old instanceof Map, () => new Map(old instanceof Map ? old : []));
      const section = owned.data as Map<string, Value>;
      if (child === undefined) section.delete(keyOf(step));
      else section.set(keyOf(step), child);
      return owned;
    }

    if (old instanceof Map && old.size > 0) throw this.#refusal(steps, depth, 'This is a section, not a list.');
    const items = Array.isArray(old)
      ? old
      : isScalar(old) && old !== null
        ? asList({ ...parent!, comment: undefined })!
        : [];
    let index = this.#locate(items, step);
    if (index === END || index < 0) index = items.length;
    if (index > items.length) {
      throw this.#refusal(steps, depth, `The list has ${items.length} items, so item ${index} would leave a gap.`);
    }
    const child = below(items[index]);
    const owned = this.#own(parent, Array.isArray(old), () => [...items]);
    const list = owned.data as Value[];
    if (child === undefined) {
      list.splice(index, 1);
    } else {
      if (list[index]) this.#firstVersions.set(child, this.#identify(list[index]!));
      list[index] = child;
      [step.index, step.item] = [index, this.#identify(child)];
    }
    return owned;
  }

  #own(value: Value | undefined, isRightKind: boolean, copy: () => Value['data']): Value {
    if (value !== undefined && isRightKind && this.#owned.has(value)) return value;
    const owned = { ...(value ?? valueOf(null)), data: copy(), spelling: undefined };
    this.#owned.add(owned);
    return owned;
  }

  #identify(item: Value): object {
    return this.#firstVersions.get(item) ?? item;
  }

  /** The index that a place stands for now, or -1 if its item is gone. */
  #locate(items: readonly Value[], place: ListPlace): number {
    const there = items[place.index];
    if (place.item === undefined) place.item = there && this.#identify(there);
    else if (there === undefined || this.#identify(there) !== place.item) {
      const index = items.findIndex((item) => this.#identify(item) === place.item);
      if (index < 0) return -1;
      place.index = index;
    }
    return place.index;
  }

  #refusal(steps: readonly NodeStep[], depth: number, message: string): ConfigError {
    return new ConfigError('value', [{ path: pathText(this.pathOf(steps.slice(0, depth))), message }]);
  }
}

function keyOf(step: NodeStep): string {
  return typeof step === 'string' ? step : String(step.index);
}

/** Where a dotted key of a properties file lies. If `home` is text, `home.usage` stands beside it and keeps its dot. */
export function stepsOfKey(parts: readonly string[], isText: (prefix: string[]) => boolean): string[] {
  for (let length = 1; length < parts.length; length++) {
    if (isText(parts.slice(0, length))) return [...parts.slice(0, length - 1), parts.slice(length - 1).join('.')];
  }
  return [...parts];
}
