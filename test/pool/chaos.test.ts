import { expect, inject, test } from 'vitest';
import { chaos } from '../../bench/overload/chaos.js';

test('under crashes, aborts, time-outs and unloads, each call settles once and none runs twice', async () => {
  const { faults, outcomes, restarts, unloads, carelessRounds, carefulCalls } = await chaos({
    seed: 3,
    delivery: inject('delivery'),
    calls: 40_000,
    crashes: 8,
    unloads: 6,
  });
  expect(faults).toEqual([]);
  expect(Math.min(restarts, unloads, carelessRounds, carefulCalls)).toBeGreaterThan(0);
  const kinds = ['value', 'PLANNED', 'aborted', 'JOB_TIMEOUT', 'WORKER_CRASHED', 'PLUGIN_UNLOADED'];
  expect(new Set(Object.keys(outcomes))).toEqual(new Set(kinds));
});
