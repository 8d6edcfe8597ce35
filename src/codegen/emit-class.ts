import { fileStart } from './emit-file.js';
import { emptyLocationsCode, hasLocations, READ_LOCATION } from './emit-location.js';
import { commentText, literal, titleCase } from './names.js';
import type { SpecField, Spec } from './spec.js';
import { fieldTypeCode, readonlyTypeCode, typeCode } from './type-code.js';

const declared = (field: SpecField) => typeCode(field.type) + orUndefined(field);
const orUndefined = (field: SpecField) => (field.isOptional ? ' | undefined' : '');

/** The file with the data class, its immutable form and its builder. */
export function emitClass(spec: Spec): string {
  const imports = [
    'type DataBuilder',
    'DataContainer',
    'type DataHolder',
    'DataLayout',
    'type DataTransactionResult',
    'type DataView',
    ...(hasLocations(spec) ? ['InvalidDataError'] : []),
  ];
  const start = fileStart(spec, spec.className, imports, [`import { ${spec.keyClass} } from './${spec.keyClass}.js';`]);
  const emptyLocations = emptyLocationsCode(spec);
  const read = `LAYOUT.read(${emptyLocations ? 'withoutEmptyLocations(view)' : 'view'})`;
  const parts = [
    start,
    valuesAndLayout(spec),
    dataClass(spec, read),
    immutableClass(spec, read),
    builderClass(spec),
    ...(hasLocations(spec) ? [READ_LOCATION] : []),
    ...(emptyLocations ? [emptyLocations] : []),
  ];
  return `${parts.join('\n\n')}\n`;
}

function valuesAndLayout({ className, fields }: Spec): string {
  const property = (field: SpecField) =>
    `  /** ${commentText(field.key.displayName)} */\n  ${field.name}: ${declared(field)};`;
  const layout = ({ name, type, key, isTransient }: SpecField) =>
    `  ${name}: { ${isTransient ? 'transient: true' : `key: ${literal(key.query)}`}, type: ${fieldTypeCode(type)} },`;
  return `export interface ${className}Values {
${fields.map(property).join('\n')}
}

const LAYOUT: DataLayout<${className}Values> = new DataLayout<${className}Values>({
${fields.map(layout).join('\n')}
});`;
}

/** `read` is the code that gives the values in `view`. */
function dataClass({ className, keyClass, namespace, version, fields }: Spec, read: string): string {
  const each = (line: (field: SpecField) => string, separator = '\n') => fields.map(line).join(separator);
  const keyOf = (field: SpecField) => `${keyClass}.${field.key.name}`;
  const initialize = ({ name, initial, isOptional }: SpecField) => {
    if (initial === undefined) return `values.${name}`;
    // An optional value that was cleared must not get its default back.
    return isOptional ? `'${name}' in values ? values.${name} : ${initial}` : `values.${name} ?? ${initial}`;
  };
  const accessors = (field: SpecField) => `  get${titleCase(field.name)}(): ${declared(field)} {
    return this.${field.name};
  }

  set${titleCase(field.name)}(value: ${declared(field)}): this {
    this.${field.name} = value;
    return this;
  }`;
  const apply = (field: SpecField) => {
    const offer = `holder.offer(${keyOf(field)}, this.${field.name})`;
    return field.isOptional ? `this.${field.name} === undefined ? holder.remove(${keyOf(field)}) : ${offer}` : offer;
  };

  return `export class ${className} implements ${className}Values {
  static readonly typeName = '${namespace}:${className}';
  static readonly contentVersion = ${version};

${each((field) => `  ${field.name}: ${declared(field)};`)}

  constructor(values: Partial<${className}Values> = {}) {
${each((field) => `    this.${field.name} = ${initialize(field)};`)}
  }

  static fromContainer(view: DataView): ${className} {
    return new ${className}(${read});
  }

${each(accessors, '\n\n')}

  /** Takes each value that the holder has, and keeps the others. */
  fill(holder: DataHolder): this {
    const held = LAYOUT.copy({
${each((field) => `      ${field.name}: holder.get(${keyOf(field)}),`)}
    } as Partial<${className}Values>);
${each(({ name }) => `    this.${name} = held.${name} ?? this.${name};`)}
    return this;
  }

  /** Offers each value to the holder, inside a tick, and returns the results in the order of the fields. */
  applyTo(holder: DataHolder): DataTransactionResult[] {
    return [
${each((field) => `      ${apply(field)},`)}
    ];
  }

  copy(): ${className} {
    return new ${className}(LAYOUT.copy<${className}Values>(this));
  }

  asImmutable(): Immutable${className} {
    return new Immutable${className}(this);
  }

  toContainer(): DataContainer {
    return LAYOUT.write(this);
  }
}`;
}

function immutableClass({ className, namespace, version, fields }: Spec, read: string): string {
  const name = `Immutable${className}`;
  const getters = (field: SpecField) => {
    const type = readonlyTypeCode(field.type) + orUndefined(field);
    const isPrimitive = /^(?:boolean|number|bigint|string)$/.test(typeCode(field.type));
    const held = `this.#data.${field.name}`;
    return `  get ${field.name}(): ${type} {
    return ${isPrimitive ? held : `LAYOUT.copy({ ${field.name}: ${held} }).${field.name}`};
  }

  get${titleCase(field.name)}(): ${type} {
    return this.${field.name};
  }`;
  };

  return `/** A ${className} that cannot change. Its objects and collections are handed out as copies. */
export class ${name} {
  static readonly typeName = '${namespace}:${name}';
  static readonly contentVersion = ${version};

  readonly #data: ${className};

  constructor(values: Partial<${className}Values> = {}) {
    this.#data = new ${className}(values).copy();
    Object.freeze(this);
  }

  static fromContainer(view: DataView): ${name} {
    return new ${name}(${read});
  }

${fields.map(getters).join('\n\n')}

  with(changes: Partial<${className}Values>): ${name} {
    return new ${name}(Object.assign({}, this.#data, changes));
  }

  asMutable(): ${className} {
    return this.#data.copy();
  }

  toContainer(): DataContainer {
    return this.#data.toContainer();
  }
}`;
}

function builderClass({ className }: Spec): string {
  return `export class ${className}Builder implements DataBuilder<${className}> {
  create(): ${className} {
    return new ${className}();
  }

  createFrom(holder: DataHolder): ${className} {
    return new ${className}().fill(holder);
  }

  build(view: DataView): ${className} {
    return ${className}.fromContainer(view);
  }
}`;
}
