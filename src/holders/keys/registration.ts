import { show } from '../../core/checks.js';
import { checkKey, type Key } from './key.js';
import type { HolderKind } from './kinds.js';
import { DataProvider } from './provider.js';
import { DataStore } from './store.js';

/** Stores and providers that `plugin.registerData()` adds together. */
export class DataRegistration {
  readonly stores: readonly DataStore[];
  readonly providers: readonly DataProvider[];

  /** @internal */
  constructor(stores: DataStore[], providers: DataProvider[]) {
    this.stores = Object.freeze(stores);
    this.providers = Object.freeze(providers);
    Object.freeze(this);
  }

  /** Saves one key on the given kinds of holder. */
  static of(key: Key, ...holders: HolderKind[]): DataRegistration {
    checkKey('DataRegistration.of()', key);
    return new DataRegistration([DataStore.of(key, ...holders)], []);
  }

  static builder(): DataRegistrationBuilder {
    return new DataRegistrationBuilder();
  }

  get keys(): Key[] {
    return [...new Set([...this.stores.flatMap(({ keys }) => keys), ...this.providers.map(({ key }) => key)])];
  }
}

/** Makes a DataRegistration from stores and providers. */
export class DataRegistrationBuilder {
  readonly #keys: Key[] = [];
  readonly #stores: DataStore[] = [];
  readonly #providers: DataProvider[] = [];

  /** Optional: `build` checks that each of these has a store or a provider. */
  key(...keys: Key[]): this {
    for (const key of keys) checkKey('key()', key);
    this.#keys.push(...keys);
    return this;
  }

  store(...stores: DataStore[]): this {
    for (const store of stores) checkBuilt('store()', store, DataStore);
    this.#stores.push(...stores);
    return this;
  }

  provider(...providers: DataProvider[]): this {
    for (const provider of providers) checkBuilt('provider()', provider, DataProvider);
    this.#providers.push(...providers);
    return this;
  }

  build(): DataRegistration {
    const registration = new DataRegistration([...this.#stores], [...this.#providers]);
    const ids = registration.keys.map(({ id }) => id);
    const missing = this.#keys.find(({ id }) => !ids.includes(id));
    if (missing !== undefined) throw new TypeError(`The key "${missing.id}" needs a store or a provider.`);
    if (ids.length === 0) throw new TypeError('A DataRegistration needs a store or a provider.');
    return registration;
  }
}

/** A store or a provider may stand for a registration of itself. */
export function registrationOf(given: DataRegistration | DataStore | DataProvider): DataRegistration {
  if (given instanceof DataStore) return new DataRegistration([given], []);
  if (given instanceof DataProvider) return new DataRegistration([], [given]);
  checkBuilt('registerData()', given, DataRegistration);
  return given;
}

function checkBuilt(where: string, value: unknown, type: abstract new (...args: never[]) => object): void {
  if (value instanceof type) return;
  const isBuilder = typeof (value as { build?: unknown } | undefined)?.build === 'function';
  const hint = isBuilder ? 'Call its build() first.' : "For one key, use DataRegistration.of(key, 'player').";
  throw new TypeError(`${where} takes a ${type.name}, but got ${show(value)}. ${hint}`);
}
