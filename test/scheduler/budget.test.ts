import { expect, test } from 'vitest';
import { testServer } from '../support/server.js';
import { poolServer } from '../support/threads.js';
import { stopTheClock } from './support.js';

const nested = async (promise, depth) => (depth === 0 ? promise : await nested(promise, depth - 1));

test.each([0, 30])('costly continuations after cheap ones keep to the budget, %i awaits deep', async (depth) => {
  const { server, jobs, until, waitFor } = await poolServer({ budget: 40 });
  await until(jobs.echo(0));
  let [spend, handled] = [undefined, 0];
  for (let index = 0; index < 580; index++) {
    void nested(jobs.echo(index), depth).then(() => (spend(index < 500 ? 0 : 6), handled++));
  }
  await waitFor(() => server.stats().mailbox.depth === 580, { step: false });
  spend = stopTheClock();
  await server.step(12);
  expect([handled, Math.max(...server.tickDurations(12))]).toEqual([580, expect.closeTo(42)]);
});

test('a large result is taken in over several ticks, and later results stay behind it', async () => {
  const { server, jobs, until, waitFor } = await poolServer({ budget: 40 });
  await until(jobs.echo(0));
  const arrivals = [];
  const calls = [jobs.rows(50_000), jobs.echo('after')];
  for (const call of calls) void call.then((value) => arrivals.push({ tick: server.tick, length: value.length }));
  await waitFor(() => server.stats().mailbox.depth === 2, { step: false });
  // Each look at the clock takes a millisecond, so work that never looks would take no time and end in one tick.
  stopTheClock(1);
  const first = server.tick + 1;
  const [rows] = await until(Promise.all(calls));
  expect(arrivals.map(({ length }) => length)).toEqual([50_000, 5]);
  expect(arrivals[0].tick).toBeGreaterThan(first + 2);
  expect(rows[49_999]).toEqual({ id: 49_999, name: 'row 49999', score: 24_999.5 });
});

test('arguments that are slow to copy are named in the log, once', async () => {
  const { jobs, until, logs } = await poolServer();
  await until(jobs.echo(0));
  const spend = stopTheClock();
  const large = Array.from({ length: 100_000 }, () => 'twenty letters long.');
  const slow = Object.defineProperty([...large], 50_000, { get: () => (spend(30), 'x') });
  const calls = [jobs.length(large), jobs.length(slow), jobs.length(slow)];
  expect(await until(Promise.all(calls))).toEqual([100_000, 100_000, 100_000]);
  expect(logs).toMatchObject([
    { plugin: 'demo', msg: expect.stringMatching(/of job "length" \(2\.0 MiB\) .* for 30 ms\. Send them as a stream/) },
  ]);
});

test('forEach takes the items in order, over as many ticks as the budget needs, at its own cost', async () => {
  const { server, plugin, load } = await testServer({ budget: 40 });
  const other = await load('other');
  const spend = stopTheClock();
  const seen = [];
  const items = Array.from({ length: 1000 }, (_, index) => `item ${index}`);
  const regrow = (item, index) => (spend(0.125), seen.push([item, index, server.inTick]));
  const done = plugin.sync.forEach(new Set(items), regrow).then(() => [server.tick, server.inTick]);
  expect(seen).toEqual([]);
  await server.step();
  const served = [plugin, other].map(({ sync }) => sync.submit(() => server.tick));
  await server.step(3);
  expect(await Promise.all([done, ...served])).toEqual([[4, true], 2, 2]);
  expect(seen).toEqual(items.map((item, index) => [item, index, true]));
  expect(Math.max(...server.tickDurations(4))).toBeLessThan(41);
  expect(server.timings().work[0]).toMatchObject({
    plugin: 'demo',
    name: 'forEach(regrow)',
    time: expect.closeTo(125),
  });
});

test('forEach waits for an action that returns a promise, and continues inside a tick', async () => {
  const { server, plugin, until } = await testServer();
  const seen = [];
  const visit = async (item) => {
    seen.push([item, server.inTick]);
    await new Promise((resolve) => setImmediate(resolve));
    seen.push('done');
  };
  await until(plugin.sync.forEach('ab', visit));
  expect(seen).toEqual([['a', true], 'done', ['b', true], 'done']);
});

test.each([
  ['a cancellation', 'CANCELLED', ({ future }) => future.cancel()],
  ['shutdownNow()', 'CANCELLED', ({ plugin }) => plugin.sync.shutdownNow()],
  ['an unload', 'PLUGIN_UNLOADED', ({ server }) => server.unload('demo')],
  ['an error', 'BROKEN', ({ state }) => (state.error = { code: 'BROKEN' })],
])('%s ends an endless forEach, and closes its iterator inside a tick', async (_, code, end) => {
  const { server, plugin, failure } = await testServer({ budget: 40 });
  const spend = stopTheClock();
  const state = { error: undefined, runs: 0, closedInTick: undefined };
  function* endless() {
    try {
      for (;;) yield;
    } finally {
      state.closedInTick = server.inTick;
    }
  }
  const future = plugin.sync.forEach(endless(), () => {
    if (state.error !== undefined) throw state.error;
    spend(1);
    state.runs++;
  });
  await server.step(2);
  await end({ future, plugin, server, state });
  expect(await failure(future)).toMatchObject({ code });
  const { runs } = state;
  await server.step(2);
  expect(state).toMatchObject({ runs, closedInTick: true });
  expect(runs).toBeGreaterThan(70);
});

test('forEach says what it takes', async () => {
  const { plugin } = await testServer();
  expect(() => plugin.sync.forEach(5 as never, () => {})).toThrow(/another iterable, but got 5/);
  expect(() => plugin.sync.forEach((async function* () {})() as never, () => {})).toThrow(/for await/);
  expect(() => plugin.sync.forEach([], undefined)).toThrow(/What forEach\(\) runs/);
});
