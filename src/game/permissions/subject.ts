import { show } from '../../core/checks.js';

const PERMISSION = /^(?:[\p{L}\p{N}_:-]+\.)*(?:[\p{L}\p{N}_:-]+|\*)$/u;
const LONGEST_PERMISSION = 256;
const MOST_NODES = 10_000;
const MOST_PARENTS = 256;

/** Granted, denied or not set. Only `true` grants. */
export type Tristate = boolean | undefined;

/** Logic on tristates, in which `undefined` is neutral. */
export const Tristate = {
  and: (a: Tristate, b: Tristate): Tristate => (a === undefined ? b : a && (b ?? true)),
  or: (a: Tristate, b: Tristate): Tristate => (a === undefined ? b : a || (b ?? false)),
};

export function isPermission(text: string): boolean {
  return text.length <= LONGEST_PERMISSION && PERMISSION.test(text);
}

/** Other permission systems write a denial as `-shop.pay`. */
export function withoutMinus(permission: string): string {
  return typeof permission === 'string' ? permission.replace(/^-(?=[^.])/, '') : permission;
}

/** Returns it in lower case. */
export function checkPermission(permission: unknown): string {
  if (typeof permission === 'string' && isPermission(permission)) return permission.toLowerCase();
  throw new TypeError(
    `A permission is up to ${LONGEST_PERMISSION} characters of words joined by dots, such as 'shop.pay' or 'shop.*', ` +
      `but got ${show(permission)}.`,
  );
}

export type SubjectKind = 'user' | 'group' | 'defaults';

export interface SubjectRecord {
  nodes: Map<string, boolean>;
  /** Group names. */
  parents: string[];
  operator: boolean;
}

/** @internal */
export interface SubjectStore {
  read(subject: Subject): SubjectRecord | undefined;
  edit(subject: Subject, change: (record: SubjectRecord) => void): void;
  resolve(subject: Subject, permission: string): Tristate;
  /** Throws unless the group exists. */
  existingGroup(group: Subject | string): Subject;
  inherits(group: Subject, ancestor: Subject): boolean;
}

/** Whatever holds permissions: a user, a group, or a set of defaults. It can be read and changed at any time. */
export class Subject {
  readonly kind: SubjectKind;
  /** A user's UUID, or a group's name. */
  readonly id: string;
  readonly #store: SubjectStore;

  /** @internal */
  constructor(store: SubjectStore, kind: SubjectKind, id: string) {
    this.#store = store;
    this.kind = kind;
    this.id = id;
  }

  /** The groups that it inherits from, in the order that they are asked. */
  get parents(): Subject[] {
    return this.#store.read(this)?.parents.map((name) => new Subject(this.#store, 'group', name)) ?? [];
  }

  /** An operator has every permission that nothing else decides. */
  get isOperator(): boolean {
    return this.#store.read(this)?.operator ?? false;
  }

  /** A copy of the nodes that are set on this subject itself. */
  nodes(): Map<string, boolean> {
    return new Map(this.#store.read(this)?.nodes);
  }

  /** The answer after inheritance and defaults. */
  value(permission: string): Tristate {
    return this.#store.resolve(this, permission);
  }

  hasPermission(permission: string): boolean {
    return this.value(permission) === true;
  }

  /** Grants (`true`), denies (`false`) or clears (`undefined`) a node and those below. A leading `-` means a denial. */
  set(permission: string, value: Tristate): this {
    const node = checkPermission(withoutMinus(permission));
    const written = permission.toLowerCase();
    if (value !== undefined && typeof value !== 'boolean') {
      throw new TypeError(`A permission's value must be true, false or undefined, but got ${show(value)}.`);
    }
    this.#store.edit(this, ({ nodes }) => {
      if (node !== written) nodes.delete(written);
      if (value === undefined) nodes.delete(node);
      else if (nodes.size < MOST_NODES || nodes.has(node)) nodes.set(node, value && node === written);
      else throw new RangeError(`A subject can have at most ${MOST_NODES} nodes. Grant a node above them.`);
    });
    return this;
  }

  setOperator(operator: boolean): this {
    if (this.kind !== 'user') throw new TypeError("Only a user can be an operator. For a group, set('*', true).");
    if (typeof operator !== 'boolean') throw new TypeError(`Expected true or false, but got ${show(operator)}.`);
    this.#store.edit(this, (record) => (record.operator = operator));
    return this;
  }

  /** Inherits from a group, after the parents that it has. A cycle is refused. */
  addParent(group: Subject | string): this {
    const parent = this.#store.existingGroup(group);
    if (this.kind === 'group' && this.#store.inherits(parent, this)) {
      throw new Error(`Group "${this.id}" cannot inherit from "${parent.id}": it would be its own ancestor.`);
    }
    this.#store.edit(this, ({ parents }) => {
      if (parents.includes(parent.id)) return;
      if (parents.length >= MOST_PARENTS) throw new RangeError(`A subject can have at most ${MOST_PARENTS} parents.`);
      parents.push(parent.id);
    });
    return this;
  }

  removeParent(group: Subject | string): this {
    const name = typeof group === 'string' ? group.toLowerCase() : group.id;
    this.#store.edit(this, (record) => (record.parents = record.parents.filter((parent) => parent !== name)));
    return this;
  }
}
