import { describe, expect, test } from 'vitest';
import { LateTicks } from '#src/tick/late-ticks.js';
import { testServer } from '../support/server.js';

const block = (milliseconds: number) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
const share = (id: string, time: number) => ({ id, time, heaviest: 'task "scan"' });

describe.each([
  { delivery: 'tick', overload: 'catchUp' },
  { delivery: 'prompt', overload: 'catchUp' },
  { delivery: 'tick', overload: 'skip' },
  { delivery: 'prompt', overload: 'slow' },
])('with %j', (options) => {
  test('a stall is one late tick, of the task that took the time or of no plugin', async () => {
    const { server, plugin, waitFor } = await testServer({ clock: 'real', tickRate: 50, budget: 18, ...options });
    server.start();
    await plugin.sync.submit(() => block(300));
    await plugin.sync.sleep(14);
    // A busy machine makes late ticks of its own, but not in a plugin's name and this long.
    const inside = server.timings().lateTicks.filter(({ worst, plugin: id }) => worst >= 300 && id === 'demo');
    expect(inside).toMatchObject([{ last: expect.any(Number), work: expect.any(String) }]);
    expect(server.stats().lateTicks.lostTime).toBeGreaterThan(275);
    expect(server.stats().lateTicks.total).toBeLessThan(13);

    setTimeout(block, 5, 400);
    await waitFor(() => server.timings().lateTicks.some(({ plugin: id, worst }) => id === undefined && worst > 375));
  });
});

test('neither a change of rate nor a freeze makes a tick late', async () => {
  const { server, plugin } = await testServer({ clock: 'real', tickRate: 1 });
  server.start();
  await plugin.sync.sleep(1);
  await new Promise((resolve) => setTimeout(resolve, 600));
  server.setTickRate(100);
  await plugin.sync.sleep(2);
  server.freeze();
  await new Promise((resolve) => setTimeout(resolve, 600));
  server.unfreeze();
  await plugin.sync.sleep(2);
  expect(server.timings().lateTicks.filter(({ worst }) => worst > 500)).toEqual([]);
});

test('old spikes share a row, stand behind present lag, and go after 15 minutes', () => {
  let now = 0;
  const late = new LateTicks({ period: 50, now: () => now });
  for (let count = 0; count < 10; count++) late.add(900 + count, [share('old', 900)], [0, 0]);
  now = 60_000;
  late.add(80, [share('new', 45), share('busy', 30)], [0, 0]);
  late.add(200, [share('busy', 30)], [0, 0]);
  expect(late.causes().map(({ plugin, count, worst }) => [plugin, count, worst])).toEqual([
    [undefined, 1, 200],
    ['new', 1, 80],
    ['old', 10, 909],
  ]);
  expect(late.stats()).toMatchObject({ total: 12, recent: 2, lostTime: 180, cause: { worst: 200 } });
  now = 15 * 60_000 + 1;
  expect([late.causes().length, late.stats()]).toEqual([2, { total: 12, recent: 0, lostTime: 0, cause: undefined }]);
});
