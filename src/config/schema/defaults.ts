import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { cleanComment } from '../text/comments.js';
import { dashed, folded } from '../tree/conversions.js';
import { fromPlain, isPlainObject, sameData, valueOf, type Value } from '../tree/value.js';
import type { SchemaInput } from './input.js';
import { mapValue, type MappingPlace } from './mapping.js';

/** A default can decide which other keys apply, as the type of a union does, so merging takes a few passes. */
const MOST_PASSES = 4;

/**
 * `root` with the defaults that it lacks and the schema asks for. So an entry that the owner deleted from a record
 * stays deleted, and a key of another branch of a union stays out.
 */
export async function completed(
  schema: StandardSchemaV1,
  root: Value,
  defaults: Value,
  place: MappingPlace,
): Promise<Value> {
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const merged = merge(root, defaults, (await mapValue(schema, root, place)).input);
    if (merged === root) break;
    root = merged;
  }
  return root;
}

function merge(value: Value, defaults: Value, input: SchemaInput): Value {
  if (!(value.data instanceof Map && defaults.data instanceof Map)) return value;
  const keys = new Map([...value.data.keys()].map((key) => [folded(key), key]));
  const asked = new Set([...input.asked].map(folded));
  const isOpaque = asked.size === 0 && !input.isListed;
  let section: Map<string, Value> | undefined;
  for (const [name, fallback] of defaults.data) {
    if (!isOpaque && !asked.has(folded(name))) continue;
    const key = value.data.has(name) ? name : (keys.get(folded(name)) ?? name);
    const own = value.data.get(key);
    const child = own ? merge(own, fallback, input.at(key)) : fallback;
    if (child !== own) (section ??= new Map(value.data)).set(key, child);
  }
  return section ? { ...value, data: section } : value;
}

/** The part of `value` that `other` has too. */
export function commonPart(value: Value, other: Value | undefined): Value | undefined {
  if (!(value.data instanceof Map && other?.data instanceof Map)) return sameData(value, other) ? value : undefined;
  const section = new Map<string, Value>();
  for (const [key, child] of value.data) {
    const common = commonPart(child, other.data.get(key));
    if (common) section.set(key, common);
  }
  return { ...value, data: section };
}

/** The defaults and descriptions of a schema that can describe itself as JSON Schema, as Zod's and ArkType's can. */
export function defaultsOf(schema: StandardSchemaV1): Value {
  const { jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>;
  try {
    const described = jsonSchema?.input({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } });
    return fromDescription(described, undefined) ?? valueOf(new Map());
  } catch {
    // The schema still applies its defaults itself; they only cannot be written out.
    return valueOf(new Map());
  }
}

function fromDescription(described: unknown, given: unknown): Value | undefined {
  if (!isPlainObject(described)) return undefined;
  const { properties, description } = described;
  const data = given === undefined ? described.default : given;
  let value = data === undefined ? undefined : fromPlain(data, []);
  if (isPlainObject(properties) && (data === undefined || isPlainObject(data))) {
    const required: unknown[] = Array.isArray(described.required) ? described.required : [];
    const section = new Map<string, Value>();
    for (const [name, property] of Object.entries(properties)) {
      const isWanted =
        data?.[name] !== undefined || required.includes(name) || (isPlainObject(property) && 'default' in property);
      const child = isWanted ? fromDescription(property, data?.[name]) : undefined;
      if (child) section.set(dashed(name), child);
    }
    value = section.size > 0 ? valueOf(section) : value;
  }
  if (value && typeof description === 'string') value.comment = cleanComment(description);
  return value;
}
