import { expect, test } from 'vitest';
import { JOBS, poolServer } from '../support/threads.js';

test('past maxPendingCalls a call is refused and counted, for that plugin alone', async () => {
  const { server, jobs, load, until, failure, open } = await poolServer({ maxPendingCalls: 5 });
  const accepted = Array.from({ length: 5 }, () => jobs.wait(1));
  const error = await failure(jobs.echo(1));
  expect(error).toMatchObject({ name: 'QueueFullError', code: 'QUEUE_FULL' });
  expect(error.message).toMatch(/"demo" already has 5 calls pending.*room\(\)/);
  expect(await until((await load('other')).async.module(JOBS).echo(1))).toBe(1);
  expect(server.stats().plugins.demo).toMatchObject({ pendingCalls: 5, refusedCalls: 1 });
  open(1);
  await until(Promise.all(accepted));
  expect(await until(jobs.echo(2))).toBe(2);
});

test('bytes are limited as well as counts', async () => {
  const { plugin, jobs, until, failure, open } = await poolServer({ maxPendingBytes: 1000 });
  const large = jobs.wait(1, 2, 'x'.repeat(2000));
  expect((await failure(jobs.echo(1))).message).toMatch(/maxPendingBytes/);
  const afterRoom = plugin.async.room().then(() => jobs.echo(1));
  open(1);
  expect(await until(Promise.all([large, afterRoom]))).toEqual([1, 1]);
});

test('callers that await room are never refused', async () => {
  const { server, plugin, jobs, until } = await poolServer({ maxPendingCalls: 7 });
  const caller = async () => {
    const calls = [];
    for (let index = 0; index < 50; index++) {
      await plugin.async.room();
      calls.push(jobs.echo(index));
    }
    return (await Promise.all(calls)).length;
  };
  expect(await until(Promise.all(Array.from({ length: 10 }, caller)))).toEqual(Array(10).fill(50));
  expect(server.stats().pool.refused).toBe(0);
});

test('a loop that retries refused calls does not stop the ticks', async () => {
  const { server, plugin, jobs, open, until } = await poolServer({ maxPendingCalls: 1 });
  void jobs.wait(1);
  const stubborn = async () => {
    while ((await jobs.echo('through').catch(() => 'refused')) === 'refused');
  };
  const trying = stubborn();
  await until(plugin.sync.sleep(3));
  expect(server.stats().pool.refused).toBeGreaterThan(1000);
  open(1);
  await until(trying);
});

test('a backlog of results holds back the calls behind it', async () => {
  const { server, jobs, load, until, waitFor, count } = await poolServer({ budget: 0.01, tickRate: 1 });
  const other = (await load('other')).async.module(JOBS);
  const calls = Promise.all(Array.from({ length: 90_000 }, () => jobs.mark(1)));
  await waitFor(() => server.stats().mailbox.depth >= 50_000 && server.stats().pool.running === 0, { step: false });
  void other.mark(2);
  await waitFor(() => count(2) === 1, { step: false });
  expect(count(1)).toBeLessThan(70_000);
  server.setTickRate(10_000);
  expect(await until(calls)).toHaveLength(90_000);
});

test("a quiet plugin's call goes ahead of another plugin's queue on the thread", async () => {
  const { jobs, load, until, marked, open } = await poolServer();
  const quiet = (await load('quiet')).async.module(JOBS);
  await until(Promise.all([quiet.echo(0), jobs.echo(0)]));
  const blocker = jobs.block(1, 2);
  await marked(2);
  const flood = Promise.all(Array.from({ length: 40_000 }, () => jobs.mark(3)));
  const place = quiet.mark(3);
  await new Promise(setImmediate);
  open(1);
  expect(await until(place)).toBeLessThan(10_000);
  await until(Promise.all([flood, blocker]));
});
