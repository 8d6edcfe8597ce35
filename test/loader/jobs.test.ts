// job() wherever a job is taken, and the import() forms of module() and actor().
import { rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { job, Task } from 'tickwright';
import { createTestServer } from 'tickwright/testing';
import { expect, test } from 'vitest';
import { noRedis, redisForTest, workerForTest } from '../remote/support.js';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';
import { loaderServer, outcomeOf, pluginSource } from './support.js';

test('executors, streams and the RxJS operators take one', async () => {
  const outcome = await outcomeOf(
    `const step = 10;
    const executor = plugin.server.scheduler.createAsyncExecutor(plugin);
    const items = [];
    for await (const item of job(function* (n) { for (let i = 0; i < n; i++) yield i * step; }).stream(3)) items.push(item);
    const piped = range(1, 6).pipe(
      filterInWorker(job((n) => n % 2 === 0)),
      mapInWorker(job((n, more) => n * step + more), { args: [1] }),
      pipeInWorker(job(() => pipe(filter((n) => n > step * 3), bufferCount(10)))),
    );
    return [await executor.submit(job((n) => n + step), 1), items, await lastValueFrom(piped), await lastValueFrom(of(2).pipe(doubled))];`,
    `import { bufferCount, filter, lastValueFrom, of, pipe, range } from 'rxjs';
    import { filterInWorker, mapInWorker, pipeInWorker } from 'tickwright/rx';
    const doubled = mapInWorker(job((n) => n * 2));`,
  );
  expect(outcome).toEqual([11, [0, 10, 20], [41, 61], 4]);
});

test('database(), migrate(), services and currentJob() work inside', async () => {
  const outcome = await outcomeOf(
    `const table = 'scores';
    plugin.provide('bonus', { of: (n) => n * 2 });
    await job(() => migrate({ one: \`create table \${table} (n integer)\` }))();
    await job(async (n) => void (await database().insertInto(table).values({ n: await services.bonus.of(n) }).execute()))(4);
    return job(async () => [await database().selectFrom(table).selectAll().execute(), currentJob().attempt])();`,
  );
  expect(outcome).toEqual([[{ n: 8 }], 1]);
});

test('the logger logs as the plugin, however it is reached', async () => {
  const { run, logs } = await loaderServer({
    'index.ts': pluginSource(`const { logger } = plugin, child = logger.child({ room: 7 });
      await job(() => {
        plugin.logger.info('Yay! %s!', 'Schedulers');
        logger.warn({ n: 1, odd: () => {} }, 'fields');
        child.child({ seat: 2 }).info(new Error('thrown'));
        logger.debug('hidden');
      })();`),
  });
  await run();
  expect(logs.filter(({ plugin }) => plugin === 'probe')).toMatchObject([
    { level: 30, msg: 'Yay! Schedulers!' },
    { level: 40, msg: 'fields', n: 1, odd: '[Function: odd]' },
    { level: 30, msg: 'thrown', room: 7, seat: 2, err: { message: 'thrown' } },
  ]);
});

test('each run of a scheduled job copies afresh inside a tick, and its arguments and retries do not', async () => {
  const { run, waitFor, until } = await loaderServer({
    'index.ts': pluginSource(`let reads = 0;
      const state = { get seen() { return [++reads, plugin.server.inTick]; } };
      const [results, fixed] = [[], { n: 1 }];
      const flaky = job((given) => { if (currentJob().attempt === 1) throw new Error('again'); return [...state.seen, given.n]; }, { retries: 1, retryDelay: 0 });
      const start = () => {
        Task.builder().execute(flaky, fixed).async().intervalTicks(2).onResult((result, task) => results.push(result) === 2 && task.cancel()).submit(plugin);
        fixed.n = 2;
      };
      return { results, start, later: () => plugin.async.schedule(job(() => state.seen[1]), 1) };`),
  });
  const { results, start, later } = await run();
  start();
  await waitFor(() => results.length >= 2);
  expect(results.slice(0, 2)).toEqual([
    [1, true, 1],
    [2, true, 1],
  ]);
  expect(await until(later())).toBe(true);
});

test('missing arguments are refused at submit, and optional ones are not', async () => {
  const outcome = await outcomeOf(`
    const attempt = (submit) => { try { submit(); return 'accepted'; } catch (error) { return error.message; } };
    const task = (work, ...args) => attempt(() => Task.builder().execute(work, ...args).async().delayTicks(99).submit(plugin));
    return [
      task(job((task) => task.cancel())),
      attempt(() => plugin.async.submit(job((a, { b }) => a), 1)),
      task(job((a, b?: number, c = 1, ...rest) => a), 1),
    ];`);
  expect(outcome).toEqual([
    expect.stringContaining('is given nothing for "task"'),
    expect.stringContaining('is given nothing for "argument 2"'),
    'accepted',
  ]);
});

test('its options are checked and hold, also where job() is called anew for each call', async () => {
  const outcome = await outcomeOf(
    `const one = () => job(async () => { const most = ++active.n; await sleep(5); active.n--; return most; }, { concurrency: 1 })();
    const wrong = [{ timout: 1 }, { name: '' }, { retries: -1 }].map((options) => { try { job(() => 1, options); } catch (error) { return error.name; } });
    return [await Promise.all([one(), one(), one()]), await job(() => new Promise(() => {}), { timeout: 1 })().catch((error) => error.code), wrong];`,
    "import { setTimeout as sleep } from 'node:timers/promises'; const active = { n: 0 };",
  );
  expect(outcome).toEqual([[1, 1, 1], 'JOB_TIMEOUT', ['TypeError', 'TypeError', 'RangeError']]);
});

test('a top-level job belongs to its plugin: not before the load, and not after the unload', async () => {
  const { run, server, failure } = await loaderServer({
    'index.ts': pluginSource(
      'return { early, work, now: await work() };',
      'const work = job(() => 1); const early = await work().catch((error) => error.message);',
    ),
  });
  const { early, work, now } = await run();
  expect([early, now]).toEqual([expect.stringContaining('before its plugin is loaded'), 1]);
  expect(server.stats().plugins.probe.completedCalls).toBe(1);
  await server.unload('probe');
  expect((await failure(work())).code).toBe('PLUGIN_UNLOADED');
});

test('a job runs the code that was loaded until the reload, even on a new thread', async () => {
  const source = (word: string) => pluginSource(`return job((dies) => (dies ? process.exit(1) : '${word}'));`);
  const { run, dir, until, failure, server, probes } = await loaderServer({ 'index.ts': source('old') });
  const work = await run();
  writeFileSync(join(dir, 'index.ts'), source('new'));
  await failure(work(true));
  expect(await until(work(false))).toBe('old');
  await until(server.reload('probe'));
  expect(await until(probes['probe'](false))).toBe('new');
});

test('jobs and reloads outlive the cleaning of the temporary folder', async () => {
  const { run, until, failure, server, probes } = await loaderServer({
    'index.ts': pluginSource(`const jobs = plugin.async.module(new URL('./jobs.js', import.meta.url));
      return { jobs, inline: job(() => 'inline') };`),
    'jobs.ts': `export const exit = () => process.exit(1);
      export function bundle() { Error.prepareStackTrace = (_, [frame]) => frame.getFileName(); return new Error().stack; }`,
  });
  const { jobs, inline } = await run();
  const clean = async (module) =>
    rmSync(dirname(fileURLToPath(await until<string>(module.bundle()))), { recursive: true });
  await until(inline());
  await clean(jobs);
  await failure(jobs.exit());
  expect(await until(inline())).toBe('inline');
  await clean(jobs);
  await until(server.reload('probe'));
  expect(await until(probes['probe'].inline())).toBe('inline');
  expect(await until(probes['probe'].jobs.bundle())).toContain('.mjs');
});

test('module() and actor() take an import, which only workers run', async () => {
  const outcome = await outcomeOf(
    `const jobs = plugin.async.module(() => import('./jobs.js'), { config: 5 });
    const bank = await plugin.async.actor(() => import('./jobs.js'), 'Bank', 100);
    const load = async () => await import('./plain.js');
    const unrelated = { module: (given) => given() };
    return [await jobs.add(1), await bank.deposit(1), await plugin.async.module(load).word(), (await unrelated.module(() => import('./plain.js'))).word()];`,
    '',
    {
      'jobs.ts': `import 'workers-only'; let base; export function setup(config) { base = config; } export const add = (n) => base + n;
        export class Bank { constructor(public balance) {} deposit(n) { return (this.balance += n + base); } }`,
      'plain.js': "export const word = () => 'plain';",
      'package.json': '{ "type": "module" }',
      'node_modules/workers-only/index.js': "if (require('node:worker_threads').isMainThread) throw new Error('main');",
    },
  );
  expect(outcome).toEqual([6, 106, 'plain', 'plain']);
});

test('where no loader has seen the code, each form says how to load it', async () => {
  const { plugin, failure } = await testServer();
  const load = () => import('node:os');
  expect(() => job(() => 1)).toThrow(/has not seen this call.*server\.load\(new URL/);
  expect(() => plugin.async.module(load)).toThrow('server.load(new URL');
  expect((await failure(plugin.async.actor(load as never, 'Bank'))).message).toContain('server.load(new URL');
  const bare = Task.builder().execute(() => {});
  expect(() => bare.async().submit(plugin)).toThrow('execute(job(() => { … }))');
});

test('a stub stands in for it by name, and sees only its arguments', async () => {
  const dir = folderWith({
    'index.ts': `import { Command, definePlugin, job } from 'tickwright';
      export default definePlugin({ id: 'shop', setup(plugin) {
        const rate = 2, price = job((n) => n * rate);
        plugin.server.commands.register(plugin, Command.builder().executor(async (it) => it.reply(\`\${await price(4)}\`)).build(), 'price');
      } });`,
  });
  await using kit = await createTestServer({ plugins: [pathToFileURL(join(dir, 'index.ts'))] });
  const stub = kit.stub('shop:price', (n: number) => n + 100);
  expect([await kit.run('price'), stub.calls]).toEqual([['104'], [[4]]]);
  stub.restore();
  expect(await kit.run('price')).toEqual(['8']);
});

test.skipIf(noRedis)('a remote one runs on a worker that has the same files elsewhere', async () => {
  const files = {
    'plugins/far/index.ts': pluginSource(
      "const word = 'far'; return job((n) => (plugin.logger.info('from afar'), [word, n, process.pid]), { remote: true });",
    ),
  };
  const redis = await redisForTest();
  const [{ run, until, logs }] = await Promise.all([
    loaderServer(files, { queue: redis.url }),
    workerForTest(redis.url, [], folderWith(files)),
  ]);
  const [word, n, pid] = await until<unknown[]>((await run('plugins/far/index.ts'))(1));
  expect([word, n, pid === process.pid]).toEqual(['far', 1, false]);
  expect(logs).toContainEqual(expect.objectContaining({ plugin: 'probe', msg: 'from afar' }));
});
