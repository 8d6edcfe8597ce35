import { checkFunction, checkOptions, show } from '../../core/checks.js';
import { InvalidDataError } from '../../core/errors.js';
import { buildCurrent, ownBuilderOf, type DataBuilder, type SerializableClass } from './serializable.js';
import { checkUpdater, type DataContentUpdater } from './updater.js';
import { checkView, DataContainer, type DataView } from '../view.js';

interface RegisteredClass {
  name: string;
  type: SerializableClass<unknown>;
  builder: DataBuilder<unknown>;
}

/** Knows how to build each serializable class, and how to update its old data. */
export class DataManager {
  readonly #parent: DataManager | undefined;
  readonly #warn: (message: string) => void;
  readonly #byType = new Map<unknown, RegisteredClass>();
  readonly #byName = new Map<string, RegisteredClass>();
  #updaters: { type: unknown; updater: DataContentUpdater }[] = [];

  /** Own registrations come before those of `parent`. Warnings go to `warn`, the parent's, or the process. */
  constructor(parent?: DataManager, warn?: (message: string) => void) {
    this.#parent = parent;
    this.#warn = warn ?? (parent ? parent.#warn : (message) => process.emitWarning(message));
  }

  /**
   * Registers how to build `type`, and returns a function that undoes it. A class with a static `fromContainer` needs
   * no builder. `name` identifies the class across threads. A second builder for a class is ignored with a warning.
   */
  registerBuilder<T extends object>(
    type: SerializableClass<T>,
    builder?: DataBuilder<T> | ((view: DataView) => T | undefined),
    options: { name?: string } = {},
  ): () => void {
    checkFunction('The class given to registerBuilder()', type);
    checkOptions('registerBuilder()', options, ['name']);
    const resolved = typeof builder === 'function' ? { build: builder } : (builder ?? ownBuilderOf(type));
    if (typeof resolved?.build !== 'function') {
      throw new TypeError(
        `registerBuilder() needs a builder for ${type.name}, but got ${show(builder)}. ` +
          'Pass { build(view) { … } }, or give the class a static fromContainer(view).',
      );
    }
    // A subclass must not inherit the name of its base.
    const name = options.name ?? (Object.hasOwn(type, 'typeName') ? type.typeName : type.name);
    if (typeof name !== 'string' || name === '') {
      throw new TypeError(`registerBuilder() needs a name for this class, but got ${show(name)}. Pass { name }.`);
    }
    if (this.#byType.has(type)) {
      this.#warn(`${name} already has a builder, so the second one is ignored.`);
      return () => {};
    }
    if (this.#byName.has(name)) {
      throw new InvalidDataError(`Another class is already registered as ${show(name)}. Pass a different { name }.`);
    }
    const registration = { name, type, builder: resolved };
    this.#byType.set(type, registration);
    this.#byName.set(name, registration);
    return () => {
      if (this.#byType.get(type) !== registration) return;
      this.#byType.delete(type);
      this.#byName.delete(name);
    };
  }

  /** Adds a step for old data of `type`, and returns a function that undoes it. */
  registerContentUpdater(type: SerializableClass, updater: DataContentUpdater): () => void {
    checkFunction('The class given to registerContentUpdater()', type);
    checkUpdater(updater);
    const entry = { type, updater };
    this.#updaters.push(entry);
    return () => void (this.#updaters = this.#updaters.filter((each) => each !== entry));
  }

  /** A builder for `type` that first updates old data, or undefined if none is registered and the class has none. */
  getBuilder<T>(type: SerializableClass<T>): DataBuilder<T> | undefined {
    checkFunction('A serializable class', type);
    const builder = (this.#registrationOf(type)?.builder as DataBuilder<T> | undefined) ?? ownBuilderOf(type);
    return builder && { build: (view) => buildCurrent(type, builder, this.#updatersOf(type), view) };
  }

  /** The data of a serializable, with its ContentVersion. */
  serialize(value: object): DataContainer {
    return DataContainer.from(value);
  }

  /** Builds a `type`. Without a builder, or for an empty view, it gives undefined. Bad data throws InvalidDataError. */
  deserialize<T>(type: SerializableClass<T>, view: DataView): T | undefined {
    checkView('deserialize()', view);
    return view.isEmpty ? undefined : this.getBuilder(type)?.build(view);
  }

  /** @internal The registered name of exactly this instance's class. */
  typeNameOf(value: object): string | undefined {
    return this.#registrationOf((Object.getPrototypeOf(value) as object | null)?.constructor)?.name;
  }

  /** @internal Builds the class that is registered under `typeName`. */
  revive(typeName: string, view: DataView): object {
    const registration = this.#registrationNamed(typeName);
    if (registration === undefined) {
      throw new InvalidDataError(
        `No class is registered as ${show(typeName)} on this thread. ` +
          'Call registerBuilder(Class, builder) both in the plugin and in its job module.',
      );
    }
    const { type, builder } = registration;
    const built = buildCurrent(type, builder, this.#updatersOf(type), view);
    if (typeof built === 'object' && built !== null) return built;
    throw new InvalidDataError(`The builder of ${typeName} gave ${show(built)} for what its toContainer() wrote.`);
  }

  #registrationOf(type: unknown): RegisteredClass | undefined {
    return this.#byType.get(type) ?? (this.#parent && this.#parent.#registrationOf(type));
  }

  #registrationNamed(name: string): RegisteredClass | undefined {
    return this.#byName.get(name) ?? (this.#parent && this.#parent.#registrationNamed(name));
  }

  #updatersOf(type: unknown): DataContentUpdater[] {
    const own = this.#updaters.filter((entry) => entry.type === type).map((entry) => entry.updater);
    return this.#parent ? [...own, ...this.#parent.#updatersOf(type)] : own;
  }
}
