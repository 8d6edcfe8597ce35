import { checkBoolean, checkOptions, show } from '../../core/checks.js';
import { didYouMean } from '../../core/text/nearest.js';
import { ownerOf, type Owned } from '../../core/ownership/owner.js';
import { checkUuid } from '../players/identity.js';
import { checkPermission, Subject } from './subject.js';
import type { SubjectKind, SubjectRecord, SubjectStore, Tristate } from './subject.js';

const GROUP_NAME = /^[\p{L}\p{N}_.-]{1,64}$/u;
const MOST_GROUPS = 10_000;
const MOST_CACHED = 10_000;

/** A permission that a plugin has told the server about. */
export interface PermissionDescription {
  readonly permission: string;
  readonly pluginId: string;
  readonly description: string | undefined;
  /** What holds when no subject and no stored default decides. */
  readonly default: Tristate;
}

/** @internal Where subjects are stored. */
export interface SubjectKeeper {
  assertWritable(kind: SubjectKind, id: string): void;
  /** Undefined removes it. */
  save(kind: SubjectKind, id: string, record: SubjectRecord | undefined): void;
}

export function isGroupName(name: string): boolean {
  return GROUP_NAME.test(name);
}

/** Users, groups and defaults. Everything here is allowed at any time, in a tick or not. */
export class Permissions {
  /** Asked for every user, after their own groups. */
  readonly userDefaults: Subject;
  /** Asked for every group, after its parents. */
  readonly groupDefaults: Subject;
  /** Asked for every subject, after the two above. */
  readonly defaults: Subject;
  /** @internal */
  readonly records: Record<SubjectKind, Map<string, SubjectRecord>> = {
    user: new Map(),
    group: new Map(),
    defaults: new Map(),
  };
  /** @internal */
  keeper: SubjectKeeper | undefined;
  readonly #described = new Map<string, PermissionDescription[]>();
  readonly #coveringNodes = new Map<string, string[]>();
  readonly #store: SubjectStore = {
    read: ({ kind, id }) => this.records[kind].get(id),
    edit: (subject, change) => this.#edit(subject, change),
    resolve: ({ kind, id }, permission) => this.#resolve(kind, id, permission),
    existingGroup: (group) => this.#existingGroup(group),
    inherits: (group, { id }) => this.#lineage(this.records.group.get(group.id)).has(this.records.group.get(id)!),
  };

  /** @internal */
  constructor() {
    this.userDefaults = new Subject(this.#store, 'defaults', 'user');
    this.groupDefaults = new Subject(this.#store, 'defaults', 'group');
    this.defaults = new Subject(this.#store, 'defaults', 'all');
  }

  /** The subject of a player, online or not. */
  user(who: string | { readonly uuid: string }): Subject {
    return new Subject(this.#store, 'user', checkUuid('A user', typeof who === 'object' ? who?.uuid : who));
  }

  /** The users who have anything set. */
  users(): Subject[] {
    return [...this.records.user.keys()].map((uuid) => new Subject(this.#store, 'user', uuid));
  }

  /** The group of this name, made if there is none. Letter case is ignored. */
  group(name: string): Subject {
    if (typeof name !== 'string' || !isGroupName(name)) {
      throw new TypeError(`A group's name is 1 to 64 letters, digits, '_', '.' or '-', but got ${show(name)}.`);
    }
    const group = new Subject(this.#store, 'group', name.toLowerCase());
    if (this.records.group.has(group.id)) return group;
    if (this.records.group.size >= MOST_GROUPS) throw new RangeError(`There can be at most ${MOST_GROUPS} groups.`);
    this.keeper?.assertWritable('group', group.id);
    this.#put('group', group.id, emptyRecord());
    return group;
  }

  groups(): Subject[] {
    return [...this.records.group.keys()].map((name) => new Subject(this.#store, 'group', name));
  }

  /** Deletes a group, and takes it from everyone's parents. Returns false if there was none. */
  deleteGroup(group: Subject | string): boolean {
    const name = groupNameOf(group);
    if (!this.records.group.has(name)) return false;
    this.keeper?.assertWritable('group', name);
    this.#put('group', name, undefined);
    for (const subject of [...this.users(), ...this.groups(), this.userDefaults, this.groupDefaults, this.defaults]) {
      if (this.#store.read(subject)?.parents.includes(name)) subject.removeParent(name);
    }
    return true;
  }

  /** Names a permission for operators, and may give it a default. It is not stored, and ends with the plugin. */
  describe(plugin: Owned, permission: string, options: { description?: string; default?: boolean } = {}): void {
    const owner = ownerOf(plugin, 'permissions.describe()');
    const node = checkPermission(permission);
    checkOptions('permissions.describe()', options, ['description', 'default']);
    if (options.default !== undefined) checkBoolean("A permission's default", options.default);
    owner.assertOpen('describe a permission');
    const entry = { permission: node, pluginId: owner.id, description: options.description, default: options.default };
    const others = () => this.#described.get(node)?.filter(({ pluginId }) => pluginId !== owner.id) ?? [];
    this.#described.set(node, [...others(), Object.freeze(entry)]);
    owner.own(() => (others().length > 0 ? this.#described.set(node, others()) : this.#described.delete(node)));
  }

  descriptions(): PermissionDescription[] {
    return [...this.#described.values()].flat();
  }

  /** @internal `uuid` is in lower case. */
  has(uuid: string, permission: string): boolean {
    return this.#resolve('user', uuid, permission) === true;
  }

  #resolve(kind: SubjectKind, id: string, permission: string): Tristate {
    const nodes = this.#covering(permission);
    const own = this.records[kind].get(id);
    const { defaults } = this.records;
    const value =
      this.#inherited(own, nodes) ??
      this.#inherited(defaults.get(kind), nodes) ??
      this.#inherited(defaults.get('all'), nodes);
    if (value !== undefined) return value;
    for (const node of nodes) {
      const described = this.#described.get(node)?.find((entry) => entry.default !== undefined);
      if (described !== undefined) return described.default;
    }
    return own?.operator ? true : undefined;
  }

  #inherited(record: SubjectRecord | undefined, nodes: string[]): Tristate {
    if (record === undefined) return undefined;
    for (const holder of record.parents.length === 0 ? [record] : this.#lineage(record)) {
      for (const node of nodes) if (holder.nodes.has(node)) return holder.nodes.get(node);
    }
    return undefined;
  }

  /** The record, then its ancestors depth-first. Each comes once, so a diamond or a stored cycle costs nothing more. */
  #lineage(record: SubjectRecord | undefined): Set<SubjectRecord> {
    const seen = new Set<SubjectRecord>();
    const waiting = [record];
    while (waiting.length > 0) {
      const next = waiting.pop();
      if (next === undefined || seen.has(next)) continue;
      seen.add(next);
      for (const parent of next.parents.toReversed()) waiting.push(this.records.group.get(parent));
    }
    return seen;
  }

  /** The nodes that decide a permission, deepest first: a.b, a.*, a, *. */
  #covering(permission: string): string[] {
    let nodes = this.#coveringNodes.get(permission);
    if (nodes !== undefined) return nodes;
    if (typeof permission !== 'string') throw new TypeError(`A permission is a string, but got ${show(permission)}.`);
    // A check may hold a player's text, such as `warp.${name}`, so an odd one is answered and not refused.
    const node = permission.slice(0, 257).toLowerCase();
    nodes = [node];
    for (let dot = node.lastIndexOf('.'); dot > 0; dot = node.lastIndexOf('.', dot - 1)) {
      nodes.push(`${node.slice(0, dot)}.*`, node.slice(0, dot));
    }
    nodes.push('*');
    if (this.#coveringNodes.size >= MOST_CACHED) this.#coveringNodes.clear();
    if (permission.length <= 256) this.#coveringNodes.set(permission, nodes);
    return nodes;
  }

  #existingGroup(group: Subject | string): Subject {
    const name = groupNameOf(group);
    if (this.records.group.has(name)) return new Subject(this.#store, 'group', name);
    const hint = didYouMean(name, this.records.group.keys()) || ' Make it with server.permissions.group(name).';
    throw new Error(`There is no group ${show(name)}.${hint}`);
  }

  #edit({ kind, id }: Subject, change: (record: SubjectRecord) => void): void {
    if (kind === 'group') this.#existingGroup(id);
    this.keeper?.assertWritable(kind, id);
    const record = this.records[kind].get(id) ?? emptyRecord();
    change(record);
    const isEmpty = record.nodes.size === 0 && record.parents.length === 0 && !record.operator;
    this.#put(kind, id, isEmpty && kind !== 'group' ? undefined : record);
  }

  #put(kind: SubjectKind, id: string, record: SubjectRecord | undefined): void {
    if (record === undefined) this.records[kind].delete(id);
    else this.records[kind].set(id, record);
    this.keeper?.save(kind, id, record);
  }
}

function groupNameOf(group: unknown): string {
  if (typeof group === 'string') return group.toLowerCase();
  if (group instanceof Subject && group.kind === 'group') return group.id;
  throw new TypeError(`Expected a group or a group's name, but got ${show(group)}.`);
}

function emptyRecord(): SubjectRecord {
  return { nodes: new Map(), parents: [], operator: false };
}
