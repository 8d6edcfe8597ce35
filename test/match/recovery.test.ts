import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test } from 'vitest';
import { Server } from '#src/server/server.js';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';
import { GAMES, matchKit, outcomeOf, startMatch } from './support.js';

const marker = () => join(folderWith(), 'marker');

/** The threads that are started from now on. */
function newThreads() {
  const threads: Worker[] = [];
  const note = (thread: Worker) => threads.push(thread);
  process.on('worker', note);
  onTestFinished(() => void process.off('worker', note));
  return threads;
}

test('matches outlive their thread, and nothing that they gave out is lost or repeated', async () => {
  const play = async (crashes: boolean) => {
    const { kit, start, stats } = await matchKit();
    const alex = await kit.join('Alex');
    const [before, killer, after] = [await start({ seed: 1 }), await start({ seed: 2 }), await start({ seed: 3 })];
    for (const race of [after, killer, before]) race.add(alex.player);
    for (let tick = 1; tick <= 12; tick++) {
      for (const race of [before, killer, after]) race.send('echo', tick);
      if (crashes && tick % 5 === 0) killer.send('exitOnce', marker());
      await kit.step();
      alex.match.send('move', tick);
      alex.match.send('shout', tick);
    }
    if (crashes) kit.expectError('A match thread died while running match 2 (Race): it exited with code 3');
    expect(stats()).toMatchObject({ threadDeaths: crashes ? 2 : 0, failed: 0 });
    const { state, packets, resyncs } = alex.match;
    return [before.heard, killer.heard, after.heard, state.toJSON(), packets, resyncs];
  };
  expect(await play(true)).toEqual(await play(false));
});

