import type { Owner } from '../../core/ownership/owner.js';
import type { DataManager } from '../../data/serialization/manager.js';
import type { DataQuery } from '../../data/query.js';
import type { Key } from './key.js';
import type { HolderKind } from './kinds.js';
import type { DataProvider } from './provider.js';
import type { DataRegistration } from './registration.js';
import type { DataStore } from './store.js';

const MOST_KEYS = 100_000;

interface RegisteredKey {
  readonly key: Key;
  readonly owner: Owner;
  readonly manager: DataManager;
}

export interface StoreBinding extends RegisteredKey {
  readonly store: DataStore;
  readonly path: DataQuery;
  readonly provider?: undefined;
}

export interface ProviderBinding extends RegisteredKey {
  readonly store?: undefined;
  readonly provider: DataProvider;
}

export type KeyBinding = StoreBinding | ProviderBinding;

/** What is registered for one kind of holder. */
export class KindTable {
  /** By the key's id. */
  readonly bindings = new Map<string, KeyBinding>();
  /** The bindings of each store, by its id. */
  readonly stores = new Map<string, StoreBinding[]>();
  /** Goes up at each change, which tells holders to drop what they have decoded. */
  epoch = 0;
}

/** The keys that a server's plugins have registered. */
export class DataRegistry {
  readonly tables: Readonly<Record<HolderKind, KindTable>> = {
    player: new KindTable(),
    entity: new KindTable(),
    world: new KindTable(),
    server: new KindTable(),
  };

  readonly #withdrawals = new Map<Owner, Set<() => void>>();

  /** Adds all of it or none. Returns a function that withdraws it. */
  register(owner: Owner, manager: DataManager, { stores, providers }: DataRegistration): () => void {
    owner.assertOpen('register data');
    const undo: (() => void)[] = [];
    const withdraw = (): void => undo.splice(0).forEach((step) => step());
    try {
      for (const store of stores) {
        const bindings = store.entries.map((entry) => ({ ...entry, store, owner, manager }));
        for (const kind of store.holders) {
          for (const binding of bindings) undo.push(this.#bind(kind, binding));
          undo.push(this.#addStore(kind, store.id, bindings));
        }
      }
      for (const provider of providers) {
        for (const kind of provider.holders)
          undo.push(this.#bind(kind, { key: provider.key, provider, owner, manager }));
      }
    } catch (error) {
      withdraw();
      throw error;
    }
    const owned = this.#withdrawals.get(owner) ?? new Set();
    this.#withdrawals.set(owner, owned.add(withdraw));
    return () => {
      owned.delete(withdraw);
      withdraw();
    };
  }

  /** Call it once the plugin's last code has run, which at a stop is well after its owner was closed. */
  withdrawAll(owner: Owner): void {
    for (const withdraw of this.#withdrawals.get(owner) ?? []) withdraw();
    this.#withdrawals.delete(owner);
  }

  #bind(kind: HolderKind, binding: KeyBinding): () => void {
    const table = this.tables[kind];
    const { id } = binding.key;
    refuseTaken(`key "${id}"`, kind, table.bindings.get(id));
    if (table.bindings.size >= MOST_KEYS)
      throw new RangeError(`At most ${MOST_KEYS} keys can be registered for a ${kind}.`);
    table.bindings.set(id, binding);
    table.epoch++;
    return () => {
      table.bindings.delete(id);
      table.epoch++;
    };
  }

  #addStore(kind: HolderKind, id: string, bindings: StoreBinding[]): () => void {
    const { stores } = this.tables[kind];
    refuseTaken(`store "${id}"`, kind, stores.get(id)?.[0]);
    stores.set(id, bindings);
    return () => void stores.delete(id);
  }
}

function refuseTaken(what: string, kind: HolderKind, taken: KeyBinding | undefined): void {
  if (taken === undefined) return;
  throw new Error(
    `The ${what} is already registered for '${kind}' by "${taken.owner.id}". ` +
      'Choose another id. To share its values, use the key without registering it again.',
  );
}
