import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lastValueFrom, range, toArray } from 'rxjs';
import { DataContainer, JobTimeoutError, Task, WorkerCrashedError } from 'tickwright';
import { pipeInWorker } from 'tickwright/rx';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { spawnWorker } from '../../bench/remote/processes.js';
import { copyOfFolder, noRedis, remoteServer, startRedis } from './support.js';

test('without a queue, a remote module runs on the pool', async () => {
  const { jobs, until } = await remoteServer(undefined);
  expect(await until(jobs.pid())).toBe(process.pid);
});

describe.skipIf(noRedis)('remote calls', () => {
  let redis, worker, workerDir;
  beforeAll(async () => {
    redis = await startRedis();
    workerDir = copyOfFolder();
    // As a checkout on Windows would have it.
    const rate = join(workerDir, 'plugins/far-away/rate.ts');
    writeFileSync(rate, readFileSync(rate, 'utf8').replaceAll('\n', '\r\n'));
    worker = await spawnWorker(workerDir, redis.url).prints('Taking calls');
  });
  afterAll(async () => {
    await worker.end();
    await redis.remove();
    rmSync(workerDir, { recursive: true });
  });

  test('a call runs in the worker, starts no thread here, and continues inside a tick', async () => {
    const { server, jobs, until, config } = await remoteServer(redis.url);
    expect(await until(jobs.pid().then((pid) => [pid, server.inTick]))).toEqual([worker.pid, true]);
    expect(await until(jobs.config())).toEqual(config);
    expect(server.stats().pool).toMatchObject({ threads: 0, pending: 0, completed: 2 });
  });

  test('the same file can be open here and there', async () => {
    const { open, jobs, until } = await remoteServer(redis.url);
    expect(await until(Promise.all([jobs.pid(), open({ remote: false }).pid()]))).toEqual([worker.pid, process.pid]);
  });

  test('values keep their types', async () => {
    const { plugin, jobs, until, failure } = await remoteServer(redis.url);
    const value = [new Map([[1n, new Set([new Date(5)])]]), Float32Array.of(1.5), -0, undefined, '\ud800', { a: NaN }];
    expect(await until(jobs.echo(value))).toEqual(value);
    const data = DataContainer.create().set('a.b', 7n);
    expect(data.equals(await until(jobs.echo(data)))).toBe(true);

    class Coin {
      constructor(readonly worth: number) {}
      toContainer = () => DataContainer.from({ worth: this.worth });
      static fromContainer = (view) => new Coin(view.getInt('worth'));
    }
    plugin.dataManager.registerBuilder(Coin);
    const minted = await until(jobs.mint(new Coin(4)));
    expect([minted instanceof Coin, minted.worth]).toEqual([true, 5]);
    expect((await failure(jobs.unsendable())).message).toContain('list[0]');
  });

  test("a value larger than Redis's buffer for a subscriber crosses both ways", async () => {
    const { jobs, until } = await remoteServer(redis.url);
    const big = Buffer.alloc(40 * 2 ** 20, 'tickwright');
    expect(big.equals(await until(jobs.echo(big)))).toBe(true);
  });

  test('an error keeps its class, fields, cause and stack', async () => {
    const { jobs, failure } = await remoteServer(redis.url);
    const error = await failure(jobs.fail());
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({
      message: 'too far',
      code: 'FAR',
      by: 3n,
      job: 'fail',
      cause: { message: 'the root' },
    });
    expect(error.stack).toMatch(new RegExp(`jobs\\.ts:\\d+[^]*at the worker .*:${worker.pid}`));
    expect((await failure(jobs.tims(1))).message).toContain("Did you mean 'times'?");
  });

  test('more calls than there are tickets all settle, and a later module is not kept behind them', async () => {
    const { jobs, open, until } = await remoteServer(redis.url);
    const other = open({ concurrency: 1 });
    await until(Promise.all([jobs.pid(), other.pid()]));
    let settled = 0;
    const flood = Array.from({ length: 1500 }, (_, index) => jobs.times(index).finally(() => settled++));
    expect(await until(other.pid().then(() => settled))).toBeLessThan(750);
    expect(await until(Promise.all(flood))).toEqual(Array.from({ length: 1500 }, (_, index) => index * 2));
  });

  test('a failure runs once, and retries keep the id and count the attempts', async () => {
    const { jobs, until, failure, journal } = await remoteServer(redis.url);
    expect((await failure(jobs.flaky(1))).message).toBe('attempt 1');
    expect(await until(jobs.flaky.with({ retries: 5, retryDelay: 1 })(2))).toBe(3);
    const [once, ...retried] = journal().map((line) => line.split(' '));
    expect(retried).toEqual(['1', '2', '3'].map((attempt) => [retried[0][0], attempt]));
    expect(once[0]).not.toBe(retried[0][0]);
  });

  test("a time-out and an abort reach the job's signal", async () => {
    const { jobs, failure, waitFor, journal } = await remoteServer(redis.url);
    const late = await failure(jobs.untilAborted.with({ timeout: 30, retries: 1, retryDelay: 0 })('late'));
    expect(late).toBeInstanceOf(JobTimeoutError);
    await waitFor(() => journal().length === 4);
    expect(journal()).toEqual(['late', 'late JOB_TIMEOUT', 'late', 'late JOB_TIMEOUT']);

    const controller = new AbortController();
    const call = failure(jobs.untilAborted.with({ signal: controller.signal })('dropped'));
    await waitFor(() => journal().includes('dropped'));
    controller.abort('no longer needed');
    expect(await call).toBe('no longer needed');
    await waitFor(() => journal().includes('dropped CANCELLED'));
  });

  test('a job that blocks or ends its thread costs the worker only that thread', async () => {
    const { jobs, until, failure } = await remoteServer(redis.url);
    expect(await failure(jobs.spin.with({ timeout: 20, key: 1 })())).toBeInstanceOf(JobTimeoutError);
    const crash = await failure(jobs.exit.with({ key: 1 })());
    expect([crash instanceof WorkerCrashedError, crash.exitCode]).toEqual([true, 3]);
    expect(await until(jobs.pid())).toBe(worker.pid);
  });

  test('keys and concurrency hold, and a call that is cancelled while it waits never runs', async () => {
    const { open, until, waitFor, failure, holds, journal } = await remoteServer(redis.url);
    const jobs = open({ concurrency: 2 });
    const controller = new AbortController();
    const keyed = jobs.held.with({ key: 'k' });
    const calls = [keyed('a'), keyed('b'), jobs.held('c')];
    const cancelled = jobs.held.with({ signal: controller.signal })('d');
    await waitFor(() => holds.length === 2);
    controller.abort('never mind');
    expect(await failure(cancelled)).toBe('never mind');
    expect(journal()).toEqual(['a', 'c']);
    for (const { release } of holds) release();
    await waitFor(() => holds.length === 3);
    holds[2].release();
    expect(await until(Promise.all(calls))).toEqual(['a', 'b', 'c']);
    expect(journal()).toEqual(['a', 'c', 'b']);
  });

  test('services run inside a tick of the server that made the call', async () => {
    const [one, two] = [await remoteServer(redis.url), await remoteServer(redis.url)];
    for (const [index, { service, server }] of [one, two].entries()) {
      service.who = (extra) => [index, server.inTick, extra];
      service.refuse = () => Promise.reject(new TypeError('not now'));
    }
    expect(await one.until(one.jobs.ask('who', 1n))).toEqual([0, true, 1n]);
    expect(await two.until(two.jobs.ask('who', new Set()))).toEqual([1, true, new Set()]);
    expect(await one.failure(one.jobs.ask('refuse'))).toEqual(Object.assign(new TypeError('not now'), { job: 'ask' }));
  });

  test('streams push back, pipes carry items both ways, and tasks take remote jobs', async () => {
    const { plugin, jobs, until, waitFor, journal } = await remoteServer(redis.url);
    const read = async (to, most) => {
      const items = [];
      for await (const item of jobs.count.stream(to)) if (items.push(item) === most) break;
      return items;
    };
    expect(await until(read(1e9, 3))).toEqual([0, 1, 2]);
    await waitFor(() => journal().length === 1);
    expect(Number(journal()[0].split(' ')[1])).toBeLessThan(200);
    expect(await until(read(1000, 0))).toEqual([...Array(1000).keys()]);
    const piped = lastValueFrom(range(500).pipe(pipeInWorker(jobs.scale, 3), toArray()));
    expect(await until(piped)).toEqual([...Array(500).keys()].map((each) => each * 3));
    const result = new Promise((done) => Task.builder().execute(jobs.times, 4).onResult(done).async().submit(plugin));
    expect(await until(result)).toBe(8);
  });

  test('an unload rejects the calls, aborts their jobs and tears the module down', async () => {
    const { server, jobs, waitFor, journal } = await remoteServer(redis.url);
    const call = jobs.untilAborted('long').catch((error) => error.code);
    await waitFor(() => journal().length === 1);
    await server.unload('far');
    expect(await call).toBe('PLUGIN_UNLOADED');
    await waitFor(() => journal().includes('teardown') && journal().includes('long PLUGIN_UNLOADED'));
    // A slow start may have added a spare thread, and each thread has its own teardown.
    expect(journal().filter((line) => line !== 'teardown')).toEqual(['long', 'long PLUGIN_UNLOADED']);
  });

  test('a stop waits for a remote call', async () => {
    const { server, jobs, journal } = await remoteServer(redis.url, { stopTimeout: 30_000 });
    const call = jobs.times(21);
    await server.stop();
    expect(await call).toBe(42);
    while (!journal().includes('teardown')) await new Promise((resolve) => setTimeout(resolve, 5));
  });

  test('a call for another version of the code is refused, until the worker has the same files', async () => {
    const { dir, open, until, failure } = await remoteServer(redis.url);
    const write = (folder, rate) => {
      writeFileSync(join(folder, 'plugins/far-away/tax-rate.ts'), `export const RATE = ${rate};`);
      writeFileSync(
        join(folder, 'plugins/far-away/tax.ts'),
        "import { RATE } from './tax-rate.js'; export const rate = () => RATE;",
      );
    };
    write(dir, 5);
    const jobs = open({}, 'tax.js');
    expect((await failure(jobs.rate())).message).toContain('There is no job module at');
    write(workerDir, 6);
    expect(await failure(jobs.rate())).toMatchObject({
      code: 'LOAD_FAILED',
      message: expect.stringMatching(/refuses tax\.ts of plugin "far": the call is for version \w{8} of the code/),
    });
    await worker.prints('the call is for version');
    write(workerDir, 5);
    expect(await until(jobs.rate())).toBe(5);
  });

  test('a worker runs nothing from outside its folder, and no plugin that it lacks', async () => {
    const { server, dir, plugin, failure } = await remoteServer(redis.url);
    const outside = plugin.async.module(new URL('./fixtures/plugins/far-away/jobs.js', import.meta.url), {
      remote: true,
    });
    expect((await failure(outside.pid())).message).toContain('a worker runs only the modules in its own folder');
    appendFileSync(join(dir, 'plugins/near.ts'), "export default { id: 'near', setup() {} };");
    const near = await server.load(join(dir, 'plugins/near.ts'));
    const jobs = near.async.module(join(dir, 'plugins/far-away/jobs.js'), { remote: true });
    expect((await failure(jobs.pid())).message).toContain("has no plugin with the id 'near'");
  });

  test("database() is refused where it would not be the server's", async () => {
    const { jobs, failure } = await remoteServer(redis.url);
    expect((await failure(jobs.query('select 1'))).message).toContain('needs PostgreSQL');
  });

  test('a module that does not compile fails its calls here', async () => {
    const { dir, open, failure } = await remoteServer(redis.url);
    writeFileSync(join(dir, 'plugins/far-away/broken.ts'), 'export const = 1;');
    expect((await failure(open({}, 'broken.js').any())).message).toContain('broken.ts:1:14');
  });
});
