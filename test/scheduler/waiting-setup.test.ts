import { firstValueFrom } from 'rxjs';
import { Task } from 'tickwright';
import { ticks } from 'tickwright/rx';
import { describe, expect, test } from 'vitest';
import { testServer } from '../support/server.js';
import { JOBS } from '../support/threads.js';

describe.each([
  ['before the start', { clock: 'real' }, () => {}],
  ['on the manual clock', {}, () => {}],
  ['while frozen', { clock: 'real' }, (server) => (server.freeze(), server.start())],
])('%s', (_, options, prepare) => {
  test('setup and onStop can wait for ticks, and no tick runs for that', async () => {
    const { server, plugin, load, logs } = await testServer({ ...options, tickRate: 200 });
    const seen = [];
    Task.builder()
      .execute(() => seen.push('a task of another plugin'))
      .submit(plugin);
    prepare(server);
    await load('sleeper', async ({ sync, async }) => {
      await sync.sleep(1);
      seen.push(server.inTick);
      await sync.sleep(10, 'milliseconds');
      seen.push(await sync.schedule(() => 'scheduled', 2));
      seen.push(await async.schedule(async.module(JOBS).echo, 1, 'ticks', 'a job'));
    }).then((sleeper) => sleeper.onStop(() => sleeper.sync.sleep(1).then(() => seen.push('stopped'))));
    await server.unload('sleeper');
    expect([seen, server.tick, logs]).toEqual([[true, 'scheduled', 'a job', 'stopped'], 0, []]);
  });
});

test('a setup that waits for a task of its own gets there in the end', async () => {
  const { load } = await testServer();
  let tick;
  await load('listener', async (plugin) => (tick = await firstValueFrom(ticks(plugin))));
  expect(tick).toBe(0);
});

test('a sleep beside a setup that waits for a job still ends at its tick', async () => {
  const { server, load } = await testServer({ tickRate: 1000 });
  const woken = [];
  await load('busy', async ({ sync, async }) => {
    void sync.sleep(2).then(() => woken.push(server.tick));
    await async.module(JOBS).echo(0);
  });
  await server.step(3);
  expect(woken).toEqual([2]);
});
