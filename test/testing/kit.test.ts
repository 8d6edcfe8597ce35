import { watch } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { interval, Subject } from 'rxjs';
import { definePlugin, Task } from 'tickwright';
import { pipeInWorker } from 'tickwright/rx';
import { createTestServer } from 'tickwright/testing';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { runNode } from '../support/program.js';

const BANK = new URL('./fixtures/bank/', import.meta.url);
const JOBS = new URL('./jobs.ts', BANK);
const KIT = fileURLToPath(new URL('../../dist/src/testing/index.js', import.meta.url));
const VITEST = fileURLToPath(new URL('../../node_modules/vitest/vitest.mjs', import.meta.url));
const inline = (setup) => definePlugin({ id: 'inline', setup });

async function withJobs(context, options = {}) {
  const kit = await createTestServer(context, { plugins: [inline(() => {})], ...options });
  const plugin = kit.plugin('inline');
  return { kit, plugin, jobs: plugin.async.module(JOBS, { config: { offline: false } }) };
}

describe('players and time', () => {
  test('a join and a command settle their jobs, and no tick runs', async (context) => {
    const kit = await createTestServer(context, { plugins: [BANK], config: { bank: { motd: 'Hello' } } });
    const alex = await kit.join('Alex');
    expect(alex.messages).toEqual(['Hello 2']);
    expect(await alex.run('grow 5')).toEqual(['20']);
    expect(await kit.run('grow 1')).toEqual(['4']);
    expect(await alex.complete('gr')).toEqual(['grow']);
    expect(kit.server.tick).toBe(0);

    expect(await alex.run('/nap')).toEqual([]);
    await kit.step(2);
    expect(alex.messages.at(-1)).not.toBe('awake');
    await kit.until(() => alex.messages.includes('awake'));
    expect(kit.server.tick).toBe(3);
    await expect(kit.until(() => false, { ticks: 2 })).rejects.toThrow('did not come true within 2 ticks');

    const sam = await kit.join('Sam', { permissions: ['bank.vault'] });
    expect(await sam.run('vault')).toEqual(['open']);
    expect(await alex.run('vault')).not.toEqual(['open']);
    await alex.chat('hey');
    expect(sam.messages.at(-1)).toContain('hey');
    await expect(kit.join('Thief')).rejects.toMatchObject({ code: 'LOGIN_DENIED' });
    await kit.inTick(() => alex.player.kick('Bye'));
    await expect(alex.run('vault')).rejects.toThrow('was kicked: Bye');
    await sam.disconnect();
    expect([alex.kickReason, sam.kickReason, sam.isOnline]).toEqual(['Bye', undefined, false]);
  });

  test('a job takes no virtual time in a step', async (context) => {
    const { kit, plugin, jobs } = await withJobs(context);
    const ticks = [];
    const task = Task.builder().execute(jobs.double, 1).async().delayTicks(2).intervalTicks(2);
    task.onResult(() => ticks.push(kit.server.tick)).submit(plugin);
    await kit.step(6);
    expect(ticks).toEqual([2, 4, 6]);
  });

  test('settle() waits for streams, actors and pipes, but not for a pipe to end', async (context) => {
    const { kit, plugin, jobs } = await withJobs(context);
    const seen = [];
    void (async () => {
      for await (const item of jobs.count.stream(3)) seen.push(item);
      seen.push(await (await plugin.async.actor(JOBS, 'Vault')).open());
    })();
    await kit.settle();
    expect(seen.splice(0)).toEqual([1, 2, 3, 'real']);
    const source = new Subject();
    plugin.own(source.pipe(pipeInWorker(jobs.doubling)).subscribe((item) => seen.push(item)));
    source.next(4);
    await kit.until(() => seen.length > 0);
    expect(seen).toEqual([8]);
  });

  test('settle() names the job that does not end', async (context) => {
    const { kit, jobs } = await withJobs(context, { timeout: 300 });
    const abort = new AbortController();
    jobs.forever
      .with({ signal: abort.signal })()
      .catch(() => {});
    await expect(kit.settle()).rejects.toThrow(/still waiting for .*job "forever" of plugin "inline"/);
    abort.abort();
  });
});

