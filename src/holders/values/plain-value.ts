// How a value that a schema describes is stored. docs/formats.md lists the tags.
import { types } from 'node:util';
import { show } from '../../core/checks.js';
import { InvalidDataError } from '../../core/errors.js';
import type { Path } from '../../core/text/path.js';
import { readField, writeField, type FieldType } from '../../data/serialization/field-type.js';
import type { DataManager } from '../../data/serialization/manager.js';
import { unwrap } from '../../data/read-value.js';
import { isPlainObject, refusal, storeValue } from '../../data/store-value.js';
import { copyOf, EmptyList, Fields, heightOf, isLong, Sized, type Stored } from '../../data/stored.js';
import { DataContainer, DataView } from '../../data/view.js';

/** The same as for a job's arguments, so that every value can be passed to one. */
const DEEPEST = 100;
const MOST_VALUES = 1_000_000;

/** Turns one value into its stored form. What a DataView would change, such as a Set, is tagged. */
export class ValueWriter {
  readonly #trail: Path;
  #count = 0;

  constructor(
    root: string,
    private readonly manager: DataManager | undefined,
  ) {
    this.#trail = [root];
  }

  /** Calls `write` with `step` added to the path that a refusal shows. */
  at<T>(step: string | number, write: () => T): T {
    if (this.#trail.push(step) > DEEPEST) throw this.refusal(`it contains itself, or is nested over ${DEEPEST} deep`);
    const result = write();
    this.#trail.pop();
    return result;
  }

  refusal(reason: string): InvalidDataError {
    return refusal(this.#trail, reason);
  }

  /** A serializable, a view, a date or a typed array, as a DataView stores it. */
  whole(value: unknown): Stored {
    // Leaves room for the views that a record puts around the value.
    return storeValue(value, this.#trail, DEEPEST * 3 + 32);
  }

  field(type: FieldType, value: unknown): Stored {
    const stored = writeField(type, value, [...this.#trail]);
    if (heightOf(stored) > DEEPEST) throw this.refusal(`it is nested over ${DEEPEST} deep`);
    return stored;
  }

  write(value: unknown): Stored {
    if (++this.#count > MOST_VALUES) throw this.refusal(`it holds over ${MOST_VALUES} values. Use database() for it`);
    if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
    if (typeof value === 'bigint') return isLong(value) ? value : tagged('@bigint', value.toString());
    if (value === null || value === undefined) return tagged('@nothing', String(value));
    if (typeof value !== 'object') return this.whole(value);
    if (Array.isArray(value)) return this.#list(value);
    if (isPlainObject(value)) return this.#record(value as Record<string, unknown>);
    if (value instanceof DataView) return tagged('@view', this.whole(value));
    if (types.isSet(value)) return tagged('@set', this.#list([...value]));
    if (types.isMap(value)) return tagged('@map', this.#list([...value]));
    if (types.isDate(value) || ArrayBuffer.isView(value)) return this.whole(value);
    const typeName = this.manager?.typeNameOf(value);
    if (typeName !== undefined) return Fields.of(['@class', 'data'], [typeName, this.whole(value)]);
    throw this.refusal(
      `it is an instance of ${value.constructor?.name || 'a class'}, which could not be read back. Store plain data, ` +
        'make the key from the class, or register the class with plugin.dataManager.registerBuilder()',
    );
  }

  #list(items: readonly unknown[]): Stored[] {
    return Array.from(items, (item, index) => this.at(index, () => this.write(item)));
  }

  #record(record: Record<string, unknown>): Fields {
    const fields = new Fields();
    for (const name of Object.keys(record)) {
      if (record[name] === undefined) continue;
      const stored = this.at(name, () => this.write(record[name]));
      fields.set(name.startsWith('@') ? `@${name}` : name, stored);
    }
    return fields;
  }
}

export function tagged(tag: string, content: Stored): Fields {
  return Fields.of([tag], [content]);
}

/** The content of a tagged value, or undefined if `stored` is anything else. */
export function untagged(tag: string, stored: Stored): Stored | undefined {
  return stored instanceof Fields && stored.size === 1 ? stored.get(tag) : undefined;
}

export function listOf(stored: Stored | undefined): readonly Stored[] {
  if (Array.isArray(stored)) return stored;
  if (stored instanceof EmptyList) return [];
  throw new InvalidDataError('Expected a list, but the stored value is not one.');
}

/** Builds one value from its stored form, frozen wherever JavaScript allows. */
export class ValueReader {
  /** Whether all of it is frozen, so that every reader can be given the same object. */
  isShareable = true;
  /** Whether it holds serializables or views. */
  hasInstances = false;

  constructor(readonly manager: DataManager | undefined) {}

  /** A copy of a stored view, for a builder. */
  view(stored: Stored | undefined): DataContainer {
    if (!(stored instanceof Fields)) throw new InvalidDataError('Expected an object, but the stored value is not one.');
    this.isShareable = false;
    this.hasInstances = true;
    return new DataContainer(copyOf(stored));
  }

  field(type: FieldType, stored: Stored): unknown {
    const value = readField(type, copyOf(stored), ['The value']);
    if (typeof value === 'object') [this.isShareable, this.hasInstances] = [false, true];
    return value;
  }

  read(stored: Stored): unknown {
    if (typeof stored !== 'object') return stored;
    if (stored instanceof Sized) return stored.value;
    if (stored instanceof Fields) return this.#readFields(stored);
    if (Array.isArray(stored) || stored instanceof EmptyList) return Object.freeze(this.#readList(stored));
    this.isShareable = false;
    return unwrap(stored, () => undefined);
  }

  #readList(stored: Stored): unknown[] {
    return listOf(stored).map((item) => this.read(item));
  }

  #readFields(fields: Fields): unknown {
    const entries = fields.entries();
    const tag = entries.find(([name]) => name.startsWith('@') && !name.startsWith('@@'));
    if (tag !== undefined) return this.#readTagged(tag[0], tag[1], fields);
    const read = entries.map(([name, item]) => [name.startsWith('@') ? name.slice(1) : name, this.read(item)]);
    return Object.freeze(Object.fromEntries(read));
  }

  #readTagged(tag: string, content: Stored, fields: Fields): unknown {
    switch (tag) {
      case '@nothing':
        return content === 'null' ? null : undefined;
      case '@bigint':
        return BigInt(content as string);
      case '@view':
        return this.view(content);
      case '@set':
        return sealed(new Set(this.#readList(content)));
      case '@map':
        return sealed(new Map(this.#readList(content) as [unknown, unknown][]));
      case '@class':
        if (this.manager !== undefined) return this.manager.revive(content as string, this.view(fields.get('data')));
        throw new InvalidDataError(`Reading a ${show(content)} needs the DataManager that it is registered with.`);
      default:
        throw new InvalidDataError(`The stored value has the unknown tag ${show(tag)}.`);
    }
  }
}

const REFUSED = {
  value(): never {
    throw new TypeError('A value read from a data holder cannot be changed. Change a copy, and offer() that.');
  },
};

/** `Object.freeze` alone leaves a Map or a Set open. A subclass would not cross threads. */
export function sealed<T extends Map<unknown, unknown> | Set<unknown>>(collection: T): T {
  const adding = collection instanceof Map ? 'set' : 'add';
  return Object.freeze(Object.defineProperties(collection, { [adding]: REFUSED, delete: REFUSED, clear: REFUSED }));
}
