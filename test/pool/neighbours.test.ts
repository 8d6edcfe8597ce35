// One plugin is careless, and the one beside it on the same thread must not notice.
import { expect, test } from 'vitest';
import { JOBS, poolServer } from '../support/threads.js';

async function neighbours(options = {}) {
  const context = await poolServer(options);
  const other = await context.load('other');
  const careful = other.async.module(JOBS);
  await context.until(Promise.all([careful.echo(0), context.jobs.echo(0)]));
  return { ...context, other, careful };
}

test.each(['rejection', 'no error', 'I/O', 'timer'])('a stray error is logged against its plugin: %s', async (how) => {
  const { server, jobs, careful, until, waitFor, marked, open, errors } = await neighbours();
  const bystander = careful.wait(1, 2);
  await marked(2);
  expect(await until(jobs.litters(how))).toBe('done');
  await waitFor(() => errors().length > 0);
  open(1);
  expect(await until(bystander)).toBe(1);
  expect(errors()).toMatchObject([{ plugin: 'demo', msg: expect.stringContaining('from job "litters"') }]);
  expect(JSON.stringify(errors()[0].err)).toContain('Forgotten');
  expect(server.stats()).toMatchObject({
    pool: { restarts: 0 },
    plugins: { demo: { errors: 1 }, other: { errors: 0 } },
  });
});

test('a flood of stray errors is no flood of log lines', async () => {
  const { jobs, until, waitFor, errors } = await neighbours();
  await until(jobs.litters('flood'));
  await waitFor(() => errors().length >= 20);
  await until(jobs.echo(0));
  expect(errors().length).toBeLessThan(200);
});

test("an actor outlives another plugin's job and actor that end their threads", async () => {
  const { server, plugin, other, jobs, until, failure, waitFor } = await neighbours();
  const [bank, reckless] = await until(Promise.all([other, plugin].map((each) => each.async.actor(JOBS, 'Bank', 100))));
  await until(bank.deposit(900));
  await Promise.all([failure(jobs.exits(1)), failure(reckless.exits(1))]);
  expect(await until(bank.deposit(0))).toBe(1000);
  await waitFor(() => server.stats().pool.threads === 3);
  await server.unload('other');
  expect(server.stats().pool).toMatchObject({ threads: 2, crashes: 2 });
});

test('an actor that loses its state while it is idle tells its next caller', async () => {
  const { plugin, until, failure } = await poolServer();
  const [idle, reckless] = await until(Promise.all([1, 2].map(() => plugin.async.actor(JOBS, 'Bank', 100))));
  await until(idle.deposit(900));
  await failure(reckless.exits(1));
  expect((await failure(idle.deposit(1))).message).toMatch(/took the actor Bank with it/);
  expect(await until(idle.deposit(1))).toBe(101);
});

test('an abort does not kill a thread that another job holds after an await', async () => {
  const { server, jobs, careful, until, failure, waitFor, marked, open, logs } = await neighbours();
  const controller = new AbortController();
  const lookup = jobs.wait.with({ signal: controller.signal })(1, 2);
  await marked(2);
  const computing = careful.blocksAfterAwait(3, 4);
  await marked(4);
  controller.abort('quit');
  expect(await failure(lookup)).toBe('quit');
  // Each of these waits lasts longer than the grace of an aborted job.
  await until(jobs.echo('on a spare thread'));
  await failure(jobs.throwsLater());
  open(3);
  expect(await until(computing)).toBe('done');
  open(1);
  await waitFor(() => server.stats().pool.running === 0);
  expect(server.stats().pool.restarts).toBe(0);
  expect(logs[0]).toMatchObject({ plugin: 'other', msg: expect.stringContaining('by job "blocksAfterAwait"') });
});

test('an aborted job that blocks after an await is the one that is blamed', async () => {
  const { server, jobs, careful, failure, marked, errors } = await neighbours();
  const bystander = careful.wait(1, 2);
  await marked(2);
  await Promise.all([failure(jobs.blocksAfterAwait.with({ timeout: 50 })(3, 4)), failure(bystander)]);
  expect(errors()[0].msg).toMatch(
    /"blocksAfterAwait" of plugin "demo": it was killed, because the aborted job "blocksAfterAwait"/,
  );
  expect(server.stats().plugins).toMatchObject({ demo: { crashes: 1 }, other: { crashes: 0 } });
});

test("work after an await counts in the thread's fairness", async () => {
  const { jobs, careful, until, marked } = await neighbours();
  const flood = Promise.all(Array.from({ length: 150 }, () => jobs.computesAfterAwait(5, 1)));
  await marked(1, 10);
  const first = await until(careful.mark(1));
  const second = await until(careful.mark(1));
  expect([first, second].every((place) => place < 120)).toBe(true);
  await until(flood);
});

test('an endless job is named, and a spare thread serves the others but not its own plugin', async () => {
  const { server, load, jobs, careful, until, marked, count, open, logs } = await neighbours();
  const endless = [jobs.block(1, 2), jobs.block(1, 2)];
  await marked(2);
  expect(await until(careful.add(1, 2))).toBe(3);
  expect(await until((await load('late')).async.module(JOBS).add(2, 2))).toBe(4);
  expect([count(2), server.stats().pool.threads]).toEqual([1, 2]);
  await server.unload('other');
  expect(logs).toMatchObject([
    { plugin: 'demo', msg: expect.stringMatching(/held for \d+ s by job "block"\. A spare thread starts .*: other\./) },
  ]);
  open(1);
  await until(Promise.all(endless));
});

test('past the limit of spare threads, the log says who has to wait', async () => {
  const { server, load, until, marked, waitFor, open, logs } = await poolServer();
  const calls = [];
  for (let index = 1; index <= 5; index++) {
    calls.push((await load(`hog${index}`)).async.module(JOBS).block(1, 2));
    await marked(2, index);
  }
  calls.push((await load('last')).async.module(JOBS).echo(0));
  await waitFor(() => logs.some(({ msg }) => /All 4 spare threads are held too.*: last\./.test(msg)));
  expect(server.stats().pool.threads).toBe(5);
  open(1);
  await until(Promise.all(calls));
});
