import { once } from 'node:events';
import { expect, test } from 'vitest';
import { JOBS, poolServer } from '../support/threads.js';

const outcome = (call) => call.catch((error) => error);

test('cancelling a queued call and then the running one strands nothing', async () => {
  const { plugin, until, marked, count } = await poolServer();
  const jobs = plugin.async.module(JOBS, { concurrency: 1 });
  const [a, b] = [new AbortController(), new AbortController()];
  const calls = [
    jobs.untilAborted.with({ signal: a.signal })(1, 2),
    jobs.mark.with({ signal: b.signal })(3),
    jobs.add(1, 2),
  ];
  await marked(1);
  b.abort('b');
  a.abort('a');
  expect(await until(Promise.all(calls.map(outcome)))).toEqual(['a', 'b', 3]);
  expect([count(2), count(3)]).toEqual([1, 0]);
});

test("a cancellation spares the thread and another plugin's job on it", async () => {
  const { server, plugin, jobs, load, until, marked, open } = await poolServer();
  const bystander = (await load('other')).async.module(JOBS).wait(1, 2);
  await marked(2);
  const future = plugin.async.submit(jobs.spinsUntilAborted, 3);
  await marked(3);
  future.cancel();
  open(1);
  expect(await until(Promise.all([bystander, outcome(future)]))).toMatchObject([1, { code: 'CANCELLED' }]);
  expect(server.stats().pool.restarts).toBe(0);
});

test('a signal that has aborted starts nothing, and one that aborts after the result still rejects', async () => {
  const { server, jobs, failure, waitFor, count } = await poolServer({ clock: 'manual' });
  expect(await failure(jobs.mark.with({ signal: AbortSignal.abort('early') })(1))).toBe('early');
  const controller = new AbortController();
  const call = jobs.mark.with({ signal: controller.signal })(1);
  await waitFor(() => server.stats().mailbox.depth > 0, { step: false });
  controller.abort('late');
  expect([await failure(call), count(1), server.stats().pool.pending]).toEqual(['late', 1, 0]);
});

test("a time-out rejects the call and aborts the job's signal", async () => {
  const { jobs, failure, marked } = await poolServer();
  const error = await failure(jobs.untilAborted.with({ timeout: 200 })(1, 2, 'JOB_TIMEOUT'));
  expect(error).toMatchObject({ name: 'JobTimeoutError', code: 'JOB_TIMEOUT', job: 'untilAborted' });
  await marked(2);
});

test('a time-out counts from the start of the run, not from the call', async () => {
  const { jobs, until, marked, open } = await poolServer();
  const blocker = jobs.block(1, 2);
  await marked(2);
  const call = jobs.add.with({ timeout: 300 })(1, 2);
  await new Promise((resolve) => AbortSignal.timeout(400).addEventListener('abort', resolve));
  open(1);
  expect((await until(Promise.all([call, blocker])))[0]).toBe(3);
});

test('a thread that stays blocked after an abort is killed, and unstarted calls move', async () => {
  const { server, jobs, until, count, errors } = await poolServer();
  const calls = [jobs.block.with({ timeout: 20 })(1, 2), jobs.mark(3), jobs.mark(3)];
  expect(await until(Promise.all(calls.map(outcome)))).toMatchObject([{ code: 'JOB_TIMEOUT' }, 1, 2]);
  expect([count(2), server.stats().pool.restarts]).toEqual([1, 1]);
  expect(errors()[0].msg).toMatch(/job "block" of plugin "demo".*still blocked it after 1 s/);
});

test('a job that ignores its signal while it awaits is given up on, and frees its place', async () => {
  const { server, plugin, until } = await poolServer();
  const jobs = plugin.async.module(JOBS, { concurrency: 1 });
  const calls = [jobs.wait.with({ timeout: 20, key: 1 })(1), jobs.add(1, 1)];
  expect(await until(Promise.all(calls.map(outcome)))).toMatchObject([{ code: 'JOB_TIMEOUT' }, 2]);
  expect(server.stats().pool).toMatchObject({ restarts: 0, running: 0 });
});

test.each(['its end', "its thread's death"])('a run that timed out holds its key until %s', async (end) => {
  const { server, jobs, until, failure, waitFor, open, count } = await poolServer();
  const old = failure(jobs.wait.with({ timeout: 20, key: 'Alex' })(1));
  const next = jobs.mark.with({ key: 'Alex' })(2);
  expect(await old).toMatchObject({ code: 'JOB_TIMEOUT' });
  await waitFor(() => server.stats().pool.running === 0);
  await until(jobs.echo('a call behind it'));
  expect(count(2)).toBe(0);
  if (end === 'its end') open(1);
  else await failure(jobs.exits(1));
  expect(await until(next)).toBe(1);
});

test('retries keep the id, count the attempts, hold the key and end in the last error', async () => {
  const { jobs, until, failure, count } = await poolServer();
  const retrying = jobs.failsUntil.with({ retries: 2, retryDelay: 1, key: 'k' });
  const [result, marks] = await until(Promise.all([retrying(3, 1), jobs.mark.with({ key: 'k' })(1)]));
  expect([result, marks]).toEqual([{ id: expect.any(String), attempt: 3 }, 4]);
  const error = await failure(retrying(9, 2));
  expect([error.message.slice(0, 9), count(2)]).toEqual(['Attempt 3', 3]);
  expect(error.message).not.toContain(result.id);
});

