// What the pool does about one fault must not go wrong because of another, or of one that is long over.
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { JOBS, poolServer } from '../support/threads.js';

const HOOKS = new URL('./fixtures/hooks.ts', import.meta.url);

test('a job that once computed for long after an await does not slow its quick calls', async () => {
  const { load, jobs, until } = await poolServer();
  await until((await load('other')).async.module(JOBS).echo(0));
  await until(jobs.holdsAfterAwait(1500));
  // Spaced out by that one run, these would take 12 s.
  const start = performance.now();
  for (let index = 0; index < 30; index++) await until(jobs.holdsAfterAwait(0));
  expect(performance.now() - start).toBeLessThan(4000);
});

test("a run that is expected to compute for long does not keep its plugin's other calls off an idle thread", async () => {
  const { load, jobs, until, open } = await poolServer();
  await until((await load('other')).async.module(JOBS).echo(0));
  await until(jobs.holdsAfterAwait(3000));
  const waiting = jobs.holdsAfterAwait(0, 1);
  const start = performance.now();
  await until(jobs.echo(0));
  expect(performance.now() - start).toBeLessThan(2500);
  open(1);
  await until(waiting);
});

test('a pause of the whole process does not count as a block', async () => {
  const { server, jobs, until, failure, waitFor, marked, open } = await poolServer();
  await failure(jobs.wait.with({ timeout: 20 })(1));
  await waitFor(() => server.stats().pool.running === 0);
  await until(jobs.blocksInCallback(2, 3));
  await marked(3);
  await delay(60);
  // Both threads stand still, and the main one is the first to go on.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200);
  await delay(1);
  open(2);
  await until(jobs.echo(0));
  expect(server.stats().pool.crashes).toBe(0);
});

test("an unloaded plugin's aborted job, once it has ended, gets no thread killed", async () => {
  const { server, load, jobs, until, failure, waitFor, marked, open } = await poolServer();
  await failure(jobs.wait.with({ timeout: 20 })(1));
  await waitFor(() => server.stats().pool.running === 0);
  await server.unload('demo');
  const careful = (await load('other')).async.module(JOBS);
  open(1);
  await until(careful.echo(0));
  await until(careful.blocksInCallback(2, 3));
  await marked(3);
  await delay(1300);
  open(2);
  await until(careful.echo(0));
  expect(server.stats().pool.crashes).toBe(0);
});

test("a setup() that throws rejects its calls, though another plugin's job holds a thread", async () => {
  const { load, jobs, until, failure, marked, open } = await poolServer();
  const endless = jobs.block(1, 2);
  await marked(2);
  const broken = (await load('other')).async.module(HOOKS, { config: { setUps: 3, failsOnce: true } });
  expect((await failure(broken.config())).message).toMatch(/The database is down/);
  expect(await until(broken.config())).toMatchObject({ setUps: 3 });
  open(1);
  await until(endless);
});

test('a spare thread starts though a stream keeps a retiring thread alive', async () => {
  const { server, load, jobs, until, waitFor, marked, open } = await poolServer();
  const reader = jobs.counting.stream(Infinity)[Symbol.asyncIterator]();
  await until(reader.next());
  const first = await until(jobs.thread());
  const reloaded = await load('reloaded');
  await until(Promise.all(Array.from({ length: 32 }, (_, config) => reloaded.async.module(JOBS, { config }).echo(0))));
  await server.unload('reloaded');
  while ((await until(jobs.thread())) === first) await delay(10);
  const careful = (await load('other')).async.module(JOBS);
  await until(careful.echo(0));
  const endless = jobs.block(1, 2);
  await marked(2);
  expect(await until(careful.add(1, 2))).toBe(3);
  open(1);
  await until(Promise.all([endless, reader.return()]));
  await waitFor(() => server.stats().pool.running === 0);
});

test("a module that is slow to load is not taken for another plugin's aborted job", async () => {
  const { server, load, jobs, until, failure, waitFor, marked, open } = await poolServer();
  await failure(jobs.wait.with({ timeout: 20 })(1));
  await waitFor(() => server.stats().pool.running === 0);
  const slow = (await load('other')).async.module(new URL('./fixtures/slow-import.ts', import.meta.url));
  await marked(3);
  await delay(1300);
  open(2);
  expect(await until(slow.loaded())).toBe(true);
  expect(server.stats().pool.crashes).toBe(0);
});

test("an actor that is slow to construct is not taken for another's method that timed out", async () => {
  const { server, plugin, until, failure, waitFor, marked, open } = await poolServer();
  const [bank, stuck] = await until(
    Promise.all([plugin.async.actor(JOBS, 'Bank', 100), plugin.async.actor(JOBS, { name: 'Slow', timeout: 20 })]),
  );
  await failure(stuck.wait(1));
  await waitFor(() => server.stats().pool.running === 0);
  const slow = plugin.async.actor(JOBS, 'Slow', 2, 3);
  await marked(3);
  await delay(1300);
  open(2);
  await until(slow);
  expect(await until(bank.deposit(1))).toBe(101);
  open(1);
});

test('a job that was given up on, and blocks its thread later, is still killed', async () => {
  const { server, jobs, failure, waitFor, open, errors } = await poolServer();
  await failure(jobs.waitsThenBlocks.with({ timeout: 20 })(1, 2));
  await waitFor(() => server.stats().pool.running === 0);
  open(1);
  await waitFor(() => errors().length > 0);
  expect(errors()[0].msg).toMatch(/an aborted job of .*jobs\.ts still blocked it/);
});
