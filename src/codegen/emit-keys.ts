import { fileStart } from './emit-file.js';
import { hasLocations, isLocation, LOCATION_SCHEMA, UNSET_LOCATION_SCHEMA } from './emit-location.js';
import { commentText, literal } from './names.js';
import type { SpecField, Spec } from './spec.js';
import { fieldTypeCode, leafOf, schemaCode } from './type-code.js';

/** A transient value lives as long as the object that holds it. */
const inMemoryCode = (holders: string) => `function inMemory<T>(key: Key<T>): DataProvider {
  const values = new WeakMap<object, Frozen<T>>();
  return DataProvider.builder(key)
    .holder(${holders})
    .get((holder) => values.get(holder))
    .set((holder, value) => values.set(holder, value))
    .remove((holder) => values.delete(holder))
    .build();
}`;

/** The file with the keys and their registration. */
export function emitKeys(spec: Spec): string {
  const hasTransient = spec.fields.some((field) => field.isTransient);
  const hasStored = spec.fields.some((field) => !field.isTransient);
  const imports = [
    'DataRegistration',
    'Key',
    ...(hasStored ? ['type DataContentUpdater', 'DataStore'] : []),
    ...(hasTransient ? ['DataProvider', 'type Frozen'] : []),
    ...(hasLocations(spec) ? ['DataContainer'] : []),
  ];
  const parts = [
    fileStart(spec, spec.keyClass, imports, ["import { z } from 'zod';"]),
    ...(hasLocations(spec) ? [LOCATION_SCHEMA] : []),
    ...(spec.fields.some(({ type }) => isLocation(type)) ? [UNSET_LOCATION_SCHEMA] : []),
    `export const ${spec.keyClass} = {\n${spec.fields.map(keyCode).join('\n')}\n} as const;`,
    `export const ${spec.className}Registration = build${spec.className}Registration();`,
    registrationCode(spec, hasStored),
    ...(hasTransient ? [inMemoryCode(holdersOf(spec))] : []),
  ];
  return `${parts.join('\n\n')}\n`;
}

function holdersOf(spec: Spec): string {
  return spec.holders.map(literal).join(', ');
}

function keyCode({ key, type }: SpecField): string {
  const leaf = leafOf(type);
  // A schema alone is enough for plain data, but does not say how to build an instance.
  const hasInstances = leaf.kind === 'class' || leaf.scalar === 'text' || leaf.scalar === 'vector';
  // An unreadable value refuses every offer, so an unset location must be readable.
  const schema = isLocation(type) ? 'locationOrUnsetSchema' : schemaCode(type);
  const storedAs = hasInstances ? `, {\n    storedAs: ${fieldTypeCode(type)},\n  }` : '';
  return `  /** ${commentText(key.displayName)} */
  ${key.name}: Key.from(${literal(key.id)}, ${schema}${storedAs}),`;
}

function registrationCode(spec: Spec, hasStored: boolean): string {
  const { className, keyClass, fields } = spec;
  const keys = fields
    .filter((field) => !field.isTransient)
    .map(({ key }) => `.key(${keyClass}.${key.name}, ${literal(key.query)})`);
  const storeCalls = [
    `.pluginData(${literal(spec.storeId)}, ${spec.version})`,
    `.holder(${holdersOf(spec)})`,
    ...keys,
    '.updater(...updaters)',
    '.build();',
  ];
  const store = `  const store = DataStore.builder()\n    ${storeCalls.join('\n    ')}\n`;
  const calls = [
    ...(hasStored ? ['.store(store)'] : []),
    ...fields.filter((field) => field.isTransient).map(({ key }) => `.provider(inMemory(${keyClass}.${key.name}))`),
    '.build();',
  ];
  return `/** What \`plugin.registerData()\` takes.${hasStored ? ' The updaters bring older stored data to this version.' : ''} */
export function build${className}Registration(${hasStored ? '...updaters: DataContentUpdater[]' : ''}): DataRegistration {
${hasStored ? store : ''}  return DataRegistration.builder()
    ${calls.join('\n    ')}
}`;
}
