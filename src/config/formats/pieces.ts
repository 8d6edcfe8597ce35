// A tree crosses threads in pieces, because taking in a megabyte of settings at once would hold up two ticks.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import type { SourceText } from '../source.js';
import { isScalar, type Value } from '../tree/value.js';

const VALUES_PER_PIECE = 2000;

export interface Pieces {
  readonly sources: readonly (SourceText | undefined)[];
  readonly pieces: readonly Uint8Array[];
}

/** A value without its children, which follow it, and with its source as an index. */
type ValueRow = [
  depth: number,
  key: string | number,
  source: number,
  Value['data'],
  Value['comment'],
  Value['spelling'],
  offset: number,
];

export function toPieces(root: Value): Pieces {
  const sources: Value['source'][] = [];
  const rows: ValueRow[] = [];
  const pieces: Uint8Array[] = [];
  const add = (depth: number, key: string | number, { data, comment, spelling, source, offset }: Value): void => {
    if (!sources.includes(source)) sources.push(source);
    const own = isScalar(data) ? data : Array.isArray(data) ? [] : new Map<string, Value>();
    if (rows.length === VALUES_PER_PIECE) pieces.push(serialize(rows.splice(0)));
    rows.push([depth, key, sources.indexOf(source), own, comment, spelling, offset]);
    if (!isScalar(data)) for (const [name, child] of data.entries()) add(depth + 1, name, child);
  };
  add(0, 0, root);
  return { sources, pieces: [...pieces, serialize(rows)] };
}

export async function fromPieces({ sources, pieces }: Pieces): Promise<Value> {
  const ancestors: Value[] = [];
  for (const piece of pieces) {
    for (const [depth, key, source, data, comment, spelling, offset] of deserialize(piece) as ValueRow[]) {
      const value = (ancestors[depth] = { data, comment, spelling, source: sources[source], offset });
      const siblings = ancestors[depth - 1]?.data;
      if (siblings instanceof Map) siblings.set(String(key), value);
      else if (Array.isArray(siblings)) siblings.push(value);
    }
    await nextTurn();
  }
  return ancestors[0]!;
}
