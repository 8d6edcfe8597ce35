import { inspect } from 'node:util';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkChoice, checkOptions, show } from '../core/checks.js';
import { pathText } from '../core/text/path.js';
import { ConfigError } from './errors.js';
import { FORMATS, type ConfigFormat } from './formats/format.js';
import { render } from './formats/render.js';
import { TypedGetters } from './getters.js';
import { MAX_DEPTH, TOO_DEEP } from './limits.js';
import { withDashedKeys } from './schema/input.js';
import { checkSchema, mapValueNow } from './schema/mapping.js';
import { positionOf } from './source.js';
import { cleanComment } from './text/comments.js';
import { asList } from './tree/conversions.js';
import { replacing, withDefaults } from './tree/merging.js';
import { END, Tree, type NodeStep } from './tree/tree.js';
import {
  describeValue,
  entriesOf,
  fromPlain,
  isLeftBlank,
  isScalar,
  numberedKeys,
  toPlain,
  valueOf,
} from './tree/value.js';
import type { ConfigPath, ConfigValue, Value } from './tree/value.js';

/** A place in a configuration, which may or may not hold a value. */
export class ConfigNode extends TypedGetters {
  readonly #tree: Tree;
  readonly #steps: readonly NodeStep[];

  /** @internal */
  constructor(tree: Tree, steps: readonly NodeStep[] = []) {
    super();
    this.#tree = tree;
    this.#steps = steps;
  }

  /** A root that belongs to no file, empty or holding a copy of `value`. */
  static root(value: unknown = {}): ConfigNode {
    return new ConfigNode(new Tree(valueOf(new Map()), true)).set(value);
  }

  /** @internal */
  get tree(): Tree {
    return this.#tree;
  }

  /** @internal The value as it is now, safe from later writes. */
  snapshot(): Value | undefined {
    this.#tree.snapshot();
    return this.value;
  }

  /** @internal */
  protected get value(): Value | undefined {
    return this.#tree.get(this.#steps);
  }

