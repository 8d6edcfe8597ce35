// The work that every contender's threads do.
import { performance } from 'node:perf_hooks';

export interface Move {
  id: number;
  name: string;
  x: number;
  y: number;
  alive: boolean;
}

export function advance(move: Move): Move {
  return { id: move.id, name: move.name, x: move.x + 1, y: move.y, alive: move.alive };
}

export function echo(value: number): number {
  return value;
}

/** A fixed amount of arithmetic, so that a thread that is interrupted gets no credit for the pause. */
export function crunch(rounds: number): number {
  let hash = 1;
  for (let round = 0; round < rounds; round++) hash = Math.imul(hash ^ round, 0x01000193) >>> 1;
  return hash;
}

export function burn(ms: number): number {
  const until = performance.now() + ms;
  while (performance.now() < until);
  return ms;
}

/** For the batcher. */
export function advanceAll(moves: Move[]): Move[] {
  return moves.map(advance);
}

export function rows(count: number): { id: number; name: string; score: number }[] {
  return Array.from({ length: count }, (_, id) => ({ id, name: `player ${id}`, score: id / 2 }));
}
