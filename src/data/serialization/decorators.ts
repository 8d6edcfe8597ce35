import { checkInteger, checkOptions, show } from '../../core/checks.js';
import { MAX_CONTENT_VERSION } from './content-version.js';
import { checkFieldType, type FieldType } from './field-type.js';
import { checkLayout, ClassMapping, type MappedField } from './mapping.js';
import { DataQuery, partsOf, type DataPathLike } from '../query.js';
import { checkUpdater, type DataContentUpdater } from './updater.js';
import type { DataView } from '../view.js';

// Compilers give decorators their metadata only where this symbol exists, and Node lacks it.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

const FIELDS = Symbol('fields');

/** The options of `@SerializableAs`. */
export interface SerializableAsOptions {
  /** The name of the class across threads. */
  key?: string;
  /** The content version; 1 by default. */
  version?: number;
  /** The steps that bring older data to `version`. */
  updaters?: readonly DataContentUpdater[];
  /** Whether a field of this class may be collapsed; true by default. */
  compoundable?: boolean;
}

/** The options of `@DataPath`. */
export interface DataPathOptions {
  /** Where the value is stored; by default under the name of the field. */
  key?: DataPathLike;
  /** How it is stored; by default as its initial value suggests, or else as plain data. */
  type?: FieldType;
  /** Stores the entries of a serializable beside those of its owner, and not in a child view. */
  collapse?: boolean;
  /** Refuses data without this value. Otherwise the field keeps its initial value. */
  required?: boolean;
}

type MemberContext = ClassFieldDecoratorContext | ClassAccessorDecoratorContext | ClassGetterDecoratorContext;

/** Makes a class serializable by its `@DataPath` members. Its constructor must work without arguments. */
export function SerializableAs(key?: string | SerializableAsOptions, options: SerializableAsOptions = {}) {
  const given = typeof key === 'string' ? { ...options, key } : (key ?? options);
  checkOptions('@SerializableAs()', given, ['key', 'version', 'updaters', 'compoundable']);
  const version = checkInteger('The version of @SerializableAs()', given.version ?? 1, 0, MAX_CONTENT_VERSION);
  given.updaters?.forEach(checkUpdater);

  return (type: new () => object, context: ClassDecoratorContext): void => {
    checkContext('@SerializableAs()', context, ['class']);
    const fields = fieldsIn(context.metadata);
    const name = context.name ?? type.name;
    checkLayout(name, fields);
    const mapping = new ClassMapping(type, fields);
    define(type, {
      typeName: given.key ?? name,
      contentVersion: version,
      contentUpdaters: given.updaters ?? [],
      isCompoundable: given.compoundable ?? true,
      fromContainer(this: new () => object, view: DataView) {
        return mapping.read(new this(), view);
      },
    });
    define(type.prototype as object, {
      toContainer(this: object) {
        return mapping.write(this);
      },
    });
  };
}

/** Stores a field, an `accessor` or a getter of a `@SerializableAs` class. */
export function DataPath(key?: DataPathLike | DataPathOptions, options: DataPathOptions = {}) {
  const given = typeof key === 'string' || key instanceof DataQuery ? { ...options, key } : (key ?? options);
  checkOptions('@DataPath()', given, ['key', 'type', 'collapse', 'required']);
  if ('type' in given) checkFieldType(given.type);
  if (given.collapse && given.key !== undefined) throw new TypeError('@DataPath() takes a key or collapse, not both.');

  return (_target: unknown, context: MemberContext): void => {
    checkContext('@DataPath()', context, ['field', 'accessor', 'getter']);
    if (context.static || typeof context.name !== 'string') {
      throw new TypeError(`@DataPath() is for instance members with a name, and ${show(context.name)} is not one.`);
    }
    const { name, access } = context;
    const parts = given.key === undefined ? [name.replace(/^#/, '')] : partsOf(given.key);
    if (parts.length === 0) throw new TypeError(`The @DataPath of ${name} is empty. Give a key, or set collapse.`);
    const field: MappedField = {
      name,
      parts,
      type: given.type,
      collapse: given.collapse ?? false,
      required: given.required ?? false,
      get: (owner) => access.get(owner),
      // A getter without a setter is computed, so what was stored for it is not needed.
      set: (owner, value) => ('set' in access ? access.set(owner, value) : void Reflect.set(owner, name, value)),
    };
    // A subclass gets a list of its own, in which it may declare a public field of its base anew.
    const others = fieldsIn(context.metadata).filter((other) => context.private || other.name !== name);
    context.metadata[FIELDS] = [...others, field];
  };
}

function fieldsIn(metadata: DecoratorMetadataObject): MappedField[] {
  return (metadata[FIELDS] as MappedField[] | undefined) ?? [];
}

function checkContext(decorator: string, context: DecoratorContext, kinds: string[]): void {
  if (typeof context?.metadata !== 'object') {
    throw new TypeError(`${decorator} is a standard decorator. Turn experimentalDecorators off in tsconfig.json.`);
  }
  if (!kinds.includes(context.kind)) {
    throw new TypeError(
      `${decorator} cannot decorate the ${context.kind} ${show(context.name)}, only: ${kinds.join(', ')}.`,
    );
  }
}

function define(target: object, members: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(members)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}
