import { InvalidDataError } from '../../core/errors.js';
import { showPath } from '../../core/text/path.js';
import { CONTENT_VERSION, declaredVersionOf } from './content-version.js';
import { classOf, inferType, readField, writeField, type LooseType } from './field-type.js';
import { DataQuery, overlap } from '../query.js';
import { copyOf, place, type Fields } from '../stored.js';
import { DataContainer, type DataView } from '../view.js';

/** One `@DataPath` member. */
export interface MappedField {
  name: string;
  parts: readonly string[];
  type: LooseType;
  collapse: boolean;
  required: boolean;
  get(owner: object): unknown;
  set(owner: object, value: unknown): void;
}

/** Refuses two fields of which one would overwrite the other. */
export function checkLayout(owner: string, fields: readonly Pick<MappedField, 'name' | 'parts' | 'collapse'>[]): void {
  const placed: Pick<MappedField, 'name' | 'parts'>[] = [{ name: 'the content version', parts: [CONTENT_VERSION] }];
  for (const field of fields.filter((each) => !each.collapse)) {
    const clash = placed.find(({ parts }) => overlap(parts, field.parts));
    if (clash)
      throw new TypeError(`In ${owner}, ${field.name} and ${clash.name} share the path ${showPath(clash.parts)}.`);
    placed.push(field);
  }
}

/** Writes and reads the instances of one `@SerializableAs` class. */
export class ClassMapping {
  readonly #writing = new Set<object>();
  #resolved: MappedField[] | undefined;

  constructor(
    private readonly type: new () => object,
    private readonly declared: readonly MappedField[],
  ) {}

  write(instance: object): DataContainer {
    if (this.#writing.has(instance))
      throw new InvalidDataError(`Cannot store a ${this.type.name} that contains itself.`);
    this.#writing.add(instance);
    try {
      const container = DataContainer.create().set(CONTENT_VERSION, declaredVersionOf(instance) ?? 1);
      for (const field of this.#fields()) this.#writeField(container.fields, field, field.get(instance));
      return container;
    } finally {
      this.#writing.delete(instance);
    }
  }

  read(instance: object, view: DataView): object {
    for (const field of this.#fields()) {
      const stored = field.collapse ? expand(view.fields, field) : view.find(DataQuery.of(...field.parts));
      if (stored !== undefined) field.set(instance, readField(field.type, stored, [...field.parts]));
      else if (field.required) throw new InvalidDataError(`${showPath(field.parts)} is missing.`);
    }
    return instance;
  }

  #writeField(root: Fields, field: MappedField, value: unknown): void {
    if (value === undefined) {
      if (!field.required && !field.collapse) return;
      throw new InvalidDataError(`Cannot store ${this.type.name}: its field ${field.name} must have a value.`);
    }
    const stored = writeField(field.type, value, [...field.parts]);
    if (!field.collapse) return place(root, field.parts, stored);
    for (const [key, entry] of (stored as Fields).entries()) {
      if (key === CONTENT_VERSION && entry === 1) continue;
      const name = key === CONTENT_VERSION ? versionKeyOf(field) : key;
      if (root.get(name) !== undefined || this.declared.some((other) => !other.collapse && other.parts[0] === name)) {
        throw new InvalidDataError(`Cannot collapse ${this.type.name}.${field.name}: ${showPath([name])} is taken.`);
      }
      root.set(name, entry);
    }
  }

  /** Types are inferred on first use, when every class that the constructor needs has been defined. */
  #fields(): MappedField[] {
    if (this.#resolved !== undefined) return this.#resolved;
    const sample = new this.type();
    const fields = this.declared.map((field) => ({ ...field, type: field.type ?? inferType(field.get(sample)) }));
    for (const field of fields.filter((each) => each.collapse)) {
      const type = classOf(field.type) as { isCompoundable?: boolean } | undefined;
      if (type !== undefined && type.isCompoundable !== false) continue;
      const reason = type ? 'its class is not compoundable' : 'give it a serializable class as its type';
      throw new TypeError(`Cannot collapse ${this.type.name}.${field.name}: ${reason}.`);
    }
    return (this.#resolved = fields);
  }
}

/** A collapsed value cannot share its owner's version, so any but 1 is stored under this key. */
function versionKeyOf(field: MappedField): string {
  return `${field.parts[0]}${CONTENT_VERSION}`;
}

function expand(owner: Fields, field: MappedField): Fields {
  const fields = copyOf(owner);
  fields.set(CONTENT_VERSION, owner.get(versionKeyOf(field)) ?? 1);
  return fields;
}
