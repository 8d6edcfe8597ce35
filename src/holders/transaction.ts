import { InvalidDataError, messageOf } from '../core/errors.js';
import { didYouMean } from '../core/text/nearest.js';
import { CheckedValue } from './values/checked-value.js';
import type { DataHolder } from './holder.js';
import type { Holders } from './holders.js';
import type { Key } from './keys/key.js';
import type { KeyBinding, ProviderBinding } from './keys/registry.js';
import { DataTransaction, type DataTransactionResult, type RefusalReason } from './result.js';

export function bindingOf(holder: DataHolder, key: Key): KeyBinding | undefined {
  const binding = holder.held.table.bindings.get(key.id);
  const supports = binding?.provider?.accessors.supports;
  return supports === undefined || supports(holder) ? binding : undefined;
}

export function whyUnsupported({ held: { kind, table } }: DataHolder, key: Key): string {
  if (table.bindings.has(key.id)) return 'Its provider does not support this holder.';
  const fix =
    didYouMean(key.id, table.bindings.keys()) || ` Call plugin.registerData(DataRegistration.of(key, '${kind}')).`;
  return `The key is not registered for '${kind}'.${fix}`;
}

/** The value, or the reason why what is stored cannot be read. A provider's error reaches the caller. */
export function currentValue(
  holder: DataHolder,
  binding: KeyBinding,
  holders: Holders,
): CheckedValue | InvalidDataError | undefined {
  if (binding.store !== undefined) return holder.held.find(binding);
  const value = provide(holders, binding, () => binding.provider.accessors.get!(holder));
  try {
    return value === undefined ? undefined : CheckedValue.offered(binding, binding.key, value);
  } catch (error) {
    throw new InvalidDataError(`The provider of "${binding.key.id}" gave an invalid value. ${messageOf(error)}`);
  }
}

function provide<T>({ scope }: Holders, { owner, key }: ProviderBinding, call: () => T): T {
  return scope.inTick ? scope.run(scope.meter(owner, `provider of ${key.id}`), call) : call();
}

/** One attempt to change one value. */
export class Transaction<T> {
  readonly #holders: Holders;
  readonly #holder: DataHolder;
  readonly #key: Key<T>;
  readonly #method: string;
  #binding!: KeyBinding;
  #current: CheckedValue | undefined;

  constructor(holders: Holders, holder: DataHolder, key: Key<T>, method: string) {
    if (!holders.scope.inTick) holders.scope.assertInTick(`${holder.held.kind}.${method}(${key.id})`);
    this.#holders = holders;
    this.#holder = holder;
    this.#key = key;
    this.#method = method;
  }

  /** Looks at the holder as it is now, and gives the refusal that any change would meet. */
  refusal(force = false): DataTransactionResult<T> | undefined {
    const holder = this.#holder;
    const departure = this.#holders.isClosed ? 'The server has stopped.' : holder.departure;
    if (departure !== undefined) return this.#refuse('offline', departure);
    const binding = bindingOf(holder, this.#key);
    if (binding === undefined) return this.#refuse('unsupported', whyUnsupported(holder, this.#key));
    const lock = binding.store && this.#holders.lockOf(holder.held);
    if (lock !== undefined) return this.#refuse('leased', lock);
    const current = currentValue(holder, binding, this.#holders);
    const isUnreadable = current instanceof InvalidDataError;
    if (isUnreadable && (!force || current === holder.held.failure)) return this.#refuse('unreadable', current.message);
    this.#binding = binding;
    this.#current = isUnreadable ? undefined : current;
    return undefined;
  }

  offer(value: unknown): DataTransactionResult<T> {
    const refusal = this.refusal();
    if (refusal !== undefined) return refusal;
    if (value === undefined) return this.#refuse('invalid', 'The value is undefined. To delete it, call remove().');
    let checked: CheckedValue;
    try {
      checked = CheckedValue.offered(this.#binding, this.#key, value);
    } catch (error) {
      return this.#refuse('invalid', messageOf(error));
    }
    return this.#commit(checked, false);
  }

  remove(force: boolean): DataTransactionResult<T> {
    return this.refusal(force) ?? this.#commit(undefined, force);
  }

  #commit(checked: CheckedValue | undefined, force: boolean): DataTransactionResult<T> {
    const holder = this.#holder;
    const { gate } = this.#holders;
    const { key, provider } = this.#binding;
    if (provider !== undefined && provider.accessors[checked === undefined ? 'remove' : 'set'] === undefined) {
      return this.#refuse('readOnly', `Its provider has no ${checked === undefined ? 'remove' : 'set'}().`);
    }
    // A provider may answer with a fallback, so the same value can still be news to it.
    const isChange = force || provider !== undefined || !CheckedValue.areEqual(checked, this.#current);
    if (isChange && gate.isWatched) {
      const change = { holder, key, previous: this.#current?.valueFor(key), value: checked?.valueFor(key) };
      if (!gate.allows(change)) return this.#refuse('cancelled', 'A dataChange listener cancelled it.');
      // A listener may have kicked the player, or changed the same value.
      const refusal = this.refusal(force);
      if (refusal !== undefined) return refusal;
    }
    const excess = isChange ? this.#excess(checked) : undefined;
    if (excess !== undefined) {
      const advice = 'Keep data of this size in database().';
      return this.#refuse('invalid', `The holder's record could not be saved with it: ${excess}. ${advice}`);
    }
    const previous = this.#current;
    if (isChange) this.#write(checked);
    return DataTransaction.succeeded(this.#key, {
      previous: () => previous?.valueFor(this.#key),
      value: () => checked?.valueFor(this.#key),
      undo: () => new Transaction(this.#holders, holder, this.#key, 'undo').#swap(checked, previous),
    });
  }

  #excess(checked: CheckedValue | undefined): string | undefined {
    const { held } = this.#holder;
    const binding = this.#binding;
    return held.isKept && checked !== undefined && binding.store !== undefined
      ? held.reserve(binding, checked)
      : undefined;
  }

  #write(checked: CheckedValue | undefined): void {
    const binding = this.#binding;
    const holder = this.#holder;
    if (binding.store !== undefined) return this.#holders.put(holder.held, binding, checked);
    const { set, remove } = binding.provider.accessors;
    provide(this.#holders, binding, () => (checked ? set!(holder, checked.valueFor(binding.key)) : remove!(holder)));
  }

  #swap(expected: CheckedValue | undefined, checked: CheckedValue | undefined): DataTransactionResult<T> {
    const refusal = this.refusal();
    if (refusal !== undefined) return refusal;
    const hasFallback = expected === undefined && this.#binding.provider !== undefined;
    if (!hasFallback && !CheckedValue.areEqual(this.#current, expected)) {
      return this.#refuse('conflict', 'The value has changed since.');
    }
    return checked === undefined ? this.#commit(undefined, false) : this.offer(checked.valueFor(this.#key));
  }

  #refuse(reason: RefusalReason, why: string): DataTransactionResult<T> {
    const message = `Cannot ${this.#method} "${this.#key.id}" on ${this.#holder.held.label}. ${why}`;
    return DataTransaction.refused(this.#key, reason, message);
  }
}
