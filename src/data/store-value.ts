import { types } from 'node:util';
import { show } from '../core/checks.js';
import { InvalidDataError } from '../core/errors.js';
import { showPath, type Path } from '../core/text/path.js';
import { CONTENT_VERSION, declaredVersionOf } from './serialization/content-version.js';
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY } from './limits.js';
import { bytesOf, copyOf, Fields, heightOf, isLong, typedArrayFrom, typedArrayTypeOf, type Stored } from './stored.js';

/** Copies a user's value into its stored form, or throws. `depth` counts the views and lists around it. */
export function storeValue(value: unknown, path: Readonly<Path>, depth: number): Stored {
  const isPlain = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
  return isPlain ? value : new ValueStorer([...path]).copy(value, depth);
}

export function refusal(trail: readonly (string | number)[], reason: string): InvalidDataError {
  return new InvalidDataError(`Cannot store the value at ${showPath(trail)}: ${reason}.`);
}

/** The entries of `value`, if it is a DataView. */
export function fieldsOf(value: unknown): Fields | undefined {
  const fields = (value as { fields?: unknown } | null | undefined)?.fields;
  return fields instanceof Fields ? fields : undefined;
}

export function isPlainObject(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

class ValueStorer {
  #count = 0;

  constructor(private readonly trail: Path) {}

  copy(value: unknown, depth: number): Stored {
    if (++this.#count > MAX_VALUES) throw refusal(this.trail.slice(0, 1), TOO_MANY);
    if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
    if (typeof value === 'bigint') {
      if (isLong(value)) return value;
      throw refusal(this.trail, 'the bigint does not fit in a signed 64-bit long. Store it as a string');
    }
    if (value === null || value === undefined) {
      throw refusal(this.trail, `it is ${value}. Leave it out, or call remove() to delete a value`);
    }
    if (typeof value !== 'object') throw refusal(this.trail, `it is a ${typeof value}, which is not data`);
    return this.#copyObject(value, depth);
  }

  #copyObject(value: object, depth: number): Stored {
    if (Array.isArray(value)) return this.#copyList(value, depth);
    const fields = fieldsOf(value);
    if (fields !== undefined) return this.#copyFields(fields, depth);
    if ('toContainer' in value && typeof value.toContainer === 'function') {
      return this.#copySerializable(value, value.toContainer(), depth);
    }
    if (isPlainObject(value)) return this.#copyRecord(value as Record<string, unknown>, depth);
    if (types.isMap(value)) return this.#copyMap(value, depth);
    if (types.isSet(value)) return this.#copyList([...value], depth);
    if (types.isDate(value)) {
      if (Number.isNaN(value.getTime())) throw refusal(this.trail, 'it is an invalid date');
      return new Date(value.getTime());
    }
    const arrayType = typedArrayTypeOf(value);
    if (arrayType !== undefined) return typedArrayFrom(arrayType, bytesOf(value as ArrayBufferView));
    const fix = types.isPromise(value) ? 'Await it first' : 'Store plain data, or give its class a toContainer()';
    throw refusal(this.trail, `it is an instance of ${value.constructor?.name || 'a class'}. ${fix}`);
  }

  #copyFields(fields: Fields, depth: number): Fields {
    if (depth + heightOf(fields) > MAX_DEPTH) throw refusal(this.trail, TOO_DEEP);
    return copyOf(fields);
  }

  #copySerializable(value: object, container: unknown, depth: number): Fields {
    const fields = fieldsOf(container);
    if (fields === undefined) {
      throw refusal(this.trail, `its toContainer() must return a DataContainer, but gave ${show(container)}`);
    }
    const copy = this.#copyFields(fields, depth);
    if (copy.get(CONTENT_VERSION) === undefined) copy.set(CONTENT_VERSION, declaredVersionOf(value) ?? 1);
    return copy;
  }

  #copyList(items: readonly unknown[], depth: number): Stored[] {
    this.#checkDepth(depth);
    const list: Stored[] = [];
    for (let index = 0; index < items.length; index++) list.push(this.#copyChild(index, items[index], depth));
    return list;
  }

  #copyRecord(record: Record<string, unknown>, depth: number): Fields {
    this.#checkDepth(depth);
    const fields = new Fields();
    for (const key of Object.keys(record)) {
      const value = record[key];
      // An optional property that is undefined means the same as one that is absent.
      if (value !== undefined) fields.set(key, this.#copyChild(key, value, depth));
    }
    return fields;
  }

  #copyMap(map: ReadonlyMap<unknown, unknown>, depth: number): Fields {
    this.#checkDepth(depth);
    const fields = new Fields();
    for (const [key, value] of map) {
      if (typeof key !== 'string' && typeof key !== 'number' && typeof key !== 'bigint' && typeof key !== 'boolean') {
        throw refusal(this.trail, `the Map has the key ${show(key)}. Use strings or numbers as keys`);
      }
      const name = String(key);
      if (fields.get(name) !== undefined) throw refusal(this.trail, `two keys of the Map both read ${show(name)}`);
      fields.set(name, this.#copyChild(name, value, depth));
    }
    return fields;
  }

  #copyChild(step: string | number, value: unknown, depth: number): Stored {
    this.trail.push(step);
    const stored = this.copy(value, depth + 1);
    this.trail.pop();
    return stored;
  }

  #checkDepth(depth: number): void {
    if (depth >= MAX_DEPTH) throw refusal(this.trail, `it contains itself, or ${TOO_DEEP}`);
  }
}
