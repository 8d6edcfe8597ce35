// A value type as TypeScript, as a schema and as a DataLayout type.
import { SCALARS } from './scalars.js';
import type { ClassType, SpecType } from './value-type.js';

export function typeCode(type: SpecType): string {
  switch (type.kind) {
    case 'scalar':
      return SCALARS[type.scalar].type;
    case 'class':
      return type.name;
    case 'list':
      return `${typeCode(type.item)}[]`;
    case 'set':
      return `Set<${typeCode(type.item)}>`;
    case 'map':
      return `Map<${SCALARS[type.key].type}, ${typeCode(type.item)}>`;
  }
}

export function readonlyTypeCode(type: SpecType): string {
  if (type.kind === 'scalar' || type.kind === 'class') return typeCode(type);
  const item = readonlyTypeCode(type.item);
  if (type.kind === 'map') return `ReadonlyMap<${SCALARS[type.key].type}, ${item}>`;
  return type.kind === 'set' ? `ReadonlySet<${item}>` : `ReadonlyArray<${item}>`;
}

export function schemaCode(type: SpecType): string {
  switch (type.kind) {
    case 'scalar':
      return SCALARS[type.scalar].schema;
    case 'class':
      if (type.isEnum) return `z.enum(${type.name})`;
      // Inside a function, because classes that hold each other import each other.
      return `z.custom<${type.name}>((value) => value instanceof ${type.name})`;
    case 'list':
      return `z.array(${schemaCode(type.item)})`;
    case 'set':
      return `z.set(${schemaCode(type.item)})`;
    case 'map':
      return `z.map(${SCALARS[type.key].schema}, ${schemaCode(type.item)})`;
  }
}

export function fieldTypeCode(type: SpecType): string {
  switch (type.kind) {
    case 'scalar':
      return SCALARS[type.scalar].field;
    case 'class':
      return type.isEnum ? enumFieldCode(type.name) : `() => ${type.name}`;
    case 'list':
      return `[${fieldTypeCode(type.item)}]`;
    case 'set':
      return `{ set: ${fieldTypeCode(type.item)} }`;
    case 'map': {
      const keys = SCALARS[type.key].type.replace('bigint', 'long');
      return `{ map: ${fieldTypeCode(type.item)}${keys === 'string' ? '' : `, keys: '${keys}'`} }`;
    }
  }
}

/** A member is stored by its name, so that the enum can be reordered. */
function enumFieldCode(name: string): string {
  const write = `(value: ${name}) => Object.entries(${name}).find(([, member]) => member === value)?.[0]`;
  return `{ as: 'string', write: ${write}, read: (name: keyof typeof ${name}) => ${name}[name] }`;
}

/** The type inside all the collections of `type`. */
export function leafOf(type: SpecType): Extract<SpecType, { kind: 'scalar' }> | ClassType {
  return type.kind === 'scalar' || type.kind === 'class' ? type : leafOf(type.item);
}
