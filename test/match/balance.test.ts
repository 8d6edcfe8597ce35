import { expect, test } from 'vitest';
import { planMoves, ThreadLoad } from '#src/match/host/balance.js';

/** Each thread is its matches' milliseconds a tick, at 20 ticks a second. Gives 'from>to' for each move. */
function movesOf(...threads: number[][]) {
  const loads = threads.map((costs, from) => {
    const load = new ThreadLoad();
    for (const mspt of costs) load.add({ mspt, period: 50, canMove: true, from });
    return load;
  });
  return planMoves(loads).map(([{ mspt, from }, to]) => `${mspt}: ${from}>${to}`);
}

test('light matches leave a long tick, and the match that has it stays', () => {
  expect(movesOf([1, 200, 2], [1], [])).toEqual(['1: 0>2', '2: 0>1']);
  expect(movesOf([30, 1], [])).toEqual(['1: 0>1']);
});

test('a full thread sheds only as much as it must', () => {
  expect(movesOf([10, 10, 10, 9, 10], [])).toEqual(['10: 0>1']);
});

test('nothing moves without a gain, or to where it would delay others', () => {
  expect(movesOf([5, 5, 5], [])).toEqual([]);
  expect(movesOf([200, 1], [200])).toEqual([]);
  expect(movesOf([200, 30], [1])).toEqual([]);
  expect(movesOf([200, 5], [19, 19])).toEqual([]);
});
