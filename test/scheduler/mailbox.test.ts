import { Task } from 'tickwright';
import { expect, test } from 'vitest';
import { testServer } from '../support/server.js';
import { stopTheClock } from './support.js';

/** A server whose real time moves only when work calls `spend`, so that budgets are exact. */
async function scene(options = {}) {
  const context = await testServer({ budget: 40, ...options });
  const spend = stopTheClock();
  /** Queues `count` items that cost `ms` each, and returns the ticks that they run on. */
  const flood = (plugin, count, ms) => {
    const ticks = [];
    for (let index = 0; index < count; index++) plugin.sync.execute(() => (spend(ms), ticks.push(context.server.tick)));
    return ticks;
  };
  return { ...context, spend, flood };
}

test('mail that does not fit the budget waits for later ticks', async () => {
  const { server, plugin, flood } = await scene();
  const ticks = flood(plugin, 1000, 0.125);
  await server.step();
  expect(ticks.length).toBeGreaterThanOrEqual(320);
  expect(ticks.length).toBeLessThanOrEqual(325);
  expect(server.stats().mailbox).toEqual({ depth: 1000 - ticks.length, wait: expect.closeTo(ticks.length / 8) });
  await server.step(3);
  expect(ticks).toHaveLength(1000);
});

test('code after an await counts against the budget too', async () => {
  const { server, plugin, spend } = await scene();
  let runs = 0;
  const costly = async () => {
    await plugin.sync.submit(() => {});
    for (let depth = 0; depth < 20; depth++) await Promise.resolve();
    spend(server.inTick ? 2 : NaN);
    runs++;
  };
  for (let index = 0; index < 100; index++) void costly();
  await server.step();
  expect(runs).toBe(21);
  expect(server.stats().plugins.demo.time).toBeGreaterThanOrEqual(42);
});

test('plugins share the budget by time, and a quiet one is served at once', async () => {
  const { server, plugin, load, flood } = await scene();
  const [heavy, quiet] = [await load('heavy'), await load('quiet')];
  const [cheap, costly] = [flood(plugin, 10_000, 0.125), flood(heavy, 1000, 2)];
  await server.step(10);
  expect((cheap.length * 0.125) / (costly.length * 2)).toBeCloseTo(1, 1);
  const served = flood(quiet, 3, 0.125);
  await server.step();
  expect(served).toEqual([11, 11, 11]);
});

test('mail still moves when tasks have taken the whole tick', async () => {
  const { server, plugin, flood, spend } = await scene();
  Task.builder()
    .execute(() => spend(80))
    .intervalTicks(1)
    .submit(plugin);
  const ticks = flood(plugin, 100, 1);
  await server.step();
  expect(ticks).toHaveLength(6);
});

test('an overloaded tick is an event that names the heaviest, and a warning that is not repeated', async () => {
  const { server, plugin, load, spend, logs } = await scene();
  const hog = await load('hog');
  const events = [];
  plugin.on('tickOverload', (event) => events.push(event));
  const repeat = (owner, name, ms) =>
    Task.builder()
      .name(name)
      .execute(() => spend(ms))
      .intervalTicks(1)
      .submit(owner);
  repeat(plugin, 'light', 8);
  const heavy = repeat(hog, 'pathfinding', 72);
  await server.step(3);
  heavy.cancel();
  await server.step(2);
  expect(events.map(({ tick }) => tick)).toEqual([1, 2, 3]);
  expect(events[0]).toMatchObject({ duration: expect.closeTo(80), period: 50, skippedTicks: 0 });
  expect(events[0].plugins[0]).toEqual({ id: 'hog', time: expect.closeTo(72), heaviest: 'task "pathfinding"' });
  expect(logs.map(({ msg }) => msg)).toEqual([
    'Tick 1 took 80 ms of its 50 ms. Heaviest: hog 72 ms (task "pathfinding"), demo 8.0 ms (task "light"). ' +
      'plugin.sync.forEach() can spread such work over ticks.',
  ]);
});

test('timings charge tasks and listeners apart, and keep the slowest ticks', async () => {
  const { server, plugin, load, spend } = await scene();
  await load('listener', (other) => other.on('serverStarted', () => spend(3)));
  Task.builder()
    .name('emitter')
    .execute(() => (spend(server.tick === 7 ? 21 : 1), plugin.emit('serverStarted', {})))
    .intervalTicks(1)
    .submit(plugin);
  await server.step(100);
  const { tps, tickTime, work, slowestTicks } = server.timings();
  expect(tps).toEqual({ '5s': 20, '1m': 20, '5m': 20, '15m': 20 });
  const near = (value) => expect.closeTo(value);
  expect(tickTime).toEqual({ mean: near(4.2), p50: near(4), p95: near(4), p99: near(4), max: near(24) });
  expect(work.slice(0, 2)).toMatchObject([
    { plugin: 'listener', name: 'listener for serverStarted', runs: 100, time: near(300), mspt: near(3) },
    { plugin: 'demo', name: 'task "emitter"', runs: 100, time: near(120), worst: near(21) },
  ]);
  expect(slowestTicks).toHaveLength(20);
  expect(slowestTicks[0]).toMatchObject({ tick: 7, plugins: [{ id: 'demo', time: near(21) }, { id: 'listener' }] });
});

test('a full mailbox refuses more, and only for its own plugin', async () => {
  const { server, plugin, load } = await testServer();
  const other = await load('other');
  const nothing = () => {};
  for (let index = 0; index < 1_000_000; index++) plugin.sync.execute(nothing);
  expect(() => plugin.sync.execute(nothing)).toThrow(expect.objectContaining({ code: 'QUEUE_FULL' }));
  other.sync.execute(nothing);
  await server.step();
  expect(server.stats().mailbox.depth).toBe(0);
});

test('no timer or I/O callback ever runs inside a tick', async () => {
  const { server, plugin, waitFor } = await testServer();
  const inside = new Set();
  const { port1, port2 } = new MessageChannel();
  let messages = 0;
  port2.addEventListener('message', () => (inside.add(server.inTick), messages++));
  port2.start();
  for (let index = 0; index < 500; index++) {
    Task.builder()
      .name(`task ${index % 2}`)
      .execute(() => {
        port1.postMessage(0);
        setTimeout(() => inside.add(server.inTick));
        setImmediate(() => inside.add(server.inTick));
      })
      .submit(plugin);
  }
  await waitFor(() => messages === 500);
  port1.close();
  expect(inside).toEqual(new Set([false]));
});
