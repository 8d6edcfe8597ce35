// The defaults that a schema declares, as a first file. Each is read back before it is written. One that would read as
// something else, such as a class instance, is left out, and the schema goes on applying it.
import { isDeepStrictEqual } from 'node:util';
import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { pathText } from '../../core/text/path.js';
import type { ConfigFormat } from '../formats/format.js';
import { readProperties } from '../formats/properties/read.js';
import { renderProperties } from '../formats/properties/write.js';
import { Warnings } from '../source.js';
import { cleanComment } from '../text/comments.js';
import { dashed } from '../tree/conversions.js';
import { childOf, fromPlain, isPlainObject, valueOf, type ConfigPath, type Value } from '../tree/value.js';
import { mapValue } from './mapping.js';

/** What Zod and Valibot show of a schema beyond the standard. JSON Schema alone drops or alters many defaults. */
interface SchemaInternals extends StandardSchemaV1 {
  readonly type?: string;
  readonly kind?: string;
  readonly default?: unknown;
  readonly shape?: Record<string, SchemaInternals>;
  readonly entries?: Record<string, SchemaInternals>;
  readonly wrapped?: SchemaInternals;
  readonly pipe?: unknown;
  readonly def?: { innerType?: SchemaInternals; in?: SchemaInternals; out?: SchemaInternals };
}

/** One setting. Either view of it may be missing. */
interface Setting {
  readonly schema: SchemaInternals | undefined;
  readonly described: Record<string, unknown>;
  readonly isRequired: boolean;
  /** What the default of the section around it gives it. */
  readonly given?: unknown;
}

export async function defaultsOf(schema: StandardSchemaV1, format: ConfigFormat | undefined): Promise<Value> {
  const found = await defaultOf({ schema, described: jsonSchemaOf(schema), isRequired: true }, format);
  if (found === undefined || fieldsOf(schema)) return found ?? valueOf(new Map());
  const { errors } = await mapValue(schema, found, {});
  return without(found, new Set(errors.map(({ path }) => path)), []);
}

function jsonSchemaOf(schema: StandardSchemaV1): Record<string, unknown> {
  const { jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>;
  try {
    return jsonSchema?.input({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } }) ?? {};
  } catch {
    return {};
  }
}

/** A schema, and those that it wraps. */
function layersOf(schema: SchemaInternals | undefined): SchemaInternals[] {
  if (schema === undefined) return [];
  const { innerType, in: first, out } = schema.def ?? {};
  return [schema, ...layersOf(schema.wrapped ?? innerType ?? (first?.type === 'transform' ? out : first))];
}

function fieldsOf(schema: SchemaInternals | undefined): Record<string, SchemaInternals> | undefined {
  const inner = layersOf(schema).at(-1);
  return inner?.type?.endsWith('object') ? (inner.shape ?? inner.entries) : undefined;
}

async function defaultOf(setting: Setting, format: ConfigFormat | undefined): Promise<Value | undefined> {
  const { schema, described, isRequired, given } = setting;
  const layers = layersOf(schema);
  const declares = ({ type, kind, default: value }: SchemaInternals): boolean =>
    type === 'default' || type === 'prefault' || (kind === 'schema' && value !== undefined);
  // JSON Schema gives null for Infinity too.
  const declared = given === undefined && !(schema && described.default === null) ? described.default : undefined;
  let expected = given === undefined ? declared : given;
  if (given === undefined && schema && (declared !== undefined || layers.some(declares))) {
    expected = (await readingOf(schema, undefined, undefined))?.value;
  }
  if (expected === undefined && (!isRequired || layers.some(({ type }) => /optional|nullish/.test(type ?? '')))) {
    return undefined;
  }

  const section = await sectionOf(setting, isPlainObject(expected) ? expected : {}, format);
  let value = expected === undefined ? section : undefined;
  for (const candidate of expected === undefined ? [] : [section, storable(declared), storable(expected)]) {
    const isPlausible = candidate && (schema || isPlainObject(expected) || candidate !== section);
    if (value || !isPlausible) continue;
    if (!schema || isDeepStrictEqual(await readingOf(schema, candidate, format), { value: expected }))
      value = candidate;
  }
  // A transform may give something new each time, so that no two readings are equal.
  const isTransformed = !(expected instanceof Set || expected instanceof Map || isDeepStrictEqual(declared, expected));
  if (!value && schema && isTransformed && declared !== undefined) {
    if (await readingOf(schema, storable(declared), format)) value = storable(declared);
  }
  const description = described.description ?? descriptionOf(layers);
  if (value && typeof description === 'string') value.comment = cleanComment(description);
  return value;
}

async function sectionOf({ schema, described }: Setting, given: Record<string, unknown>, format?: ConfigFormat) {
  const fields = fieldsOf(schema);
  const properties = isPlainObject(described.properties) ? described.properties : {};
  const required: unknown[] = Array.isArray(described.required) ? described.required : [];
  const section = new Map<string, Value>();
  for (const name of Object.keys(fields ?? properties)) {
    const field: Setting = {
      schema: fields?.[name],
      described: isPlainObject(properties[name]) ? properties[name] : {},
      isRequired: fields !== undefined || required.includes(name),
      given: Object.hasOwn(given, name) ? given[name] : undefined,
    };
    const child = await defaultOf(field, format);
    if (child) section.set(dashed(name), child);
  }
  return section.size > 0 ? valueOf(section) : undefined;
}

/** Valibot keeps a description among the steps of a pipe. */
function descriptionOf(layers: readonly SchemaInternals[]): unknown {
  const steps = layers.flatMap(({ pipe }) => (Array.isArray(pipe) ? (pipe as Record<string, unknown>[]) : []));
  return steps.find(({ type }) => type === 'description')?.description;
}

/** What the schema makes of a value that has been through a file, or undefined if it refuses it. */
async function readingOf(schema: SchemaInternals, value: Value | undefined, format: ConfigFormat | undefined) {
  try {
    if (value && format === 'properties') {
      const text = renderProperties(valueOf(new Map([['key', value]])));
      value = childOf(readProperties({ name: '', text }, new Warnings()), 'key');
      if (value === undefined) return undefined;
    }
    const { value: output, errors } = await mapValue(schema, value, {});
    return errors.length === 0 ? { value: output } : undefined;
  } catch {
    return undefined;
  }
}

function storable(data: unknown): Value | undefined {
  try {
    return data === undefined ? undefined : fromPlain(data, []);
  } catch {
    return undefined;
  }
}

/** A section without the values at these paths. A section that has keys stays, since its fault may be a missing one. */
function without(value: Value, paths: ReadonlySet<string | undefined>, path: ConfigPath): Value {
  if (!(value.data instanceof Map)) return value;
  const entries = [...value.data]
    .filter(([key, { data }]) => (data instanceof Map && data.size > 0) || !paths.has(pathText([...path, key])))
    .map(([key, child]) => [key, without(child, paths, [...path, key])] as const);
  return { ...value, data: new Map(entries) };
}
