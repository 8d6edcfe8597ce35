import { expect, onTestFinished, test, vi } from 'vitest';
import { JOBS, poolServer } from '../support/threads.js';

test('retryIf is asked inside a tick, and a no rejects with that error and frees the key', async () => {
  const { server, jobs, until, failure } = await poolServer();
  const asked = [];
  const retryIf = (error) => (asked.push([error.status, server.inTick]), error.status >= 500);
  const post = jobs.failsWith.with({ retries: 5, retryDelay: 1, retryIf, key: 'hook' });
  const [refused, next] = [post({ status: 503 }, { status: 400 }, { status: 503 }), post()];
  expect(await failure(refused)).toMatchObject({ message: 'Refused', status: 400, job: 'failsWith' });
  expect(await until(next)).toHaveLength(1);
  expect(asked).toEqual([
    [503, true],
    [400, true],
  ]);
});

test('retryIf hears of time-outs and crashes too', async () => {
  const { jobs, failure } = await poolServer();
  const codes = [];
  const options = { retries: 1, retryIf: ({ code }) => (codes.push(code), false) };
  const late = await failure(jobs.untilAborted.with({ ...options, timeout: 20 })(1, 2));
  const crashed = await failure(jobs.exits.with(options)(1));
  expect([late.code, crashed.code]).toEqual(['JOB_TIMEOUT', 'WORKER_CRASHED']);
  expect(codes).toEqual(['JOB_TIMEOUT', 'WORKER_CRASHED']);
});

test.each([() => JSON.parse('{'), async () => false])('a retryIf that is broken is logged: %s', async (retryIf) => {
  const { jobs, failure, errors } = await poolServer();
  expect(await failure(jobs.failsWith.with({ retries: 1, retryIf })({ status: 500 }))).toMatchObject({ status: 500 });
  expect(errors()).toMatchObject([{ plugin: 'demo', msg: 'Error in the retryIf of job "failsWith"' }]);
});

test("an error's retryAfter replaces the back-off, whether it is longer or shorter", async () => {
  const { jobs, until } = await poolServer();
  const [first, second] = await until(jobs.failsWith.with({ retries: 1, retryDelay: 0 })({ retryAfter: 150 }));
  expect(second - first).toBeGreaterThanOrEqual(150);
  expect(await until(jobs.failsWith.with({ retries: 1, retryDelay: 3_600_000 })({ retryAfter: 0 }))).toHaveLength(2);
  expect(await until(jobs.failsWith.with({ retries: 1, retryDelay: 1 })({ retryAfter: 'soon' }))).toHaveLength(2);
});

test('rate limits starts in every window, from a cold module on, and counts retries', async () => {
  const { plugin, until } = await poolServer();
  const jobs = plugin.async.module(JOBS, { rate: { max: 3, per: 100 }, retries: 1, retryDelay: 0 });
  const calls = [jobs.failsWith({}), ...Array.from({ length: 8 }, () => jobs.now())];
  const starts = (await until(Promise.all(calls))).flat().toSorted((a, b) => a - b);
  expect(starts).toHaveLength(10);
  expect(Math.min(...starts.slice(3).map((start, index) => start - starts[index]))).toBeGreaterThan(95);
});

test('a call that waits for its rate can be aborted, and ends with its plugin', async () => {
  const { server, plugin, until, failure } = await poolServer();
  const jobs = plugin.async.module(JOBS, { rate: { max: 1, per: 3_600_000 } });
  const controller = new AbortController();
  const [first, aborted] = [jobs.echo(1), jobs.echo.with({ signal: controller.signal })(2)];
  const waiting = jobs.echo(3).catch(({ code }) => code);
  expect(await until(first)).toBe(1);
  controller.abort('enough');
  expect(await failure(aborted)).toBe('enough');
  await server.unload('demo');
  expect(await waiting).toBe('PLUGIN_UNLOADED');
});

test('a bad rate or retryIf is named', async () => {
  const { plugin, jobs } = await poolServer();
  expect(() => plugin.async.module(JOBS, { rate: { max: 0, per: 5 } })).toThrow(/The rate\.max of module\(\)/);
  expect(() => plugin.async.module(JOBS, { rate: 5 as never })).toThrow(/The rate of module\(\)/);
  expect(() => jobs.echo.with({ retryIf: true as never })).toThrow(/The retryIf of echo\.with\(\)/);
});

test('a long wait for a key is logged once, with the job that holds it', async () => {
  const { jobs, logs, open, until } = await poolServer();
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const calls = [jobs.wait.with({ key: 'Alex' })(1), jobs.echo.with({ key: 'Alex' })(2)];
  vi.advanceTimersByTime(5000);
  expect(logs).toEqual([]);
  vi.advanceTimersByTime(20_000);
  expect(logs).toMatchObject([{ plugin: 'demo', msg: expect.stringMatching(/key .Alex. .* by job "wait".*it: 1\./) }]);
  open(1);
  expect(await until(Promise.all(calls))).toEqual([1, 2]);
});

test('a call that is retried at once does not wait for its own place under the rate', async () => {
  const { plugin, until } = await poolServer();
  const jobs = plugin.async.module(JOBS, { rate: { max: 1, per: 1 }, retries: 50, retryDelay: 0 });
  expect(await until(jobs.failsUntil(51, 1))).toMatchObject({ attempt: 51 });
});
