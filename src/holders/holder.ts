import { checkFunction, checkOptions } from '../core/checks.js';
import { InvalidDataError } from '../core/errors.js';
import { copyOf, Fields } from '../data/stored.js';
import { DataContainer } from '../data/view.js';
import { CheckedValue } from './values/checked-value.js';
import type { HolderData } from './holder-data.js';
import type { Holders } from './holders.js';
import { checkKey, type DataSnapshot, type Frozen, type Key } from './keys/key.js';
import type { HolderKind } from './keys/kinds.js';
import type { DataTransactionResult } from './result.js';
import { bindingOf, currentValue, Transaction, whyUnsupported } from './transaction.js';

/** Something that holds custom data: a player, a user, an entity, a world or the server. */
export abstract class DataHolder {
  #data: HolderData;
  readonly #holders: Holders;

  /** @internal */
  constructor(holders: Holders, data: HolderData) {
    this.#holders = holders;
    this.#data = data;
  }

  /** 'player' for a user too. */
  get holderKind(): HolderKind {
    return this.#data.kind;
  }

  /** The name of a world, the UUID of a player or an entity, or 'server'. */
  get holderId(): string {
    return this.#data.id;
  }

  /** @internal */
  get held(): HolderData {
    return this.#data;
  }

  /** @internal */
  set held(data: HolderData) {
    this.#data = data;
  }

  /** @internal Why it takes no more changes, if it has left the game. */
  get departure(): string | undefined {
    return undefined;
  }

  /** The value, or undefined if there is none. Allowed at any time. Changing it never changes the holder. */
  get<T>(key: Key<T>): Frozen<T> | undefined {
    const data = this.#data;
    const value = data.epoch === data.table.epoch ? data.values.get(key?.id) : undefined;
    return (value !== undefined ? value : this.#read(key)) as Frozen<T> | undefined;
  }

  /** The value. If there is none, it throws an InvalidDataError that says why. */
  require<T>(key: Key<T>): Frozen<T> {
    const value = this.get(key);
    if (value !== undefined) return value;
    const binding = bindingOf(this, key);
    const found = binding?.store && this.#data.find(binding);
    if (found instanceof InvalidDataError) throw new InvalidDataError(found.message);
    const why = binding === undefined ? whyUnsupported(this, key) : 'Offer one first, or use get() with a fallback.';
    throw new InvalidDataError(`There is no value for "${key.id}" on ${this.#data.label}. ${why}`);
  }

  /** Whether the key is registered for this holder. */
  supports(key: Key): boolean {
    checkKey('supports()', key);
    return bindingOf(this, key) !== undefined;
  }

  /** The registered keys that have a value here. */
  keys(): Key[] {
    const registered = [...this.#data.table.bindings.values()].map(({ key }) => key);
    return registered.filter((key) => this.get(key) !== undefined);
  }

  /** Sets a value, if the key's schema and the `dataChange` listeners agree. Only inside a tick. */
  offer<T>(key: Key<T>, value: NoInfer<Frozen<T>>): DataTransactionResult<T> {
    return this.#begin('offer', key).offer(value);
  }

  /** Offers what `change` makes of the present value, which may be undefined. Only inside a tick. */
  transform<T>(key: Key<T>, change: (value: Frozen<T> | undefined) => NoInfer<Frozen<T>>): DataTransactionResult<T> {
    const transaction = this.#begin('transform', key);
    checkFunction('The change given to transform()', change);
    return transaction.refusal() ?? this.offer(key, change(this.get(key)));
  }

  /** Removes a value. Only inside a tick. With `force`, stored data that cannot be read is removed too. */
  remove<T>(key: Key<T>, options: { force?: boolean } = {}): DataTransactionResult<T> {
    checkOptions('remove()', options, ['force']);
    return this.#begin('remove', key).remove(options.force === true);
  }

  /** A frozen copy that can be passed to a job. It has the values of `keys`, or else all that are stored. */
  snapshot(keys?: readonly Key[]): DataSnapshot {
    const data: Record<string, unknown> = {};
    const { record, table } = this.#data;
    const stored = () => record.allKeys().flatMap((id) => table.stores.get(id)?.map(({ key }) => key) ?? []);
    for (const key of keys ?? stored()) {
      checkKey('Each key of snapshot()', key);
      const checked = this.#find(key);
      if (checked === undefined) continue;
      // A class crosses threads only where it is registered. Its data crosses anywhere.
      const packed = checked.hasInstances && new DataContainer(Fields.of(['value'], [copyOf(checked.stored)]));
      data[key.id] = packed || checked.valueFor(key);
    }
    return Object.freeze({ data: Object.freeze(data) });
  }

  #read(key: Key): unknown {
    checkKey('get()', key);
    return this.#find(key)?.valueFor(key);
  }

  #find(key: Key): CheckedValue | undefined {
    const binding = bindingOf(this, key);
    const found = binding && currentValue(this, binding, this.#holders);
    return found instanceof CheckedValue ? found : undefined;
  }

  #begin<T>(method: string, key: Key<T>): Transaction<T> {
    checkKey(`${method}()`, key);
    return new Transaction(this.#holders, this, key, method);
  }
}
