import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { Worker } from 'node:worker_threads';
import { RunawayError } from 'tickwright';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { loaderServer, pluginSource } from './support.js';

const LIMIT = 60;
const BUSY = 'const busy = (ms) => { for (const end = performance.now() + ms; performance.now() < end; ); };';

/** Loads a plugin whose setup has this body, with `log` to write to. */
async function running(body: string, options = {}) {
  const source = pluginSource(
    `const log = []; const soon = (work) => plugin.sync.execute(work);\n${body}\nreturn log;`,
    BUSY,
  );
  const world = await loaderServer({ 'index.ts': source }, { runawayTimeout: LIMIT, ...options });
  const log = await world.run();
  const settle = async (ticks = 2) => {
    await world.server.step(ticks);
    await new Promise(setImmediate);
  };
  return { ...world, log, settle };
}

test.for([
  ['while', 'while (true) {}'],
  ['do', 'do {} while (true);'],
  ['for', 'for (;;);'],
  ['for-of', 'const list = [0]; for (const item of { [Symbol.iterator]: () => ({ next: () => ({}) }) }) list[0]++;'],
  ['one that awaits what is ready', 'while (true) await null;'],
  ['one with slow turns', 'while (true) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);'],
  ['one that catches', 'while (true) { try { while (true); } catch {} }'],
  ['one that catches and awaits', 'while (true) { try { await null; while (true); } catch {} }'],
  ['one that goes on in finally', 'while (true) { try { while (true); } finally { continue; } }'],
])('%s is ended, logged once with its place, and the ticks go on', async ([, loop]) => {
  const { log, settle, errors, dir } = await running(
    `soon(async () => { try { ${loop} } finally { log.push('finally'); } }); soon(() => { for (let n = 0; n < 999; n++); log.push('next'); });`,
  );
  await settle();
  expect(log.toSorted()).toEqual(['finally', 'next']);
  expect(errors()).toMatchObject([{ plugin: 'probe', err: { code: 'RUNAWAY' } }]);
  expect(errors()[0].err.message).toContain(`${dir}/index.ts:5 in plugin "probe"`);
});

test('the loops of its clean-up run, and a caught error is still logged', async () => {
  const { log, settle, errors } = await running(`soon(() => {
    try { for (;;) { try { for (;;); } catch {} } } catch (error) { log.push(error); }
    finally { let count = 0; for (let n = 0; n < 500; n++) count++; log.push(count); }
  });`);
  await settle();
  expect(log).toEqual([expect.any(RunawayError), 500]);
  expect(errors()).toMatchObject([{ err: { code: 'RUNAWAY' } }]);
});

test("the loop of the plugin that emitted is not to blame for a listener's", async () => {
  const { run, server, errors } = await loaderServer(
    {
      'index.ts': pluginSource("plugin.on('ping', ({ n }) => { while (n === 300); });"),
      'emitter.ts': pluginSource(
        "return () => { let n = 0; while (n < 999) plugin.emit('ping', { n: n++ }); return n; };",
        '',
        'emitter',
      ),
    },
    { runawayTimeout: 300 },
  );
  await run();
  const emit = await run('emitter.ts');
  const done = server.plugins.find(({ id }) => id === 'emitter').sync.submit(emit);
  await server.step();
  expect([await done, errors().map(({ plugin }) => plugin)]).toEqual([999, ['probe']]);
});

test.for([
  ['at once', 'for (;;);'],
  ['and catches it', 'try { for (;;); } catch {}'],
  ['after an await', 'await null; for (;;);'],
])('a task that runs away %s is cancelled the second time', async ([, body]) => {
  const { log, settle, logs } = await running(
    `Task.builder().name('spin').intervalTicks(1).execute(async (task) => { log.push(task); ${body} }).submit(plugin);`,
  );
  await settle(5);
  expect([log.length, log[0].isCancelled]).toEqual([2, true]);
  expect(logs.map(({ msg }) => msg)).toContain('Task "spin" has run away twice, so it is cancelled');
});

test('setup, onStop, jobs and work that is spread over ticks may take their time', async () => {
  const { log, settle, errors, server } = await running(`
    busy(${LIMIT * 2}); await job(() => busy(${LIMIT * 2}))(); busy(${LIMIT * 2});
    plugin.onStop(() => { busy(${LIMIT * 2}); log.push('stopped'); });
    soon(async () => { for (let turn = 0; turn < 30; turn++) { busy(${LIMIT / 20}); await plugin.sync.sleep(1); } log.push('spread'); });`);
  await settle(33);
  await server.unload('probe');
  expect([log, errors()]).toEqual([['spread', 'stopped'], []]);
});

test('false turns the check off', async () => {
  const { log, settle } = await running(`soon(() => { busy(${LIMIT * 2}); log.push('done'); });`, {
    runawayTimeout: false,
  });
  await settle();
  expect(log).toEqual(['done']);
});

test("a debugger's pause is no runaway", async () => {
  const { log, settle, errors } = await running(
    'log.go = () => soon(() => { for (let n = 0; n < 2000; n++) if (n === 1000) debugger; log.push(performance.now()); });',
    { runawayTimeout: 200 },
  );
  const debug = `const session = new (require('node:inspector').Session)(); session.connectToMainThread();
    const alive = setInterval(() => {}, 1000);
    session.once('Debugger.paused', () => setTimeout(() => (session.disconnect(), clearInterval(alive)), 500));
    session.post('Debugger.enable', () => require('node:worker_threads').parentPort.postMessage('ready'));`;
  await once(new Worker(debug, { eval: true }), 'message');
  const start = performance.now();
  log.go();
  await settle();
  expect([log[0] - start > 400, errors()]).toEqual([true, []]);
});

test('what the check cannot reach, the watchdog names with its line, also after an await', async () => {
  const cwd = folderWith({
    'a #1/index.ts': pluginSource(`plugin.on('playerJoin', async () => {
      await null;
      (function spin(n) { if (n > 0) spin(n - 1), spin(n - 1); })(60);
    });`),
  });
  const script = `globalThis.probes = {};
    const server = await (await import(${JSON.stringify(new URL('../../dist/src/index.js', import.meta.url))})).createServer({ watchdog: 200 });
    await server.load(process.cwd() + '/a #1/index.ts');
    server.start();
    await server.players.connect({ name: 'Alex' });`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script], { cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  for await (const line of createInterface(child.stderr)) {
    const { plugin, task, stack } = JSON.parse(line);
    // A busy machine can hold the thread at other places first.
    if (task !== 'listener for playerJoin') continue;
    return expect([plugin, stack]).toEqual(['probe', expect.stringContaining(`${cwd}/a #1/index.ts:6`)]);
  }
  expect.unreachable('The watchdog said nothing.');
});
