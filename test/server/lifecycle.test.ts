import { join } from 'node:path';
import { Subject } from 'rxjs';
import { createServer, definePlugin, Task } from 'tickwright';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';
import { JOBS, poolServer } from '../support/threads.js';

test.each(['manual', 'real'])('load, connect, unload and stop settle by themselves on the %s clock', async (clock) => {
  const { server, load } = await poolServer({ clock });
  const seen = [];
  await load('busy', async (plugin) => {
    const jobs = plugin.async.module(JOBS);
    seen.push(server.inTick, await jobs.add(1, 1), server.inTick);
    plugin.on('playerLogin', async () => seen.push(await jobs.echo('login')));
    plugin.onStop(async () => seen.push(await jobs.echo('flushed'), server.inTick));
  });
  await server.players.connect({ name: 'Alex' });
  expect(server.inTick).toBe(false);
  await server.unload('busy');
  expect([server.inTick, server.state]).toEqual([false, 'created']);
  await server.stop();
  expect([seen, server.tick, server.state]).toEqual([[true, 2, true, 'login', 'flushed', true], 0, 'stopped']);
});

test('step() is refused inside a tick, beside a running loop and after the stop', async () => {
  const { server, plugin, failure } = await testServer({ clock: 'real', tickRate: 200 });
  await server.step(2);
  server.start();
  expect((await failure(plugin.sync.submit(() => server.step()))).message).toMatch(/inside a tick/);
  await expect(server.step()).rejects.toThrow(/freeze\(\)/);
  await server.stop();
  await expect(server.step()).rejects.toThrow(/has stopped/);
  expect(() => server.start()).toThrow(/Create another/);
});

test('a frozen server runs no tasks, still delivers mail, and can be stepped', async () => {
  const { server, plugin, jobs, waitFor } = await poolServer({ clock: 'real', tickRate: 200 });
  let runs = 0;
  Task.builder()
    .execute(() => runs++)
    .intervalTicks(1)
    .submit(plugin);
  server.freeze();
  server.start();
  expect([await jobs.add(1, 1), server.inTick, runs]).toEqual([2, true, 0]);
  await new Promise(setImmediate);
  await server.step(2);
  expect([runs, server.tick, server.isFrozen]).toEqual([2, 2, true]);
  server.setTickRate(1000);
  server.unfreeze();
  await waitFor(() => runs > 10);
});

test('an unload runs onStop, and then removes all that the plugin made', async () => {
  const { server, plugin, jobs, load, marked, until, errors } = await poolServer();
  const seen = [];
  const source = new Subject();
  Task.builder()
    .execute(() => seen.push('task'))
    .submit(plugin);
  plugin.on('playerJoin', () => seen.push('listener'));
  plugin.provide('shop', { price: () => 1 });
  plugin.own(source.subscribe());
  plugin.own({ [Symbol.dispose]: () => seen.push('disposed') });
  plugin.own(() => JSON.parse('{'));
  plugin.onStop(() => seen.push(`onStop ${plugin.signal.aborted}`));
  const waits = [
    jobs.untilAborted(1, 2, 'PLUGIN_UNLOADED'),
    jobs.wait.with({ key: 1 })(3),
    jobs.echo.with({ key: 1 })(0),
    plugin.sync.sleep(100),
  ];
  const outcomes = Promise.allSettled(waits);
  await marked(1);
  await server.unload('demo');
  expect(await outcomes).toMatchObject(Array(4).fill({ reason: { code: 'PLUGIN_UNLOADED' } }));
  await marked(2);
  await server.players.connect({ name: 'Alex' });
  await server.step(2);
  expect([seen, source.observed, plugin.signal.aborted]).toEqual([['onStop false', 'disposed'], false, true]);
  expect(errors().map(({ msg }) => msg)).toEqual(['Error in clean-up']);
  await expect(jobs.echo(1)).rejects.toMatchObject({ code: 'PLUGIN_UNLOADED' });
  expect(() => plugin.on('playerJoin', () => {})).toThrow(/has been unloaded/);
  const again = await load('demo', (next) => next.provide('shop', { price: () => 2 }));
  expect(await until(again.async.module(JOBS).ask('shop', 'price'))).toBe(2);
});

test('an unloaded plugin is not kept alive', async () => {
  const { server, load, until } = await poolServer();
  const use = async () => {
    const state = {};
    await load('short', async (plugin) => {
      plugin.on('playerJoin', () => state);
      Task.builder()
        .execute(() => state)
        .intervalTicks(1)
        .submit(plugin);
      await plugin.async.module(JOBS).echo(1);
    });
    await server.step();
    await server.unload('short');
    return new WeakRef(state);
  };
  const state = await use();
  await until(load('next'));
  gc();
  expect(state.deref()).toBeUndefined();
});

