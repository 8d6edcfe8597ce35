import { Task, Ticks } from 'tickwright';
import { expect, test } from 'vitest';
import { JOBS, poolServer } from '../support/threads.js';

test('an async task calls its job after the delay, with fresh arguments, and reports inside a tick', async () => {
  const { server, plugin, jobs, waitFor } = await poolServer();
  const results = [];
  const task = Task.builder()
    .execute(jobs.echo)
    .args(() => [[server.tick, server.inTick]])
    .onResult((result) => results.push([...(result as []), server.inTick]))
    .async()
    .delay(100, 'milliseconds')
    .intervalTicks(4)
    .submit(plugin);
  expect(task.name).toMatch(/^demo-A-\d+$/);
  for (let tick = 0; tick < 12; tick++) {
    await server.step();
    await waitFor(() => server.stats().pool.pending === server.stats().mailbox.depth, { step: false });
  }
  expect(results).toEqual([2, 6, 10].map((tick) => [tick, true, true]));
});

test('an async repeater never overlaps itself, and no burst follows a long run', async () => {
  const { server, plugin, jobs, marked, count, open, waitFor } = await poolServer({ threads: 2 });
  Task.builder().execute(jobs.wait, 1, 2).async().interval(20, 'milliseconds').submit(plugin);
  await server.step(50);
  await marked(2);
  open(1);
  await waitFor(() => server.stats().mailbox.depth > 0, { step: false });
  expect(count(2)).toBe(1);
  await server.step();
  expect(server.stats().pool.pending + server.stats().pool.completed).toBe(2);
});

test('an async task is listed while it runs, and a cancellation then is final', async () => {
  const { server, plugin, jobs, marked, count, open, waitFor } = await poolServer();
  const task = Task.builder().execute(jobs.wait, 1, 2).async().intervalTicks(1).submit(plugin);
  await server.step();
  await marked(2);
  expect([server.scheduler.tasks().length, task.isRunning, task.cancel()]).toEqual([1, true, false]);
  open(1);
  await waitFor(() => server.stats().pool.completed === 1);
  await server.step(5);
  expect([count(2), server.stats().pool.pending]).toEqual([1, 0]);
});

test('an async task runs by the clock while ticks are frozen', async () => {
  const { server, plugin, jobs, marked } = await poolServer({ clock: 'real', tickRate: 200 });
  server.freeze();
  server.start();
  Task.builder().execute(jobs.mark, 1).async().intervalTicks(1).submit(plugin);
  await marked(1, 3);
  expect(server.tick).toBe(0);
});

test("an async task's error is logged under its name, and it goes on", async () => {
  const { plugin, jobs, waitFor, errors } = await poolServer();
  Task.builder().name('report').execute(jobs.throwsCustom).async().intervalTicks(1).submit(plugin);
  await waitFor(() => errors().length >= 2);
  expect(errors()[1]).toMatchObject({ plugin: 'demo', msg: 'Error in task "report"', err: { code: 'NO_FUNDS' } });
});

test('the async executor submits, schedules and repeats jobs', async () => {
  const { server, plugin, jobs, until, failure, count, waitFor, errors } = await poolServer();
  const pool = plugin.async;
  const later = pool.schedule(jobs.add, 1, 'seconds', 1, 2);
  await server.step(19);
  expect(server.stats().pool.pending).toBe(0);
  const futures = [later, pool.schedule(jobs.echo, Ticks.of(1), 'text'), pool.submit(jobs.add, 2, 2)];
  expect(await until(Promise.all(futures))).toEqual([3, 'text', 4]);
  expect((await failure(pool.scheduleAtFixedRate(jobs.failsUntil, 0, 1, 2, 1))).message).toMatch(/Attempt 1/);
  const repeating = pool.scheduleWithFixedDelay(jobs.mark, 0, 50, 'milliseconds', 2);
  await waitFor(() => count(2) >= 3);
  expect([repeating.cancel(), count(1), errors()]).toEqual([true, 1, []]);
  pool.execute(jobs.throwsCustom);
  await waitFor(() => errors().length > 0);
  expect(errors()[0].msg).toBe('Error in job "throwsCustom"');
});

test("an async executor's shutdown lets its calls finish, and shutdownNow aborts them", async () => {
  const { server, plugin, until, failure, marked, open } = await poolServer();
  const url = new URL('./fixtures/jobs.js', import.meta.url);
  const [gentle, abrupt] = [0, 1].map(() => server.scheduler.createAsyncExecutor(plugin));
  const [first, second] = [gentle.module(url), abrupt.module(url)];
  const [finishing, scheduled] = [first.wait(1), gentle.schedule(first.add, 5, 1, 1)];
  const aborted = second.untilAborted(2, 3);
  await marked(2);
  gentle.shutdown();
  abrupt.shutdownNow();
  expect(await failure(aborted)).toMatchObject({ code: 'CANCELLED' });
  expect(await failure(first.echo(1))).toMatchObject({ code: 'CANCELLED' });
  await marked(3);
  expect([gentle.isTerminated, abrupt.isTerminated]).toEqual([false, true]);
  open(1);
  expect(await until(Promise.all([finishing, scheduled, gentle.awaitTermination()]))).toEqual([1, 2, true]);
});

test('a call belongs to the executor that it was given to, wherever its job came from', async () => {
  const { server, plugin, load, jobs, marked, open, until, failure } = await poolServer();
  const [waiting, aborting] = [0, 1].map(() => server.scheduler.createAsyncExecutor(plugin));
  const ofOther = (await load('other')).async.module(JOBS);
  waiting.execute(jobs.wait, 0, 1);
  aborting.execute(jobs.untilAborted, 1, 2);
  aborting.execute(ofOther.untilAborted, 1, 2);
  await marked(1, 3);
  plugin.async.shutdownNow();
  expect([plugin.async.isTerminated, await until(waiting.submit(jobs.add, 1, 2))]).toEqual([true, 3]);
  expect(await until(waiting.schedule(jobs.add, 1, 3, 4))).toBe(7);
  expect(await failure(jobs.add(1, 2))).toMatchObject({ code: 'CANCELLED' });

  waiting.shutdown();
  expect(await waiting.awaitTermination(0)).toBe(false);
  aborting.shutdownNow();
  await marked(2, 2);
  open(0);
  expect(await until(Promise.all([waiting.awaitTermination(), aborting.awaitTermination()]))).toEqual([true, true]);
});
