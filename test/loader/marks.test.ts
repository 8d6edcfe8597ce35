// Code after an `await` is known as its own plugin's, or its own call's.
import { setEnvironmentData } from 'node:worker_threads';
import { runningMeter } from '#src/tick/scope.js';
import { expect, test } from 'vitest';
import { loaderServer, pluginSource } from './support.js';

/** Each calls `seen()` where its function has just been resumed. */
const RESUMPTIONS = [
  'await null; seen();',
  'try { await Promise.reject(1); } catch { seen(); }',
  'try { try { await Promise.reject(1); } finally { seen(); } } catch {}',
  'for await (const item of [1]) seen();',
  'for await (const item of []); seen();',
  'for await (const item of (async function* () { await null; yield; seen(); })());',
  'await (async () => seen(await null))();',
  '{ await using held = { async [Symbol.asyncDispose]() {} }; } seen();',
];

test("a listener's time after an await is its own, and not the emitter's", async () => {
  const { run, server } = await loaderServer({
    'index.ts': pluginSource(
      "plugin.on('playerJoin', async () => { await null; for (const end = performance.now() + 50; performance.now() < end; ); });",
    ),
  });
  await run();
  await server.players.connect({ name: 'Alex' });
  await server.step();
  const charged = server
    .timings()
    .work.find((each) => each.plugin === 'probe' && each.name === 'listener for playerJoin');
  expect([charged.time >= 50, charged.runs]).toEqual([true, 1]);
});

test('on the main thread a mark is made at each resumption, and ends with the function', async () => {
  const { run, plugin, server } = await loaderServer({
    'index.ts': pluginSource(
      RESUMPTIONS.map((code) => `plugin.on('ping', async ({ seen }) => { ${code} });`).join('\n'),
    ),
  });
  await run();
  const [own, between] = [[], new Set()];
  plugin.sync.execute(async () => {
    plugin.emit('ping', { seen: () => own.push(runningMeter()?.owner.id) });
    for (let turn = 0; turn < 30; turn++) between.add(await Promise.resolve().then(() => runningMeter()?.owner.id));
  });
  await server.step();
  expect([own, [...between]]).toEqual([RESUMPTIONS.map(() => 'probe'), ['demo']]);
});

test('a thread shows the call that holds it after an await, and none once that waits again', async () => {
  const cells = new Int32Array(new SharedArrayBuffer(8));
  setEnvironmentData('cells', cells);
  const jobs = RESUMPTIONS.map(
    (code, index) => `job(async () => { await sleep(1); ${code} }, { name: 'job ${index}' })`,
  );
  const { run, server, waitFor, until } = await loaderServer({
    'index.ts': pluginSource(
      `return [job(() => sleep(60_000, 0, { signal: currentJob().signal })), job(async () => { await null; await new Promise((done) => setTimeout(() => done(seen()))); }), ${jobs.join()}];`,
      `import { setTimeout as sleep } from 'node:timers/promises'; import { getEnvironmentData } from 'node:worker_threads';
      const cells = getEnvironmentData('cells');
      function seen() { const turn = Atomics.add(cells, 0, 1); Atomics.wait(cells, 1, turn); }`,
    ),
  });
  const [sleeper, ...all] = await run();
  const controller = new AbortController();
  sleeper
    .with({ signal: controller.signal })()
    .catch(() => {});
  const shown = [];
  for (const [turn, work] of all.entries()) {
    const call = work();
    await waitFor(() => Atomics.load(cells, 0) > turn);
    shown.push(server.threads()[0].current?.job);
    Atomics.add(cells, 1, 1);
    Atomics.notify(cells, 1);
    await until(call);
  }
  controller.abort();
  expect(shown).toEqual([undefined, ...RESUMPTIONS.map((_, index) => `job ${index}`)]);
});
