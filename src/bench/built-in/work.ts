// The work of the built-in scenarios. Every contender runs these same functions: as jobs, on Piscina, or directly.

export interface Item {
  id: number;
  value: number;
}

/** About a microsecond of `churn` on a 3 GHz core. The amount is fixed, so a faster machine gets a better result. */
export const MICROSECOND = 500;

const REPLY = JSON.stringify(
  Array.from({ length: 24 }, (_, slot) => ({ slot, item: `minecraft:item_${slot}`, count: slot + 1, damage: 0.5 })),
);

/** Arithmetic that the compiler cannot shorten. Unlike a wait on the clock, it slows down on a shared core. */
export function churn(seed: number, rounds: number): number {
  let state = seed | 1;
  for (let round = 0; round < rounds; round++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
  }
  return state >>> 8;
}

export function update(id: number): Item {
  return { id, value: churn(id, 100 * MICROSECOND) };
}

export function lookUp(id: number): Item {
  return { id, value: id % 1000 };
}

export function findPath(id: number): Item {
  return { id, value: churn(id, 2000 * MICROSECOND) };
}

export async function query(id: number): Promise<Item> {
  await new Promise((resolve) => setTimeout(resolve, 20));
  return { id, value: (JSON.parse(REPLY) as unknown[]).length };
}

export function score(id: number): Item {
  return { id, value: churn(id, 20 * MICROSECOND) };
}
