// Code that tries again at once, which must never be able to hold the main thread.
import { defer, from, lastValueFrom, of, repeat, retry, take, toArray } from 'rxjs';
import { events, mapInWorker, pipeInWorker, ticks } from 'tickwright/rx';
import { expect, test } from 'vitest';
import { poolServer } from '../support/threads.js';

const SPINNING = 5000;

test.each([
  ['ticks()', ({ plugin }) => ticks(plugin).pipe(take(1))],
  ['events()', ({ plugin }) => events(plugin, 'playerJoin')],
  ['a job stream', ({ jobs }) => from(jobs.counting.stream(1))],
])('repeat() and retry() on %s end with the plugin', async (_, sourceOf) => {
  const test = await poolServer();
  let subscriptions = 0;
  defer(() => (subscriptions++, sourceOf(test)))
    .pipe(retry(SPINNING), repeat(SPINNING))
    .subscribe({ error: () => {} });
  await test.server.unload('demo');
  await test.server.step(3);
  expect(subscriptions).toBeLessThan(200);
  expect(test.errors()).toEqual([]);
});

test('a subscriber that comes after the unload is told', async () => {
  const { server, plugin, jobs } = await poolServer();
  await server.unload('demo');
  expect(await lastValueFrom(ticks(plugin).pipe(toArray()))).toEqual([]);
  await expect(lastValueFrom(from(jobs.counting.stream(1)))).rejects.toMatchObject({ code: 'PLUGIN_UNLOADED' });
});

test.each([
  ['a job stream', (jobs) => from(jobs.counting.stream(1))],
  ['pipeInWorker()', (jobs) => of(0).pipe(pipeInWorker(jobs.sums, 1))],
  ['mapInWorker()', (jobs) => of(0).pipe(mapInWorker(jobs.echo))],
])('retry() on %s tries a full queue once a tick, until there is room', async (_, sourceOf) => {
  const { server, jobs, open, until } = await poolServer(
    { maxPendingCalls: 1 },
    new URL('./fixtures/jobs.ts', import.meta.url),
  );
  void jobs.wait(1);
  const result = lastValueFrom(sourceOf(jobs).pipe(retry(SPINNING)));
  await server.step(3);
  expect(server.stats().pool.refused).toBe(4);
  open(1);
  expect(await until(result)).toBe(0);
});

test('a loop that reads a refused stream again lets the event loop turn', async () => {
  const { server, jobs } = await poolServer();
  await server.unload('demo');
  let hasTurned = false;
  setImmediate(() => (hasTurned = true));
  const codes = new Set();
  for (let tries = 0; tries < SPINNING; tries++) {
    try {
      for await (const item of jobs.counting.stream(1)) codes.add(item);
    } catch (error) {
      codes.add(error.code);
    }
    if (hasTurned) break;
  }
  expect([hasTurned, ...codes]).toEqual([true, 'PLUGIN_UNLOADED']);
});
