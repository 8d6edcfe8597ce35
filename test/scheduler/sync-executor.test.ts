import { Ticks } from 'tickwright';
import { expect, test } from 'vitest';
import { testServer } from '../support/server.js';

async function scene() {
  const context = await testServer();
  return { ...context, sync: context.server.scheduler.createSyncExecutor(context.plugin) };
}

test('work runs in order inside the next tick, and one error discards nothing', async () => {
  const { server, sync, errors } = await scene();
  const runs = [];
  sync.execute(() => runs.push(['first', server.inTick]));
  sync.execute(() => JSON.parse('{'));
  sync.execute(() => (runs.push(['third', server.inTick]), sync.execute(() => runs.push(['next', server.tick]))));
  expect(runs).toEqual([]);
  await server.step(2);
  expect(runs).toEqual([
    ['first', true],
    ['third', true],
    ['next', 2],
  ]);
  expect(errors()).toMatchObject([{ plugin: 'demo', msg: 'Error in submitted work' }]);
});

test("a future's failure rejects it and is not logged", async () => {
  const { sync, until, failure, errors } = await scene();
  expect(await until(sync.submit(async () => 5))).toBe(5);
  expect(await failure(sync.submit(() => JSON.parse('{')))).toBeInstanceOf(SyntaxError);
  expect(await failure(sync.schedule(() => Promise.reject('no'), 1, 'seconds'))).toBe('no');
  expect(errors()).toEqual([]);
});

test('sleep and resume continue inside a tick, where other promises do not', async () => {
  const { server, sync, until } = await scene();
  const timer = (value?) => new Promise((resolve) => setTimeout(resolve, 0, value));
  const story = async () => {
    await sync.sleep(Ticks.of(5));
    const seen: unknown[] = [server.tick, server.inTick];
    await sync.sleep(1, 'seconds');
    seen.push(server.tick);
    await timer();
    seen.push(server.inTick, await sync.resume(timer('value')), server.inTick);
    await sync.resume(timer().then(() => Promise.reject('no'))).catch((error) => seen.push(error, server.inTick));
    return seen;
  };
  expect(await until(story())).toEqual([5, true, 25, false, 'value', true, 'no', true]);
});

test('a fixed rate counts from when a run was due, and a fixed delay from its end', async () => {
  const { server, plugin, sync } = await scene();
  const [rate, delay] = [[], []];
  const slow = (runs) => () => (runs.push(server.tick), plugin.sync.sleep(2));
  void sync.scheduleAtFixedRate(slow(rate), 1, 5);
  void sync.scheduleWithFixedDelay(slow(delay), 1, 5);
  await server.step(16);
  expect([rate, delay]).toEqual([
    [1, 6, 11, 16],
    [1, 8, 15],
  ]);
});

test('the first error ends a repetition and fails its future', async () => {
  const { server, sync, failure } = await scene();
  let runs = 0;
  const future = sync.scheduleAtFixedRate(() => ++runs === 3 && JSON.parse('{'), 0, 50, 'milliseconds');
  expect(await failure(future)).toBeInstanceOf(SyntaxError);
  await server.step(5);
  expect([runs, future.isCancelled, server.scheduler.tasks().length]).toEqual([3, false, 0]);
});

test('cancelling a future cancels its task, and the other way round', async () => {
  const { server, sync, failure } = await scene();
  let runs = 0;
  const futures = [sync.schedule(() => runs++, 1), sync.schedule(() => runs++, 1), sync.submit(() => runs++)];
  expect([futures[0].cancel(), futures[1].task.cancel(), futures[2].cancel()]).toEqual([true, true, true]);
  for (const future of futures) expect(await failure(future)).toMatchObject({ code: 'CANCELLED' });
  await server.step(2);
  expect([runs, futures[0].task.isCancelled, futures[1].isCancelled, futures[0].cancel()]).toEqual([
    0,
    true,
    true,
    false,
  ]);
});

test('shutdown refuses new work, ends repetitions and lets the rest finish', async () => {
  const { plugin, sync, until, failure } = await scene();
  const once = sync.schedule(() => 'ran', 5);
  const repeating = sync.scheduleAtFixedRate(() => {}, 0, 1);
  sync.shutdown();
  expect([sync.isShutdown, sync.isTerminated, await sync.awaitTermination(0)]).toEqual([true, false, false]);
  expect(() => sync.execute(() => {})).toThrow(/has been shut down/);
  expect(await failure(sync.submit(() => {}))).toMatchObject({ code: 'CANCELLED' });
  expect(await failure(repeating)).toMatchObject({ code: 'CANCELLED' });
  expect(await until(Promise.all([once, sync.awaitTermination()]))).toEqual(['ran', true]);
  expect(await until(plugin.sync.submit(() => 'unaffected'))).toBe('unaffected');
});

test('shutdownNow cancels everything', async () => {
  const { server, sync, failure } = await scene();
  let runs = 0;
  sync.execute(() => runs++);
  const futures = [sync.submit(() => runs++), sync.schedule(() => runs++, 1), sync.sleep(100)];
  sync.shutdownNow();
  for (const future of futures) expect(await failure(future)).toMatchObject({ code: 'CANCELLED' });
  await server.step(2);
  expect([runs, sync.isTerminated]).toEqual([0, true]);
});

test('a period of 0 and a Ticks with a unit are refused', async () => {
  const { sync } = await scene();
  expect(() => sync.scheduleAtFixedRate(() => {}, 0, 0)).toThrow(/more than 0/);
  expect(() => sync.schedule(() => {}, Ticks.of(1), 'seconds')).toThrow(/takes no unit/);
});

test('inside a tick, resumed code goes on in that tick, ahead of work that was submitted for the next', async () => {
  const { server, sync } = await scene();
  const runs = [];
  sync.execute(() => {
    sync.execute(() => runs.push(['submitted', server.tick]));
    void sync.resume().then(() => runs.push(['resumed', server.tick]));
  });
  await server.step(2);
  expect(runs).toEqual([
    ['resumed', 1],
    ['submitted', 2],
  ]);
});
