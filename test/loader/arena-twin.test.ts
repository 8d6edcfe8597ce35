import { expect, onTestFinished, test } from 'vitest';
import { arenaIn, play } from '../../bench/loader/arena-cost.js';
import { folderWith } from '../support/folder.js';

// The benchmark knows the rewritten code by its names, which a change to the loader can outdate.
test("the benchmark can cut every check and mark out of the arena's code, which then still plays", async () => {
  const server = await arenaIn(folderWith(), true);
  onTestFinished(() => server.stop());
  expect(await play(server)).toBeGreaterThan(0);
});