describe('stubs', () => {
  test('replace a job and its setup from the start, until restored', async (context) => {
    const stubs = { setup() {}, 'bank:double': () => 7, 'other:double': () => 0 };
    const kit = await createTestServer(context, { plugins: [BANK], config: { bank: 'offline = yes' }, stubs });
    expect((await kit.join('Alex')).messages).toEqual(['Hi 7']);
    const stub = kit.stub('double', async (amount) => amount + 1);
    expect([await kit.run('grow 1'), stub.calls]).toEqual([['3'], [[1], [2]]]);
    stub.restore();
    expect(await kit.run('grow 1')).toEqual(['7']);
  });

  test('a failure is retried as a real one is, and must be expected', async (context) => {
    const kit = await createTestServer(context, { plugins: [BANK] });
    const once = kit.fail('double', new Error('blip'), { times: 1 });
    expect([await kit.run('grow 1'), once.calls.length]).toEqual([['4'], 1]);
    expect(() => kit.expectError('blip')).toThrow('No error that matches');
    const always = kit.fail('double', Object.assign(new Error('down'), { code: 'ECONNREFUSED' }));
    await kit.run('grow 1');
    expect(always.calls).toHaveLength(2);
    expect(kit.expectError(/down/)).toMatchObject({ plugin: 'bank', err: { code: 'ECONNREFUSED', job: 'double' } });
  });

  test('run outside the tick, answer inside it, and keep the rules of the wire', async (context) => {
    const { kit, plugin, jobs } = await withJobs(context);
    kit.stub('thread', () => kit.server.inTick);
    expect(await kit.inTick(async () => [await jobs.thread(), kit.server.inTick])).toEqual([false, true]);
    kit.stub('thread', () => () => {});
    await expect(kit.inTick(() => jobs.thread())).rejects.toMatchObject({ code: 'INVALID_DATA' });
    kit.stub('thread', () => new Promise(() => {}));
    await expect(kit.inTick(() => jobs.thread.with({ timeout: 5 })())).rejects.toMatchObject({ code: 'JOB_TIMEOUT' });
    kit.stub('Vault.open', () => new Map([[1n, 'fake']]));
    const opened = await kit.inTick(async () => (await plugin.async.actor(JOBS, 'Vault')).open());
    expect(opened).toEqual(new Map([[1n, 'fake']]));
    kit.stub('count', () => ['a', 'b']);
    const items = [];
    await kit.inTick(async () => {
      for await (const item of jobs.count.stream(9)) items.push(item);
    });
    expect(items).toEqual(['a', 'b']);
  });

  test('one that is held lets the test look meanwhile, and does not hold up the stop', async (context) => {
    const kit = await createTestServer(context, { plugins: [BANK] });
    let release;
    kit.stub('double', () => new Promise((resolve) => (release = resolve)));
    const alex = await kit.join('Alex');
    expect(alex.messages).toEqual([]);
    release(9);
    await kit.settle();
    expect(alex.messages).toEqual(['Hi 9']);
    await kit.join('Sam');
  });
});

