import { checkFunction } from '../../core/checks.js';
import type { DataHolder } from '../holder.js';
import { checkKey, type Frozen, type Key } from './key.js';
import { checkKinds, type HolderKind } from './kinds.js';

/** @internal */
export interface Accessors {
  get?: (holder: DataHolder) => unknown;
  set?: (holder: DataHolder, value: unknown) => unknown;
  remove?: (holder: DataHolder) => unknown;
  supports?: (holder: DataHolder) => boolean;
}

/** Answers for a key whose value is computed, or kept somewhere else. Nothing is saved for it. */
export class DataProvider {
  readonly key: Key;
  readonly holders: readonly HolderKind[];
  /** @internal */
  readonly accessors: Accessors;

  /** @internal */
  constructor(key: Key, holders: readonly HolderKind[], accessors: Accessors) {
    this.key = key;
    this.holders = holders;
    this.accessors = accessors;
    Object.freeze(this);
  }

  static builder<T>(key: Key<T>): DataProviderBuilder<T> {
    checkKey('DataProvider.builder()', key);
    return new DataProviderBuilder(key);
  }
}

/** Makes a DataProvider. It needs a kind of holder and `get`. Its functions must not be async. */
export class DataProviderBuilder<T> {
  readonly #key: Key<T>;
  readonly #holders: HolderKind[] = [];
  readonly #accessors: Accessors = {};

  /** @internal */
  constructor(key: Key<T>) {
    this.#key = key;
  }

  holder(...kinds: HolderKind[]): this {
    this.#holders.push(...checkKinds('A DataProvider', kinds));
    return this;
  }

  get(get: (holder: DataHolder) => Frozen<T> | undefined): this {
    return this.#with('get', get);
  }

  /** Takes a value that has passed the key's schema. Without it the key is read-only. */
  set(set: (holder: DataHolder, value: Frozen<T>) => unknown): this {
    return this.#with('set', set);
  }

  /** Without it the value cannot be removed. */
  remove(remove: (holder: DataHolder) => unknown): this {
    return this.#with('remove', remove);
  }

  /** Narrows the holders that have the key, such as to entities of one type. */
  supports(supports: (holder: DataHolder) => boolean): this {
    return this.#with('supports', supports);
  }

  build(): DataProvider {
    if (this.#accessors.get === undefined) throw new TypeError(`The provider of "${this.#key.id}" needs get().`);
    const holders = Object.freeze(checkKinds('A DataProvider', this.#holders));
    return new DataProvider(this.#key, holders, { ...this.#accessors });
  }

  #with(name: keyof Accessors, accessor: (...args: never[]) => unknown): this {
    checkFunction(`A provider's ${name}`, accessor);
    if (accessor.constructor.name === 'AsyncFunction') {
      throw new TypeError(`A provider's ${name} cannot be async. Load the value beforehand, such as in playerLogin.`);
    }
    Object.assign(this.#accessors, { [name]: accessor });
    return this;
  }
}
