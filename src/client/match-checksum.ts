import { ArraySchema, MapSchema, Schema, type Metadata } from '@colyseus/schema';
import type { Leeway } from './match-frames.js';

const float = new DataView(new ArrayBuffer(8));

/**
 * A 32-bit digest of a decoded state. Both ends take it of what a decoder has built, never of the match's own objects,
 * whose numbers are finer than the wire's. An empty collection counts as a missing one.
 */
export function checksumOf(state: Schema, leeway: Leeway): number {
  return digestOf(state, leeway, []) >>> 0;
}

/** The fields that a schema class declares. */
export function fieldsOf(type: object): Metadata[number][] {
  const metadata = (type as { [Symbol.metadata]?: Metadata })[Symbol.metadata];
  const fields = [];
  for (let index = 0; metadata?.[index] !== undefined; index++) fields.push(metadata[index]!);
  return fields;
}

function digestOf(value: unknown, leeway: Leeway, holders: object[]): number {
  if (value === undefined || value === null) return 0;
  if (typeof value === 'number') {
    float.setFloat64(0, Number.isNaN(value) ? 0 : value);
    return mix(float.getInt32(0) + 1, float.getInt32(4));
  }
  if (typeof value !== 'object') return digestOfText(String(value as string));
  if (holders.includes(value)) return 1;
  holders.push(value);
  let sum = 0;
  const add = (key: number, item: unknown): void => {
    const digest = digestOf(item, leeway, holders);
    if (digest !== 0) sum = (sum + mix(key, digest)) | 0;
  };
  if (value instanceof MapSchema) value.forEach((item, key) => add(digestOfText(key), item ?? 0));
  else if (value instanceof ArraySchema) value.forEach((item, index) => add(leeway.order ? 0 : index, item));
  else if (!Schema.is(value.constructor as typeof Schema)) (value as Set<unknown>).forEach((item) => add(0, item));
  else {
    for (const { name, index } of fieldsOf(value.constructor)) {
      if (!leeway.fields.includes(name)) add(index, (value as Record<string, unknown>)[name]);
    }
  }
  holders.pop();
  return sum;
}

function digestOfText(text: string): number {
  let digest = 1;
  for (let index = 0; index < text.length; index++) digest = mix(digest, text.charCodeAt(index));
  return digest;
}

function mix(first: number, second: number): number {
  let mixed = Math.imul(first ^ 0x5bd1e995, 0x9e3779b1);
  mixed = Math.imul(mixed ^ (mixed >>> 15) ^ second, 0x85ebca6b);
  return mixed ^ (mixed >>> 13);
}
