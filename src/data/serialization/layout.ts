import { checkOptions } from '../../core/checks.js';
import { CONTENT_VERSION, declaredVersionOf } from './content-version.js';
import { checkFieldType, copyField, readField, writeField, type FieldType } from './field-type.js';
import { checkLayout } from './mapping.js';
import { DataQuery, type DataPathLike } from '../query.js';
import { place } from '../stored.js';
import { DataContainer, type DataView } from '../view.js';

/** How one property is stored. */
export interface LayoutField {
  type: FieldType;
  /** Its path; by default its name. */
  key?: DataPathLike;
  /** It is copied, but never written or read. */
  transient?: boolean;
}

/** What the decorators declare, as a plain object: where and how each property of a `T` is stored. */
export class DataLayout<T extends object> {
  readonly #all: { name: string; type: FieldType; query: DataQuery; transient: boolean }[];
  readonly #stored: { name: string; type: FieldType; query: DataQuery }[];

  constructor(fields: { [Name in keyof T]-?: LayoutField }) {
    this.#all = Object.entries<LayoutField>(fields).map(([name, field]) => {
      checkOptions(`The field ${name} of a DataLayout`, field, ['type', 'key', 'transient']);
      checkFieldType(field.type);
      const query = DataQuery.of().append(field.key ?? DataQuery.of(name));
      return { name, type: field.type, query, transient: field.transient ?? false };
    });
    this.#stored = this.#all.filter((field) => !field.transient);
    checkLayout(
      'a DataLayout',
      this.#stored.map(({ name, query }) => ({ name, parts: query.parts, collapse: false })),
    );
  }

  /** The properties that are not undefined, and the content version of `value`. */
  write(value: T): DataContainer {
    const container = DataContainer.create().set(CONTENT_VERSION, declaredVersionOf(value) ?? 1);
    for (const { name, type, query } of this.#stored) {
      const held: unknown = Reflect.get(value, name);
      if (held !== undefined) place(container.fields, query.parts, writeField(type, held, [...query.parts]));
    }
    return container;
  }

  /** Every stored property, undefined where `view` lacks it. One of the wrong type throws InvalidDataError. */
  read(view: DataView): Partial<T> {
    const entries = this.#stored.map(({ name, type, query }) => {
      const stored = view.find(query);
      return [name, stored === undefined ? undefined : readField(type, stored, [...query.parts])];
    });
    return Object.fromEntries(entries) as Partial<T>;
  }

  /** A deep copy of the properties that `values` has. */
  copy<Values extends Partial<T>>(values: Values): Pick<Values, keyof T> {
    const present = this.#all.filter(({ name }) => name in values);
    const entries = present.map(({ name, type }) => [name, copyField(type, Reflect.get(values, name), [name])]);
    return Object.fromEntries(entries) as Pick<Values, keyof T>;
  }
}
