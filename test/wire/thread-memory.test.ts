import { getHeapStatistics } from 'node:v8';
import { expect, test, vi } from 'vitest';
import { limitMemory } from '#src/wire/thread-memory/limit.js';

const MIB = 2 ** 20;

test('a thread that lives just under its limit does not collect for each bit of garbage, and a leak still ends it', () => {
  globalThis.gc();
  const askForEnd = vi.fn();
  const isOver = limitMemory(getHeapStatistics().used_heap_size / MIB + 200, askForEnd);
  const kept = [new Uint8Array(198 * MIB)];
  const collections = vi.spyOn(globalThis, 'gc');
  for (let round = 0; round < 40; round++) {
    expect(new Uint8Array(4 * MIB).length > 0 && isOver()).toBe(false);
  }
  expect(collections.mock.calls.length).toBeLessThan(12);

  kept.push(new Uint8Array(80 * MIB));
  expect([isOver(), isOver(), askForEnd.mock.calls.length, kept.length]).toEqual([true, true, 1, 2]);
});
