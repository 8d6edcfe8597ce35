import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DataContainer, Task } from 'tickwright';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { JOBS, poolServer } from '../support/threads.js';

const HOOKS = new URL('./fixtures/hooks.js', import.meta.url);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

test('the code after a job runs inside a tick, at any depth of await', async () => {
  const { server, jobs, until } = await poolServer();
  const deep = async (depth) => (depth === 0 ? jobs.thread() : await deep(depth - 1));
  const story = async () => [await deep(50), server.inTick, await jobs.rejects('no').catch(() => server.inTick)];
  const [thread, ...inTick] = await until(story());
  expect(thread).toBeGreaterThan(0);
  expect(inTick).toEqual([true, true]);
});

test('a result waits for a tick', async () => {
  const { server, jobs, waitFor } = await poolServer();
  let result;
  void jobs.add(2, 3).then((sum) => (result = sum));
  await waitFor(() => server.stats().mailbox.depth > 0, { step: false });
  expect(result).toBeUndefined();
  await server.step();
  expect(result).toBe(5);
});

test('many calls start in call order, and each gets its own result', async () => {
  const { server, jobs, until } = await poolServer();
  const results = await until(Promise.all(upTo(30_000).map(() => jobs.mark(1))));
  expect(results).toEqual(upTo(30_000).map((index) => index + 1));
  expect(server.stats().pool).toMatchObject({ pending: 0, running: 0, completed: 30_000 });
});

test('arguments are copied at the call, and keep their types both ways', async () => {
  const { jobs, until } = await poolServer();
  const make = () => ({ map: new Map([[1n, new Set([new Date(5)])]]), bytes: new Int16Array([-1]), zero: -0 });
  const value = make();
  const container = DataContainer.create().set('id', 7n);
  const calls = Promise.all([jobs.echo(value), jobs.echo(container), jobs.echo(Buffer.alloc(3e6, 1))]);
  value.map.clear();
  value.bytes[0] = 9;
  const [back, view, large] = await until(calls);
  expect(back).toStrictEqual(make());
  expect([view.getLong('id'), large.equals(Buffer.alloc(3e6, 1))]).toEqual([7n, true]);
});

test('a registered class arrives as an instance on both sides', async () => {
  const { plugin, jobs, until, failure } = await poolServer();
  class Point {
    constructor(readonly x: number) {}
    toContainer = () => DataContainer.create().set('x', this.x);
    static fromContainer = (view) => new Point(view.getInt('x'));
  }
  expect((await failure(jobs.moved({ x: 1 }))).message).toMatch(/Point/);
  plugin.dataManager.registerBuilder(Point);
  const point = await until(jobs.moved(new Point(1)));
  expect([point instanceof Point, point.x]).toEqual([true, 2]);
});

test('a value that cannot cross fails its own call alone', async () => {
  const { server, jobs, until } = await poolServer();
  const player = await server.players.connect({ name: 'Alex' });
  const calls = [jobs.echo(1), jobs.echo({ player }), jobs.returnsFunction(), jobs.echo(2)];
  const [first, argument, result, last] = await until(Promise.all(calls.map((call) => call.catch((error) => error))));
  expect([first, last]).toEqual([1, 2]);
  expect(argument).toMatchObject({ code: 'INVALID_DATA', path: 'args[0].player' });
  expect(argument.message).toMatch(/Send its snapshot\(\)/);
  expect(result).toMatchObject({ code: 'INVALID_DATA', path: 'result.list[1]', job: 'returnsFunction' });
});

test("an error keeps its name, fields and cause, and its stack names the author's line", async () => {
  const { jobs, failure } = await poolServer();
  const error = await failure(jobs.throwsCustom());
  expect(error).toBeInstanceOf(RangeError);
  expect(error).toMatchObject({ name: 'BankError', message: 'Too poor', code: 'NO_FUNDS', account: { id: 7n } });
  expect([error.cause instanceof TypeError, error.job]).toEqual([true, 'throwsCustom']);
  const line = readFileSync(JOBS, 'utf8').split('the line that stacks must name')[0].split('\n').length;
  expect(error.stack).toContain(`jobs.ts:${line}:`);
  expect(await failure(jobs.rejects({ plain: true }))).toEqual({ plain: true });
});

test('awaiting jobs overlap on one thread, and a quick one does not wait for them', async () => {
  const { jobs, until, marked, open } = await poolServer();
  const waiting = upTo(200).map(() => jobs.wait(1, 2));
  await marked(2, 200);
  expect(await until(jobs.add(1, 1))).toBe(2);
  open(1);
  expect(await until(Promise.all(waiting))).toHaveLength(200);
});

test('jobs that hold their thread spread over the threads', async () => {
  const { jobs, until, marked, open } = await poolServer({ threads: 3 });
  const calls = upTo(3).map(() => jobs.block(1, 2));
  await marked(2, 3);
  open(1);
  expect(new Set(await until(Promise.all(calls))).size).toBe(3);
});

test('calls behind a long job move to another thread', async () => {
  const { jobs, until, marked, open } = await poolServer({ threads: 2 });
  await until(Promise.all(upTo(1000).map((index) => jobs.echo(index))));
  const long = jobs.block(1, 2);
  const quick = Promise.all(upTo(1000).map((index) => jobs.echo(index)));
  await marked(2);
  expect(await until(quick)).toEqual(upTo(1000));
  open(1);
  await until(long);
});

