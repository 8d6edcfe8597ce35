import { inspect } from 'node:util';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkOptions, show } from '../../core/checks.js';
import { checkFieldType, type FieldType } from '../../data/serialization/field-type.js';
import type { DataManager } from '../../data/serialization/manager.js';
import type { SerializableClass } from '../../data/serialization/serializable.js';
import { DataView } from '../../data/view.js';
import { checkId } from './kinds.js';
import { ValueReader } from '../values/plain-value.js';
import { listType, mapType, setType, storedAsType, valueTypeOf, type KeyValueType } from '../values/value-type.js';

/** What describes a key's values: a Standard Schema, such as zod's, or a serializable class. */
export type KeyType = StandardSchemaV1 | SerializableClass;

/** The type of the values that a schema or a class describes. */
export type ValueOf<Type> = Type extends StandardSchemaV1
  ? Exclude<StandardSchemaV1.InferOutput<Type>, undefined>
  : Type extends SerializableClass<infer Instance>
    ? Instance
    : never;

/** A value as a holder gives it: plain data is read-only at every depth, and anything else is a copy. */
export type Frozen<T> = T extends string | number | bigint | boolean | null | undefined
  ? T
  : T extends Date | ArrayBufferView | DataView | { toContainer(): unknown }
    ? T
    : T extends ReadonlyMap<infer Name, infer Item>
      ? ReadonlyMap<Frozen<Name>, Frozen<Item>>
      : T extends ReadonlySet<infer Item>
        ? ReadonlySet<Frozen<Item>>
        : unknown extends T
          ? T
          : [T, MethodsOf<T>] extends [readonly unknown[], unknown] | [unknown, never]
            ? { readonly [Name in keyof T]: Frozen<T[Name]> }
            : T;

type MethodsOf<T> = { [Name in keyof T]-?: unknown extends T[Name] ? never : Extract<T[Name], Function> }[keyof T];

/** Options of `Key.from()`. */
export interface KeyOptions {
  /** How the value is stored, for instances that a schema can check but not build, such as a Text or a Vector3. */
  readonly storedAs?: FieldType;
}

/** A holder's values at one moment, by the ids of their keys. It can be passed to a job. */
export interface DataSnapshot {
  readonly data: Readonly<Record<string, unknown>>;
}

/** Names one piece of custom data and gives it a type. Keys with the same id reach the same value. */
export class Key<T = unknown> {
  /** Such as 'shop:coins'. */
  readonly id: string;
  /** The part of the id before the colon. */
  readonly namespace: string;
  /** The part of the id after the colon. */
  readonly name: string;
  /** Only a type: what the key's values are. */
  declare readonly '~value'?: T;
  /** @internal */
  readonly type: KeyValueType;

  private constructor(id: string, type: KeyValueType) {
    // As a property name the id is interned, which lets a Map compare it by address.
    this.id = Object.keys({ [checkId("A key's id", id)]: true })[0]!;
    [this.namespace, this.name] = id.split(':') as [string, string];
    this.type = type;
    Object.freeze(this);
  }

  static from<Type extends KeyType>(id: string, type: Type, options: KeyOptions = {}): Key<ValueOf<Type>> {
    checkOptions('Key.from()', options, ['storedAs']);
    const { storedAs } = options;
    if (storedAs === undefined) return new Key(id, valueTypeOf(type));
    checkFieldType(storedAs);
    return new Key(id, storedAsType(valueTypeOf(type), storedAs));
  }

  /** A key for an array of `item`s. */
  static list<Type extends KeyType>(id: string, item: Type): Key<ValueOf<Type>[]> {
    return new Key(id, listType(valueTypeOf(item)));
  }

  /** A key for a Set of `item`s. */
  static set<Type extends KeyType>(id: string, item: Type): Key<Set<ValueOf<Type>>> {
    return new Key(id, setType(valueTypeOf(item)));
  }

  /** A key for a Map from `name`s to `item`s. */
  static map<Name extends StandardSchemaV1, Type extends KeyType>(
    id: string,
    name: Name,
    item: Type,
  ): Key<Map<ValueOf<Name>, ValueOf<Type>>> {
    return new Key(id, mapType(valueTypeOf(name), valueTypeOf(item)));
  }

  /** This key's value in a snapshot, on any thread. Classes without `fromContainer` need their `dataManager`. */
  valueIn(snapshot: DataSnapshot, dataManager?: DataManager): Frozen<T> | undefined {
    if (typeof snapshot?.data !== 'object') {
      throw new TypeError(`valueIn() takes what a holder's snapshot() returns, but got ${show(snapshot)}.`);
    }
    const value = snapshot.data[this.id];
    const stored = value instanceof DataView ? value.find('value') : undefined;
    return (stored === undefined ? value : this.type.read(stored, new ValueReader(dataManager))) as Frozen<T>;
  }

  toString(): string {
    return this.id;
  }

  /** @internal */
  [inspect.custom](): string {
    return `Key(${this.id})`;
  }
}

export function checkKey(where: string, key: unknown): asserts key is Key {
  if (key instanceof Key) return;
  throw new TypeError(`${where} takes a Key, such as Key.from('shop:coins', z.number()), but got ${show(key)}.`);
}
