import { checkInteger, show } from '../../core/checks.js';
import { MAX_CONTENT_VERSION } from '../../data/serialization/content-version.js';
import { DataQuery, overlap, type DataPathLike } from '../../data/query.js';
import { checkUpdater, type DataContentUpdater } from '../../data/serialization/updater.js';
import { checkKey, type Key } from './key.js';
import { checkId, checkKinds, type HolderKind } from './kinds.js';

const LONGEST_PATH = 16;

/** @internal */
export interface StoreEntry {
  readonly key: Key;
  readonly path: DataQuery;
}

/** Where the values of one or more keys are saved, under one id and one content version. */
export class DataStore {
  /** @internal */
  readonly entries: readonly StoreEntry[];
  /** @internal */
  readonly updaters: readonly DataContentUpdater[];
  readonly id: string;
  readonly version: number;
  readonly holders: readonly HolderKind[];

  /** @internal */
  constructor(parts: Omit<DataStore, 'keys'>) {
    ({ id: this.id, version: this.version, holders: this.holders } = parts);
    ({ entries: this.entries, updaters: this.updaters } = parts);
    Object.freeze(this);
  }

  /** A store for one key, with the key's id and version 1. The value is at `path`, or else under the key's name. */
  static of(key: Key, ...holders: HolderKind[]): DataStore;
  static of(key: Key, path: DataQuery, ...holders: HolderKind[]): DataStore;
  static of(key: Key, ...rest: (DataQuery | HolderKind)[]): DataStore {
    const path = rest[0] instanceof DataQuery ? (rest.shift() as DataQuery) : undefined;
    return DataStore.builder()
      .key(key, path)
      .holder(...(rest as HolderKind[]))
      .build();
  }

  static builder(): DataStoreBuilder {
    return new DataStoreBuilder();
  }

  get keys(): Key[] {
    return this.entries.map(({ key }) => key);
  }
}

/** Makes a DataStore. It needs a key and a kind of holder. */
export class DataStoreBuilder {
  #id: string | undefined;
  #version = 1;
  readonly #holders: HolderKind[] = [];
  readonly #entries: StoreEntry[] = [];
  readonly #updaters: DataContentUpdater[] = [];

  /** The id that the data is saved under, and its content version. A store of one key takes the key's id by default. */
  pluginData(id: string, version = 1): this {
    this.#id = checkId("A store's id", id);
    this.#version = checkInteger("A store's version", version, 1, MAX_CONTENT_VERSION);
    return this;
  }

  holder(...kinds: HolderKind[]): this {
    this.#holders.push(...checkKinds('A DataStore', kinds));
    return this;
  }

  /** Adds a key, at `path` in the store's content. The default is the key's name. */
  key(key: Key, path: DataPathLike = ''): this {
    checkKey('key()', key);
    const given = DataQuery.of().append(path);
    const query = given.parts.length === 0 ? DataQuery.of(key.name) : given;
    if (query.parts.length > LONGEST_PATH) throw new RangeError(`A key's path can have at most ${LONGEST_PATH} parts.`);
    for (const other of this.#entries) {
      if (other.key.id === key.id) throw new TypeError(`The store already has the key "${key.id}".`);
      if (overlap(other.path.parts, query.parts)) {
        throw new TypeError(
          `"${key.id}" at ${show(String(query))} would overwrite "${other.key.id}" at ${show(String(other.path))}. ` +
            'Give one of them another path.',
        );
      }
    }
    this.#entries.push({ key, path: query });
    return this;
  }

  /** Adds keys, each under its name. */
  keys(...keys: Key[]): this {
    for (const key of keys) this.key(key);
    return this;
  }

  /** Adds steps that bring older content up to the store's version. */
  updater(...updaters: DataContentUpdater[]): this {
    updaters.forEach(checkUpdater);
    this.#updaters.push(...updaters);
    return this;
  }

  build(): DataStore {
    const [first, second] = this.#entries;
    if (first === undefined) throw new TypeError('A DataStore needs a key. Call key() before build().');
    if (second !== undefined && this.#id === undefined) {
      throw new TypeError("A DataStore of several keys needs an id. Call pluginData('namespace:name').");
    }
    const id = this.#id ?? first.key.id;
    if (this.#updaters.length > 0 && this.#updaters.every(({ outputVersion }) => outputVersion > this.#version)) {
      throw new TypeError(
        `The store "${id}" has version ${this.#version}, so none of its updaters could run. ` +
          `Call pluginData('${id}', ${Math.max(...this.#updaters.map((each) => each.outputVersion))}).`,
      );
    }
    const holders = Object.freeze(checkKinds('A DataStore', this.#holders));
    const version = this.#version;
    return new DataStore({ id, version, holders, entries: [...this.#entries], updaters: [...this.#updaters] });
  }
}