test("a job's timer fires after it has returned, with no further call", async () => {
  const { server, jobs, waitFor } = await poolServer();
  const messages = [];
  await server.players.connect({ name: 'Alex', onMessage: (text) => messages.push(String(text)) });
  void jobs.askFromTimer('Later');
  await waitFor(() => messages.length > 0);
  expect(messages).toEqual(['Later']);
});

test('setup runs once on each thread before its first job, and teardown at the unload', async () => {
  const { server, plugin, until, marked, count } = await poolServer({ threads: 2 });
  const config = { setUps: 1, teardowns: 2, when: new Date(0) };
  const jobs = plugin.async.module(HOOKS, { config });
  expect(await until(jobs.config())).toEqual(config);
  await marked(1, 2);
  await until(plugin.async.module(HOOKS, { config }).config());
  expect([count(1), count(2)]).toEqual([2, 0]);
  await server.unload('demo');
  await marked(2, 2);
});

test('a setup that awaits holds up no other module', async () => {
  const { plugin, jobs, until, open } = await poolServer();
  const slow = plugin.async.module(HOOKS, { config: { setUps: 1, waitsFor: 2 } }).config();
  expect(await until(jobs.add(1, 2))).toBe(3);
  open(2);
  expect(await until(slow)).toMatchObject({ waitsFor: 2 });
});

test('a setup that failed is tried again by the next call', async () => {
  const { plugin, until, failure } = await poolServer();
  const jobs = plugin.async.module(HOOKS, { config: { setUps: 1, failsOnce: true } });
  expect((await failure(jobs.config())).message).toMatch(/setup\(\) of .*hooks.* failed: The database is down/);
  expect(await until(jobs.config())).toMatchObject({ failsOnce: true });
});

test("concurrency limits a module's running calls over all threads", async () => {
  const { server, plugin, jobs, until, marked, open, count } = await poolServer({ threads: 2 });
  const limited = plugin.async.module(JOBS, { concurrency: 3 });
  const calls = upTo(10).map(() => limited.wait(1, 2));
  await marked(2, 3);
  await until(jobs.echo(0));
  expect([count(2), server.stats().pool.running]).toEqual([3, 3]);
  open(1);
  expect(await until(Promise.all(calls))).toHaveLength(10);
});

test('calls that share a key run one at a time, in order, and other keys go past', async () => {
  const { jobs, until, open, count } = await poolServer({ threads: 2 });
  const first = jobs.wait.with({ key: 'a' })(1);
  const behind = upTo(50).map(() => jobs.mark.with({ key: 'a' })(2));
  await until(jobs.echo.with({ key: 'b' })(0));
  expect(count(2)).toBe(0);
  open(1);
  expect(await until(Promise.all([first, ...behind]))).toEqual([1, ...upTo(50).map((index) => index + 1)]);
});

test('a missing module, a missing export and a syntax error each say where, and can be fixed', async () => {
  const { plugin, jobs, until, failure } = await poolServer();
  const folder = folderWith({
    'broken.ts': 'export const a = 1;\nexport function b( {',
    'plain.js': 'export const one = () => 1',
  });
  const open = (name) => plugin.async.module(join(folder, name));
  expect((await failure(open('plan.js').one())).message).toMatch(/no job module at .*plan.js.*Did you mean 'plain.js'/);
  expect((await failure(open('plain.js').once())).message).toMatch(/no job named "once". Did you mean 'one'/);
  expect(await failure(open('broken.ts').b())).toMatchObject({
    code: 'LOAD_FAILED',
    message: expect.stringMatching(/broken.ts:2:\d+/),
  });
  expect((await failure(jobs.counting(1))).message).toMatch(/is a generator.*stream\(\)/);
  writeFileSync(join(folder, 'broken.ts'), 'export const b = (): string => "fixed"');
  expect(await until(Promise.all([open('broken.ts').b(), open('plain.js').one()]))).toEqual(['fixed', 1]);
});

test('wrong options are refused by name', async () => {
  const { plugin, jobs } = await poolServer();
  expect(() => plugin.async.module(JOBS, { timeOut: 5 } as never)).toThrow(/Did you mean 'timeout'/);
  expect(() => plugin.async.module('./jobs.js')).toThrow(/import.meta.url/);
  expect(() => plugin.async.module(JOBS, { concurrency: 0 })).toThrow(/concurrency/);
  expect(() => plugin.async.module(JOBS, { config: { connect() {} } })).toThrow(/config.connect is a function/);
  expect(() => jobs.echo.with({ signal: new AbortController() as never })).toThrow(/must be an AbortSignal/);
  expect(() => plugin.async.submit((() => 1) as never)).toThrow(/closure cannot cross/);
  expect(() => plugin.async.schedule(jobs.echo, 1, 'second')).toThrow(/Did you mean 'seconds'/);
  expect(() => Task.builder().execute(jobs.echo).submit(plugin)).toThrow(/add async\(\)/);
});

test('a job may have a name that loggers probe for', async () => {
  const { jobs, until } = await poolServer();
  expect(await until(jobs.headers())).toBe('a job like any other');
});
