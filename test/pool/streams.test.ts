import { from, lastValueFrom, take, toArray } from 'rxjs';
import { expect, test } from 'vitest';
import { poolServer } from '../support/threads.js';

async function read(stream, each = (_item): unknown => undefined) {
  const items = [];
  for await (const item of stream) {
    items.push(item);
    if (each(item) === 'stop') break;
  }
  return items;
}

test('every turn of the loop is inside a tick, and the items are in order', async () => {
  const { server, jobs, until } = await poolServer();
  const inTick = new Set();
  const items = await until(read(jobs.counting.stream(20_000), () => void inTick.add(server.inTick)));
  expect(items).toEqual(Array.from({ length: 20_000 }, (_, index) => index));
  expect(inTick).toEqual(new Set([true]));
});

test('a generator runs no further ahead of its reader than its credit', async () => {
  const { jobs, until, marked, count } = await poolServer({ clock: 'manual' });
  const reader = jobs.counting.stream(Infinity, 1, 2)[Symbol.asyncIterator]();
  const subscription = from(jobs.counting.stream(Infinity, 3, 4)).subscribe();
  await Promise.all([marked(1, 64), marked(3, 64)]);
  void jobs.mark(5);
  await marked(5);
  expect([count(1), count(3)]).toEqual([64, 64]);
  subscription.unsubscribe();
  await until(reader.return());
  await Promise.all([marked(2), marked(4)]);
});

test('leaving the loop, or unsubscribing, ends the generator', async () => {
  const { server, jobs, until, marked, waitFor, errors } = await poolServer();
  expect(await until(read(jobs.counting.stream(Infinity, 255, 1), (item) => item === 2 && 'stop'))).toEqual([0, 1, 2]);
  expect(await until(lastValueFrom(from(jobs.counting.stream(Infinity, 255, 1)).pipe(take(2), toArray())))).toEqual([
    0, 1,
  ]);
  await marked(1, 2);
  await waitFor(() => server.stats().pool.pending === 0);
  expect(errors()).toEqual([]);
});

test('an error comes after the items before it', async () => {
  const { jobs, failure } = await poolServer();
  const items = [];
  const error = await failure(read(jobs.breaksAfter.stream(100), (item) => void items.push(item)));
  expect([items.length, error.name, error.job]).toEqual([100, 'RangeError', 'breaksAfter']);
  expect((await failure(read(jobs.add.stream(1, 1)))).message).toMatch(/to be a generator/);
});

test('an abort, a crash and an unload each end a stream with their error', async () => {
  const { server, jobs, failure, marked } = await poolServer();
  const controller = new AbortController();
  const endless = jobs.counting.with({ signal: controller.signal }).stream(Infinity);
  expect(await failure(read(endless, () => controller.abort('enough')))).toBe('enough');
  const crashing = read(jobs.counting.stream(Infinity), (item) => void (item === 0 && jobs.exits(1).catch(() => {})));
  expect(await failure(crashing)).toMatchObject({ code: 'WORKER_CRASHED' });
  const unloaded = read(jobs.counting.stream(Infinity, 1)).catch((error) => error.code);
  await marked(1);
  await server.unload('demo');
  expect(await unloaded).toBe('PLUGIN_UNLOADED');
});
