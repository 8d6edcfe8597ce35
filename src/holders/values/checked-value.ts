import type { DataManager } from '../../data/serialization/manager.js';
import { areEqual, type Stored } from '../../data/stored.js';
import type { Key } from '../keys/key.js';
import { ValueReader, ValueWriter } from './plain-value.js';
import type { KeyBinding } from '../keys/registry.js';

/** A checked value, in the form that is saved and in the form that is read. */
export class CheckedValue {
  /** Undefined if it cannot be frozen, so that each reader needs a copy. */
  readonly shared: unknown;
  readonly hasInstances: boolean = false;
  readonly #manager: DataManager;

  private constructor(
    readonly stored: Stored,
    { key, manager }: KeyBinding,
  ) {
    this.#manager = manager;
    if (typeof stored !== 'object' && !key.type.converts) {
      this.shared = stored;
      return;
    }
    // Reading it now also proves that it can be read after a restart.
    const reader = new ValueReader(manager);
    const value = key.type.read(stored, reader);
    this.shared = reader.isShareable ? value : undefined;
    this.hasInstances = reader.hasInstances;
  }

  /** Throws if the value does not fit `key`, or the registered key of the same id. */
  static offered(binding: KeyBinding, key: Key, value: unknown): CheckedValue {
    const stored = storedForm(key, binding.manager, value);
    return key === binding.key ? new CheckedValue(stored, binding) : CheckedValue.loaded(binding, stored);
  }

  /** Throws if what was stored does not fit the registered key. */
  static loaded(binding: KeyBinding, stored: Stored): CheckedValue {
    const { key, manager } = binding;
    return new CheckedValue(storedForm(key, manager, key.type.read(stored, new ValueReader(manager))), binding);
  }

  static areEqual(a: CheckedValue | undefined, b: CheckedValue | undefined): boolean {
    return a === undefined || b === undefined ? a === b : areEqual(a.stored, b.stored);
  }

  /** Another plugin's copy of a key has its own copy of the class, so the asker's key does the building. */
  valueFor(key: Key): unknown {
    return this.shared !== undefined ? this.shared : key.type.read(this.stored, new ValueReader(this.#manager));
  }
}

function storedForm(key: Key, manager: DataManager, value: unknown): Stored {
  const checked = key.type.check(value);
  const isPlain = typeof checked === 'number' || typeof checked === 'string' || typeof checked === 'boolean';
  if (isPlain && !key.type.converts) return checked;
  return key.type.write(checked, new ValueWriter(key.name, manager));
}
