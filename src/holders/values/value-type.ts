import { isDeepStrictEqual, types } from 'node:util';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isThenable, show } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import { InvalidDataError } from '../../core/errors.js';
import { showPath } from '../../core/text/path.js';
import { printable } from '../../core/text/printable.js';
import type { FieldType } from '../../data/serialization/field-type.js';
import { DataManager } from '../../data/serialization/manager.js';
import type { SerializableClass } from '../../data/serialization/serializable.js';
import type { Stored } from '../../data/stored.js';
import { listOf, sealed, tagged, untagged, type ValueReader, type ValueWriter } from './plain-value.js';

const ISSUES_SHOWN = 3;
const NO_BUILDERS = new DataManager();

/** How the values of a key are checked, stored and rebuilt. Each method throws for what does not fit. */
export interface KeyValueType {
  /** Whether even a number or a string may differ from its stored form. */
  readonly converts?: boolean;
  /** Gives the value as its schema outputs it. */
  check(value: unknown): unknown;
  write(value: unknown, writer: ValueWriter): Stored;
  read(stored: Stored, reader: ValueReader): unknown;
}

export function valueTypeOf(source: unknown): KeyValueType {
  // Some libraries' schemas are functions.
  if (typeof (source as Partial<StandardSchemaV1> | undefined)?.['~standard']?.validate === 'function') {
    return schemaType(source as StandardSchemaV1);
  }
  if (typeof source === 'function' && typeof source.prototype?.toContainer === 'function') {
    return classType(source as SerializableClass);
  }
  throw new TypeError(
    `A key's type must be a Standard Schema, such as z.number(), or a class with toContainer(), but got ${show(source)}.`,
  );
}

function schemaType(schema: StandardSchemaV1): KeyValueType {
  const validate = (value: unknown): unknown => {
    const result = schema['~standard'].validate(value);
    if (isThenable(result)) {
      result.then(ignore, ignore);
      throw new InvalidDataError('Its schema is asynchronous or threw an error, and a tick cannot wait for it.');
    }
    if (result.issues === undefined) return result.value;
    throw new InvalidDataError(result.issues.slice(0, ISSUES_SHOWN).map(describeIssue).join('; '));
  };
  return {
    check(value) {
      const output = validate(value);
      // The output is stored, and validated again after each load. It must survive that.
      if (isDeepStrictEqual(output, value) || survives(output, validate)) return output;
      throw new InvalidDataError('Its schema transforms values, and does not accept its own output unchanged.');
    },
    write: (value, writer) => writer.write(value),
    read: (stored, reader) => reader.read(stored),
  };
}

function survives(output: unknown, validate: (value: unknown) => unknown): boolean {
  try {
    return isDeepStrictEqual(validate(output), output);
  } catch {
    return false;
  }
}

function describeIssue({ message, path = [] }: StandardSchemaV1.Issue): string {
  const steps = path.map((step) => (typeof step === 'object' ? step.key : step));
  const trail = steps.map((step) => (typeof step === 'number' ? step : String(step)));
  return printable(message) + (trail.length === 0 ? '' : ` at ${showPath(trail)}`);
}

function classType(type: SerializableClass): KeyValueType {
  return {
    check(value) {
      // A subclass would come back as its base, without its own fields.
      if (typeof value === 'object' && value?.constructor === type) return value;
      throw new InvalidDataError(`Expected an instance of ${type.name}, but got ${show(value)}.`);
    },
    write: (value, writer) => writer.whole(value),
    read(stored, reader) {
      const builder = (reader.manager ?? NO_BUILDERS).getBuilder(type);
      if (builder === undefined) {
        throw new InvalidDataError(
          `${type.name} has no builder. Give it a static fromContainer(view), or call plugin.dataManager.registerBuilder().`,
        );
      }
      const built = builder.build(reader.view(stored));
      if (built !== undefined) return built;
      throw new InvalidDataError(`The builder of ${type.name} gave undefined.`);
    },
  };
}

/** Checks as `type` does, and stores as a field of a DataLayout. */
export function storedAsType(type: KeyValueType, field: FieldType): KeyValueType {
  return {
    converts: true,
    check: (value) => type.check(value),
    write: (value, writer) => writer.field(field, value),
    read: (stored, reader) => reader.field(field, stored),
  };
}

export function listType(item: KeyValueType): KeyValueType {
  return {
    check(value) {
      if (Array.isArray(value)) return Array.from(value, (each, index) => checkItem(item, each, index));
      throw new InvalidDataError(`Expected an array, but got ${show(value)}.`);
    },
    write: (value, writer) => (value as unknown[]).map((each, at) => writer.at(at, () => item.write(each, writer))),
    read: (stored, reader) => Object.freeze(listOf(stored).map((each) => item.read(each, reader))),
  };
}

export function setType(item: KeyValueType): KeyValueType {
  const list = listType(item);
  return {
    check(value) {
      if (types.isSet(value)) return new Set(list.check([...value]) as unknown[]);
      throw new InvalidDataError(`Expected a Set, but got ${show(value)}.`);
    },
    write: (value, writer) => tagged('@set', list.write([...(value as Set<unknown>)], writer)),
    read: (stored, reader) => sealed(new Set(list.read(untagged('@set', stored) ?? stored, reader) as unknown[])),
  };
}

export function mapType(key: KeyValueType, item: KeyValueType): KeyValueType {
  return {
    check(value) {
      if (!types.isMap(value)) throw new InvalidDataError(`Expected a Map, but got ${show(value)}.`);
      return new Map([...value].map(([name, each]) => [checkItem(key, name, name), checkItem(item, each, name)]));
    },
    write(value, writer) {
      const pairs = [...(value as Map<unknown, unknown>)].map(([name, each], index) =>
        writer.at(index, () => [key.write(name, writer), item.write(each, writer)]),
      );
      return tagged('@map', pairs);
    },
    read(stored, reader) {
      const pairs = listOf(untagged('@map', stored)).map(listOf);
      return sealed(new Map(pairs.map(([name, each]) => [key.read(name!, reader), item.read(each!, reader)])));
    },
  };
}

function checkItem(type: KeyValueType, value: unknown, place: unknown): unknown {
  try {
    return type.check(value);
  } catch (error) {
    throw error instanceof InvalidDataError ? new InvalidDataError(`Item ${show(place)}: ${error.message}`) : error;
  }
}