  /** The node below this one. Each string is one key, dots and all; a number is a list index. */
  node(...path: ConfigPath): ConfigNode {
    if (this.#steps.length + path.length > MAX_DEPTH) throw new ConfigError('limit', [{ message: TOO_DEEP }]);
    const steps = path.map((key): NodeStep => {
      if (typeof key === 'string') return key;
      if (Number.isSafeInteger(key) && key >= 0) return { index: key, item: undefined };
      throw new TypeError(`node() takes keys and list indexes from 0, but got ${show(key)}.`);
    });
    const node = new ConfigNode(this.#tree, this.#tree.normalize([...this.#steps, ...steps]));
    this.#tree.get(node.#steps);
    return node;
  }

  get path(): ConfigPath {
    return this.#tree.pathOf(this.#steps);
  }

  /** The last step of the path; undefined for the root. */
  get key(): string | number | undefined {
    return this.path.at(-1);
  }

  get parent(): ConfigNode | undefined {
    return this.#steps.length === 0 ? undefined : new ConfigNode(this.#tree, this.#steps.slice(0, -1));
  }

  /** Whether the configuration has this place, even with null in it. */
  get exists(): boolean {
    return this.value !== undefined;
  }

  get isMap(): boolean {
    return this.value?.data instanceof Map;
  }

  get isList(): boolean {
    return Array.isArray(this.value?.data);
  }

  /** Where the value was loaded from; undefined for one that was set since. */
  get origin(): { file: string; line: number; column: number } | undefined {
    const value = this.value;
    return value?.source && positionOf(value.source, value.offset);
  }

  /** The keys of a map, in the order of the file. */
  keys(): string[] {
    const data = this.value?.data;
    return data instanceof Map ? [...data.keys()] : [];
  }

  /** The nodes of a map or a list. */
  children(): ConfigNode[] {
    const { value } = this;
    return value ? entriesOf(value).map(([key]) => this.node(key)) : [];
  }

  /** The nodes that exist at a path in which '*' stands for every key or item. */
  select(...pattern: ConfigPath): ConfigNode[] {
    let nodes: ConfigNode[] = [this];
    for (const step of pattern) nodes = nodes.flatMap((node) => (step === '*' ? node.children() : node.node(step)));
    return nodes.filter((node) => node.exists);
  }

  /** The value as a Standard Schema reads it, with `max-players` as `maxPlayers`. All its errors come together. */
  get<S extends StandardSchemaV1>(
    schema: S,
    fallback?: StandardSchemaV1.InferInput<S>,
  ): StandardSchemaV1.InferOutput<S> {
    checkSchema('get()', schema);
    const { path } = this;
    if (isLeftBlank(this.value)) {
      const { value, errors, input } = mapValueNow(schema, this.value, { path });
      if (errors.length === 0 && (input.isListed || Array.isArray(input.value?.data))) return value;
    }
    const given = this.value?.data == null && fallback != null ? fromPlain(fallback, path) : undefined;
    const { value, errors, input } = mapValueNow(schema, given ?? this.value, { path });
    if (errors.length > 0) throw new ConfigError('value', errors);
    if (given) this.storeDefault(toPlain(withDashedKeys(given, input)));
    return value;
  }

  /** The items of a list, each through `read` if given. A single value is a list of one, and a missing one is empty. */
  getList(): ConfigValue[];
  getList<T>(read: (item: ConfigNode) => T | undefined, fallback?: readonly T[]): T[];
  getList(read = (item: ConfigNode): unknown => item.toJSON(), fallback?: readonly unknown[]): unknown[] {
    const value = this.value;
    if (isLeftBlank(value)) return [];
    if (value?.data == null) return [...(this.storeDefault(fallback) ?? [])];
    const list = asList(value);
    if (list === undefined) throw this.error(`Expected a list, but found ${describeValue(value)}.`);
    const items = isScalar(value.data)
      ? list.map((item) => (item === value ? this : new ConfigNode(new Tree(item, false))))
      : (this.isMap ? numberedKeys(this.keys()) : [...list.keys()]).map((key) => this.node(key));
    return items.map((item) => {
      const result = read(item);
      if (result === undefined) throw item.error('Expected a value, but found null.');
      return result;
    });
  }

  /** Stores a copy of plain data or of a node. Keys that remain keep their comments. Null or undefined removes. */
  set(value: unknown): this {
    if (value instanceof ConfigNode) return this.#put(value.snapshot());
    return this.#put(value == null ? undefined : fromPlain(value, this.path));
  }

  /** Removes the value. Later items of a list move up. */
  remove(): this {
    return this.#put(undefined);
  }

  /** Moves the value, if there is one, with its comments. It replaces the target's, or with `merge` fills its gaps. */
  moveTo(target: ConfigNode, options: { readonly merge?: boolean } = {}): ConfigNode {
    checkOptions('moveTo()', options, ['merge']);
    if (!this.exists) return target;
    const moved = this.copy();
    const [from, to] = [this.#tree, target.#tree].map((tree) => tree.snapshot()) as [Value, Value];
    const isSamePlace = target.#tree === this.#tree && pathText(target.path) === pathText(this.path);
    try {
      if (!isSamePlace) this.remove();
      return options.merge ? target.mergeFrom(moved) : target.set(moved);
    } catch (error) {
      [this.#tree.root, target.#tree.root] = [from, to];
      throw error;
    }
  }

  /** The node after the last item of this list, which joins the list when it is set. */
  append(): ConfigNode;
  /** Adds an item to the end of this list, and returns its node. */
  append(value: unknown): ConfigNode;
  append(value?: unknown): ConfigNode {
    return new ConfigNode(this.#tree, [...this.#steps, { index: END, item: undefined }]).set(value);
  }

  /** The comment above the key, or else the one beside it, without its marks. */
  comment(): string | undefined;
  /** Sets the comment, or removes it with null. A missing node comes to exist, holding null. */
  comment(text: string | null): this;
  comment(text?: string | null): string | undefined | this {
    const value = this.value;
    if (text === undefined) return value?.comment ?? undefined;
    if (text !== null && typeof text !== 'string') throw new TypeError(`A comment is text, but got ${show(text)}.`);
    if (value === undefined && text === null) return this;
    this.#tree.write(this.#steps, { ...(value ?? valueOf(null)), comment: text && cleanComment(text) });
    return this;
  }

  /** The comment that opens the file, set apart by a blank line. */
  header(): string | undefined;
  header(text: string | null): this;
  header(text?: string | null): string | undefined | this {
    const root = new ConfigNode(this.#tree);
    if (text === undefined) return root.comment();
    root.comment(text);
    return this;
  }

  /** Adds the keys and comments that only `defaults` has. Lists are not joined, and what is written always wins. */
  mergeFrom(defaults: ConfigNode | Readonly<Record<string, unknown>>): this {
    const other = defaults instanceof ConfigNode ? defaults.snapshot() : fromPlain(defaults, this.path);
    if (other) this.#tree.write(this.#steps, withDefaults(this.value, other));
    return this;
  }

  /** A root of its own with this node's value and comments. */
  copy(): ConfigNode {
    return new ConfigNode(new Tree(this.snapshot() ?? valueOf(new Map()), this.#tree.copiesDefaults));
  }

  /** The value as plain data, undefined if missing. Whole numbers past 2^53 are bigints. */
  toJSON(): ConfigValue | undefined;
  toJSON(key?: unknown): ConfigValue | undefined {
    const value = this.value;
    // JSON.stringify() passes a key, and would throw at a bigint.
    return value && toPlain(value, typeof key === 'string');
  }

  /** @internal */
  [inspect.custom](depth: number | null): string {
    return `ConfigNode(${pathText(this.path)}) ${inspect(this.toJSON(), { depth })}`;
  }

  /** The value and its comments as text, laid out afresh. To keep the layout of a file, save it. */
  render(format: ConfigFormat = 'hocon'): string {
    return render(this.value ?? valueOf(new Map()), checkChoice('The format', format, FORMATS));
  }

  /** An error about this node, with its file, line and path, for a check of your own to throw. */
  error(message: string): ConfigError {
    let origin = this.origin;
    for (let node = this.parent; node && !origin; node = node.parent) origin = node.origin;
    return new ConfigError('value', [{ ...origin, path: pathText(this.path), message }]);
  }

  /** @internal Stores a default where that replaces nothing. */
  protected storeDefault<T>(fallback: T): T {
    if (fallback === undefined || fallback === 0 || !this.#tree.copiesDefaults || this.exists) return fallback;
    let depth = this.#steps.length - 1;
    while (this.#tree.get(this.#steps.slice(0, depth)) === undefined) depth--;
    const holder = this.#tree.get(this.#steps.slice(0, depth))!;
    const isByKey = this.#steps.slice(depth).every((step) => typeof step === 'string');
    const isStorable = typeof fallback !== 'number' || Number.isFinite(fallback);
    if (holder.data instanceof Map && isByKey && isStorable) this.set(fallback);
    return fallback;
  }

  #put(value: Value | undefined): this {
    // The copy gives the value an identity of its own, should it be added to a list twice.
    this.#tree.write(this.#steps, value && replacing(this.value, { ...value }));
    return this;
  }
}