describe('faults', () => {
  const faultOf = async (setup) => (await createTestServer({ plugins: [inline(setup)] })).stop().catch(String);

  test('a logged error fails the stop, once', async () => {
    const kit = await createTestServer({ plugins: [inline((plugin) => plugin.sync.execute(() => JSON.parse('{')))] });
    await kit.step();
    await expect(kit.stop()).rejects.toThrow(/Plugin "inline" logged an error[^]*SyntaxError/);
    await kit.stop();
  });

  test('each leak is named with its line', async () => {
    let http;
    const fault = await faultOf(() => {
      interval(1000).subscribe();
      http = createHttpServer().listen(0, '127.0.0.1');
      watch(fileURLToPath(BANK));
      process.on('SIGUSR2', () => {});
    });
    http.close();
    for (const kind of ['a timer', 'a listening server', 'a file watcher', 'a listener for the process\'s "SIGUSR2"']) {
      expect(fault).toMatch(new RegExp(`"inline" left ${kind}, made at .*kit.test.ts:\\d+`));
    }
    expect(process.listenerCount('SIGUSR2')).toBe(0);
  });

  test('a leak made outside any tick is traced by its file', async () => {
    const kit = await createTestServer({ plugins: [BANK] });
    await kit.run('leak');
    await expect(kit.stop()).rejects.toThrow(/"bank" left a timer, made at .*bank.index.ts:\d+/);
  });

  test("what is ended, and what is the test's own, is no leak", async () => {
    const kit = await createTestServer();
    const own = setInterval(() => {}, 1000);
    await kit.server.load(
      inline(async (plugin) => {
        plugin.own(interval(1000).subscribe());
        const http = createHttpServer((_, response) => response.end());
        plugin.own(() => http.close().closeAllConnections());
        await plugin.sync.resume(new Promise((resolve) => http.listen(0, '127.0.0.1', resolve)));
        await fetch(`http://127.0.0.1:${http.address().port}`);
      }),
    );
    await expect(kit.stop()).resolves.toBeUndefined();
    clearInterval(own);
  });

  test('wrong options are refused', async () => {
    await expect(createTestServer({ plugin: BANK })).rejects.toThrow("has no option 'plugin'");
    await expect(createTestServer({ plugins: [BANK], config: { bnak: {} } })).rejects.toThrow("Did you mean 'bank'?");
    const dir = folderWith({ 'config/bank.conf': 'motd = Mine' });
    await expect(createTestServer({ dir, config: { bank: {} } })).rejects.toThrow('would overwrite');
  });

  test.for([
    ['node:test', (file) => ['--test', '--test-reporter=tap', file], /# pass 1\n# fail 2/],
    ['vitest', (file) => [VITEST, 'run', '--root', `${file}/..`, '--globals'], /2 failed.*1 passed/],
  ])('they fail a test under %s', async ([runner, argsOf, counts]) => {
    const folder = folderWith({
      'a.test.mjs': `
        ${runner === 'vitest' ? '' : "import { test } from 'node:test';"}
        import { createRequire } from 'node:module';
        const { createTestServer } = createRequire(import.meta.url)(${JSON.stringify(KIT)});
        const run = (setup) => async (t) => void (await createTestServer(t, { plugins: [{ id: 'p', setup }] }));
        test('clean', run(() => {}));
        test('logs', run((plugin) => plugin.logger.error('oops')));
        test('leaks', run(() => void setInterval(() => {}, 1000)));`,
    });
    const { code, stdout, stderr } = await runNode(argsOf(`${folder}/a.test.mjs`), { cwd: folder });
    expect(stdout).toMatch(counts);
    expect(stdout + stderr).toMatch(/logged an error: oops[^]*left a timer/);
    expect(code).toBe(1);
  });

  test("under node:test, expectError() excuses a plugin's stray errors, and others still fail", async () => {
    const folder = folderWith({
      'stray.mjs': `export default { id: 'p', setup(plugin) {
        plugin.on('playerJoin', () => void Promise.reject(new Error('stray')));
        plugin.on('playerQuit', () => void setImmediate(() => { throw new Error('thrown'); }));
      } };`,
      'a.test.mjs': `
        import { test } from 'node:test';
        import { createRequire } from 'node:module';
        const { createTestServer } = createRequire(import.meta.url)(${JSON.stringify(KIT)});
        const plugins = [new URL('./stray.mjs', import.meta.url)];
        test('excused', async (t) => {
          const kit = await createTestServer(t, { plugins });
          await (await kit.join('Alex')).disconnect();
          await kit.step();
          kit.expectError('stray');
          kit.expectError('thrown');
        });
        test('not excused', async (t) => void (await (await createTestServer(t, { plugins })).join('Alex')));
        test('its own callback', async (t) => {
          await createTestServer(t);
          await new Promise(() => setImmediate(() => { throw new Error('mine'); }));
        });
        test('after the kit', () => new Promise((end) => (Promise.reject(new Error('later')), setImmediate(end))));`,
    });
    const { stdout } = await runNode(['--test', '--test-reporter=tap', `${folder}/a.test.mjs`], { cwd: folder });
    expect(stdout.match(/^(?:not )?ok \d/gm)).toEqual(['ok 1', 'not ok 2', 'not ok 3', 'not ok 4']);
  });
});