test('a setup that fails leaves nothing behind', async () => {
  const { server, load } = await testServer();
  const failing = load('bad', async (plugin) => {
    Task.builder()
      .execute(() => {})
      .delayTicks(9)
      .submit(plugin);
    await Promise.reject(new Error('No luck'));
  });
  await expect(failing).rejects.toThrow('No luck');
  expect([server.plugins.map(({ id }) => id), server.scheduler.tasks('bad')]).toEqual([['demo'], []]);
});

test('dependents are unloaded first, and missing dependencies and taken ids are refused', async () => {
  const { server, load } = await testServer();
  const order = [];
  const noting = (plugin) => plugin.onStop(() => order.push(plugin.id));
  await load('base', noting);
  await load('top', noting, { dependencies: ['base'] });
  await expect(load('lost', noting, { dependencies: ['bsae'] })).rejects.toThrow(/Did you mean 'base'/);
  await expect(load('Base')).rejects.toThrow(/already loaded/);
  await expect(server.unload('nothing')).rejects.toMatchObject({ code: 'LOAD_FAILED' });
  await server.unload('base');
  expect(order).toEqual(['top', 'base']);
});

test('a stop delivers the results of running work, and names what did not finish', async () => {
  const { server, plugin, jobs, marked, open, logs } = await poolServer({ stopTimeout: 1000 });
  const outcomes = Promise.allSettled([jobs.wait(1, 3).then(() => server.inTick), jobs.wait(2, 3)]);
  await marked(3, 2);
  plugin.on('serverStopping', () => open(1));
  const stopping = server.stop();
  expect([server.state, server.stop()]).toEqual(['stopping', stopping]);
  await stopping;
  expect(await outcomes).toMatchObject([{ value: true }, { reason: { code: 'PLUGIN_UNLOADED' } }]);
  expect(logs).toContainEqual(
    expect.objectContaining({ plugin: 'demo', msg: expect.stringMatching(/in time: job "wait"$/) }),
  );
});

test('an onStop that never ends holds up neither the unload nor later hooks', async () => {
  const { server, plugin, logs } = await testServer({ stopTimeout: 10 });
  let hasRun = false;
  plugin.onStop(() => new Promise(() => {}));
  plugin.onStop(() => (hasRun = true));
  await server.unload('demo');
  expect([hasRun, logs[0].msg]).toEqual([true, 'onStop() did not finish within 10 ms']);
});

test('two servers in one process share nothing', async () => {
  const [first, second] = [await poolServer(), await poolServer()];
  const seen = first.jobs.echo(0).then(() => [first.server.inTick, second.server.inTick]);
  expect(await first.until(seen)).toEqual([true, false]);
  await first.server.stop();
  expect([await second.until(second.jobs.add(1, 1)), second.errors()]).toEqual([2, []]);
});

test('a plugin loads from a TypeScript file, with no packages beside it', async () => {
  const { server } = await testServer();
  const folder = folderWith({
    'index.ts': `import { definePlugin } from 'tickwright';
      export default definePlugin({ id: 'filed', async setup(plugin) {
        const word: string = await plugin.async.module(new URL('./jobs.js', import.meta.url)).word();
        plugin.provide(word, {});
      } });`,
    'jobs.ts': `import { z } from 'zod'; export const word = (): string => z.string().parse('hello');`,
    'empty.ts': 'export const nothing = 0;',
  });
  await server.load(join(folder, 'index.ts'));
  expect(server.stats().plugins.filed).toMatchObject({ services: 1, completedCalls: 1 });
  await expect(server.load(join(folder, 'empty.ts'))).rejects.toThrow(/no default export/);
});

test.each([
  [{ tickrate: 20 }, /no option 'tickrate'. Did you mean 'tickRate'/],
  [{ tickRate: 0 }, /tickRate must be a number from/],
  [{ threads: 1.5 }, /threads must be a whole number/],
  [{ clock: 'virtual' }, /'real', 'manual'/],
  [{ logger: console }, /pino logger/],
  [null, /takes an object/],
])('createServer(%j) is refused', async (options, message) => {
  await expect(createServer(options as never)).rejects.toThrow(message);
});

test.each([
  [{ id: 'two words', setup() {} }, /letters, digits/],
  [{ id: 'a' }, /setup of plugin "a" must be a function/],
  [{ id: 'a', setup() {}, dependancies: [] }, /Did you mean 'dependencies'/],
])('definePlugin(%j) is refused', (definition, message) => {
  expect(() => definePlugin(definition as never)).toThrow(message);
});
