import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { SchemaInput } from '../schema/input.js';
import { mapValue, type MappingPlace } from '../schema/mapping.js';
import { folded } from '../tree/conversions.js';
import { sameData, type Value } from '../tree/value.js';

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