test.each([
  ['exit', /twice in the match's tick 3: it exited with code 3/],
  ['exitAfterAwait', /twice in the match's tick 3/],
  ['hoard', /twice in the match's tick 3: .*memory/],
  ['growOneList', /twice in the match's tick 3: .*memory limit of 128 MiB/],
  ['keepBuffer', /twice in the match's tick 3: .*memory limit of 128 MiB/],
  ['hang', /twice in the match's tick 3: it was stuck for over 1000 ms/],
])(
  'a match that keeps killing its thread (%s) loses only itself, and pauses the others once',
  async (order, message) => {
    const { kit, start, stats } = await matchKit({ matchTimeout: order === 'hang' && 1000, threadMemory: 128 });
    const alex = await kit.join('Alex');
    const [bystander, killer] = [await start(), await start()];
    killer.add(alex.player);
    await kit.step(2);
    killer.send(order);
    await kit.until(() => killer.hasEnded);
    expect(await outcomeOf(killer.result)).toMatchObject({
      code: 'WORKER_CRASHED',
      message: expect.stringMatching(message),
    });
    bystander.send('echo', 'alive');
    await kit.step();
    expect([bystander.heard.echo, alex.match.endReason]).toEqual([['alive'], 'failed']);
    expect(stats()).toMatchObject({ threadDeaths: 2, recoveries: 2, failed: 1, running: 1 });
    kit.expectError(/match 2/);
  },
);

test('a module that ends its thread as it is imported fails its own start', async () => {
  const { kit, start } = await matchKit();
  const bystander = await start();
  const module = join(folderWith({ 'bad.ts': 'process.exit(1)' }), 'bad.ts');
  expect((await outcomeOf(start({}, 'Bad', module))).message).toMatch(/twice while its module was imported/);
  await kit.step();
  expect(bystander.tick).toBe(1);
  kit.expectError('while running match 2 (Bad)');
});

test("a match's timers are its own: they are blamed on it, are not set again by a replay, and end with it", async () => {
  const { kit, start, stats, logged } = await matchKit();
  const [ticking, exiting] = [await start(), await start()];
  ticking.send('tickForever');
  await kit.until(() => logged('error').length > 0);
  ticking.stop();
  exiting.send('exitLater');
  await kit.until(() => stats().threadDeaths > 0);
  await kit.step(20);
  expect(stats()).toMatchObject({ threadDeaths: 1, running: 1 });
  expect(logged('warn')[0]).toMatch(/It used setInterval\(\).*Count ticks/);
  kit.expectError('a timer of match 1');
  kit.expectError('while running match 2');
});

test('a death from outside is blamed on nobody, however often it comes at one tick', async () => {
  const { kit, start, stats } = await matchKit();
  const threads = newThreads();
  const race = await start();
  await kit.step(3);
  for (let kills = 0; kills < 3; kills++) {
    await threads.at(-1).terminate();
    await kit.settle();
  }
  await kit.step();
  expect([race.tick, stats().recoveries]).toEqual([4, 3]);
  kit.expectError('A match thread died: ');
});

test('a match recovers after the temporary folder has been cleaned', async () => {
  const { kit, start } = await matchKit();
  const race = await start();
  await kit.step();
  const bundle = await Server.runtimeOf(kit.server).bundler.bundle(fileURLToPath(GAMES), 'jobs');
  rmSync(fileURLToPath(bundle.url));
  race.send('exitOnce', marker());
  await kit.step();
  expect([race.tick, race.hasEnded]).toEqual([2, false]);
  kit.expectError('died');
});

test('a match whose replay differs, or whose log is too long, cannot recover', async () => {
  const { kit, start, logged } = await matchKit();
  const [impure, long, killer] = [
    await start({ options: { isImpure: true } }),
    await start({ maxLog: 500 }),
    await start(),
  ];
  long.send('echo', 'x'.repeat(500));
  await kit.step(3);
  expect([long.tick, logged('warn')]).toEqual([3, [expect.stringMatching(/match 2 .* passed maxLog/)]]);
  killer.send('exitOnce', marker());
  await kit.step(2);
  expect(await outcomeOf(impure.result)).toMatchObject({ name: 'ReplayError', code: 'REPLAY_DIFFERS', tick: 1 });
  expect(await outcomeOf(long.result)).toMatchObject({
    code: 'WORKER_CRASHED',
    message: expect.stringMatching(/maxLog/),
  });
  expect(killer.tick).toBe(5);
  kit.expectError(/match \d/);
});

test('input that is larger than the ring arrives in order, and is there for a recovery', async () => {
  const { kit, start } = await matchKit();
  const race = await start();
  const sizes = [10, 700_000, 700_000, 10, 3_000_000, 10];
  for (let round = 0; round < 2; round++) {
    for (const size of sizes) race.send('echo', 'x'.repeat(size));
    if (round === 1) race.send('exitOnce', marker());
    await kit.step();
  }
  expect(race.heard.echo.map(({ length }) => length)).toEqual([...sizes, ...sizes]);
  kit.expectError('died');
});

async function realServer(options = {}) {
  const kit = await testServer({ clock: 'real', delivery: 'prompt', matchThreads: 2, matchTimeout: false, ...options });
  const threadOf = ({ id }) => kit.server.timings().matches.find((each) => each.id === id).thread;
  return { ...kit, threadOf, start: (options = {}) => startMatch(kit.plugin, options) };
}

test('matches leave a slow thread with nothing lost, but one that cannot be replayed stays and lives', async () => {
  const { server, start, threadOf, waitFor, logs } = await realServer();
  server.start();
  const starts = [{ cost: 150 }, {}, {}, {}, { isImpure: true }].map((options) => start({ options }));
  const [slow, , light, , impure] = await Promise.all(starts);
  const sent = [];
  await waitFor(() => {
    light.send('echo', sent.push(sent.length) - 1);
    return threadOf(light) !== threadOf(slow) && logs.some(({ msg }) => /could not be moved/.test(msg));
  });
  await waitFor(() => light.heard.echo.length >= sent.length);
  expect(light.heard.echo).toEqual(sent);
  expect([threadOf(slow), threadOf(impure), impure.hasEnded]).toEqual([1, 1, false]);
});

test('matches leave a thread that is stuck without waiting for its end', async () => {
  const { server, start, threadOf, waitFor } = await realServer();
  server.start();
  const [stuck, , bystander] = await Promise.all([start(), start(), start()]);
  expect(threadOf(bystander)).toBe(threadOf(stuck));
  stuck.send('hang');
  await waitFor(() => threadOf(bystander) !== threadOf(stuck));
  const { tick } = bystander;
  await waitFor(() => bystander.tick > tick + 2);
  expect(server.stats().matches.threadDeaths).toBe(0);
});

test('a thread that is stuck in a match that has been stopped is still ended', async () => {
  const { server, start, waitFor } = await realServer({ matchTimeout: 1000 });
  server.start();
  const [stuck, mark] = [await start(), marker()];
  stuck.result.catch(() => {});
  stuck.send('hangAfterMark', mark);
  await waitFor(() => existsSync(mark));
  stuck.stop();
  await waitFor(() => server.stats().matches.threadDeaths === 1);
  expect(server.stats().matches).toMatchObject({ running: 0, threads: [] });
});

test('a match waits while its plugin is far behind with its events', async () => {
  const { server, start, waitFor } = await realServer({ matchThreads: 1 });
  const [flooding, other] = [await start(), await start()];
  flooding.send('flood', 10_000);
  await waitFor(() => other.tick - flooding.tick > 10);
  const { tick } = flooding;
  server.start();
  await waitFor(() => flooding.tick > tick && flooding.heard.flood.length === 10_000);
  expect(flooding.heard.flood).toEqual([...Array(10_000).keys()]);
});