test('retries also follow a time-out and a crash', async () => {
  const { jobs, until } = await poolServer();
  expect(await until(jobs.hangsOnce.with({ retries: 1, retryDelay: 1, timeout: 300 })(1))).toBe(2);
  expect(await until(jobs.exitsOnce.with({ retries: 1, retryDelay: 1 })(2))).toBe('survived');
});

test('an exit rejects what was running, keeps what had finished, and runs nothing twice', async () => {
  const { server, jobs, until, marked, count } = await poolServer();
  const running = jobs.wait(1, 2);
  await marked(2);
  const calls = [running, jobs.mark(3), jobs.exits(3, 4), jobs.mark(3)];
  const crashed = { name: 'WorkerCrashedError', code: 'WORKER_CRASHED', exitCode: 3 };
  expect(await until(Promise.all(calls.map(outcome)))).toMatchObject([crashed, 1, { ...crashed, job: 'exits' }, 2]);
  expect([count(2), count(4)]).toEqual([1, 1]);
  expect(server.stats().pool).toMatchObject({ threads: 1, restarts: 1, pending: 0 });
});

test('a job whose callback throws before it can settle rejects with that error', async () => {
  const { server, jobs, failure, errors } = await poolServer();
  expect(await failure(jobs.throwsLater())).toMatchObject({ message: 'From a timer', job: 'throwsLater' });
  expect(errors()).toMatchObject([{ plugin: 'demo', msg: 'Error in a callback, from job "throwsLater"' }]);
  expect(server.stats().pool.restarts).toBe(0);
});

test.each(['objects', 'array', 'Map', 'Set', 'typed arrays', 'typed arrays, with awaits'])(
  'a thread that goes past its memory limit is replaced: %s',
  async (kind) => {
    const { jobs, until, failure } = await poolServer({ threadMemory: 64 });
    expect(await failure(jobs.hoards(kind))).toMatchObject({
      code: 'WORKER_CRASHED',
      cause: { code: 'ERR_WORKER_OUT_OF_MEMORY' },
    });
    expect(await until(jobs.add(1, 1))).toBe(2);
  },
);

test('garbage does not count against the memory limit', async () => {
  const { jobs, until } = await poolServer({ threadMemory: 64 });
  expect(await until(jobs.churns(60))).toBe(60);
});

test('restarts back off, and past their limit calls are refused and do not hang', async () => {
  const { server, jobs, failure, errors } = await poolServer({ maxRestarts: 3, restartDelay: 5 });
  for (let crash = 0; crash < 4; crash++) await failure(jobs.exits(1));
  expect(errors().map(({ msg }) => /replaced (now|in \d+)/.exec(msg)[1])).toEqual([
    'now',
    'in 5',
    'in 10',
    expect.any(String),
  ]);
  expect(errors()[3].msg).toMatch(/past maxRestarts/);
  expect((await failure(jobs.add(1, 1))).message).toMatch(/too often/);
  expect(server.stats().pool.threads).toBe(0);
});

test('a job that has returned does not time out while its result waits behind a long one', async () => {
  const { server, jobs, until, marked, open } = await poolServer();
  open(1);
  let sharedABatch = false;
  // Jobs share a batch once they have been measured as cheap, which a busy machine can spoil.
  for (let gate = 10; !sharedABatch && gate < 30; gate += 2) {
    for (let round = 0; round < 10; round++) await until(Promise.all(Array.from({ length: 50 }, () => jobs.block(1))));
    const quick = outcome(jobs.block.with({ timeout: 200 })(1));
    const long = jobs.block(gate, gate + 1);
    await marked(gate + 1);
    // Time-outs are real time, and Node fires this timer after the call's own.
    await once(AbortSignal.timeout(201), 'abort');
    sharedABatch = server.stats().pool.running === 2;
    open(gate);
    expect(await until(quick)).toBe(await until(long));
  }
  expect(sharedABatch).toBe(true);
});

test('a teardown() that blocks its thread for good does not take it from other plugins', async () => {
  const { server, plugin, load, until, logs } = await poolServer();
  const others = (await load('other')).async.module(JOBS);
  const hooks = plugin.async.module(new URL('./fixtures/hooks.ts', import.meta.url), {
    config: { setUps: 1, blocksTeardown: true },
  });
  await until(hooks.config());
  await server.unload('demo');
  expect(await until(others.add(1, 2))).toBe(3);
  expect(logs.map((line) => line.msg).join()).toMatch(/killed, because .*hooks\.ts still blocked it after its unload/);
}, 30_000);

test('an unload leaves no unhandled rejection behind for a result that nobody awaited', async () => {
  const { server, plugin, jobs, until, waitFor } = await poolServer({ clock: 'manual', catchErrors: false });
  const executor = server.scheduler.createAsyncExecutor(plugin);
  await until(jobs.echo(0));
  void jobs.echo(1);
  void executor.module(JOBS).echo(2);
  await waitFor(() => server.stats().mailbox.depth === 2, { step: false });
  const unhandled = [];
  const note = (reason) => unhandled.push(reason);
  process.on('unhandledRejection', note);
  await server.unload('demo');
  process.off('unhandledRejection', note);
  expect([unhandled, plugin.async.isTerminated, executor.isTerminated]).toEqual([[], true, true]);
});
