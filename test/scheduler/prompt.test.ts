import { observeOn, Subject } from 'rxjs';
import { Command, Task } from 'tickwright';
import { Schedulers } from 'tickwright/rx';
import { expect, test } from 'vitest';
import { poolServer } from '../support/threads.js';
import { stopTheClock } from './support.js';

/** A running server whose second tick is 100 s away, so that whatever is delivered is delivered between ticks. */
async function betweenTicks(options = {}) {
  const context = await poolServer({
    clock: 'real',
    delivery: 'prompt',
    tickRate: 0.01,
    budget: undefined,
    ...options,
  });
  const { server, waitFor } = context;
  server.start();
  await waitFor(() => server.tickDurations(1).length === 1);
  /** Brings the next tick forward, and waits for it. */
  const nextTick = async () => {
    const slowAgain = context.plugin.sync.schedule(() => server.setTickRate(0.01), 1);
    const count = server.tick + 1;
    server.setTickRate(10_000);
    await slowAgain;
    await waitFor(() => server.tickDurations(count).length === count);
  };
  return { ...context, nextTick, where: () => (server.inTick ? server.tick : 'outside') };
}

const turns = async (count = 20) => {
  for (let turn = 0; turn < count; turn++) await new Promise(setImmediate);
};

test('every kind of outside mail is delivered as it arrives, inside the tick that ran last', async () => {
  const { server, plugin, jobs, where } = await betweenTicks();
  const seen: Record<string, unknown> = {};
  seen.result = await jobs.echo(0).then(where);
  seen.failure = await jobs.rejects('no').catch(where);
  for await (const _ of jobs.counting.stream(1)) seen.item = where();
  plugin.provide('bank', { balance: where });
  seen.service = await jobs.ask('bank', 'balance');
  seen.resumed = await plugin.sync.resume(turns()).then(where);
  await turns();
  const source = new Subject();
  seen.observed = await new Promise((resolve) => {
    source.pipe(observeOn(Schedulers.from(plugin.sync))).subscribe(() => resolve(where()));
    source.next(1);
  });
  const typed = Command.builder().executor(() => void (seen.input = where()));
  server.commands.register(plugin, typed.build(), 'typed');
  await (await server.players.connect({ name: 'Alex' })).input('/typed');
  seen.storage = await plugin.sync.resume().then(() => server.users.find('Nobody').then(where));
  await turns();
  expect(seen).toEqual({ result: 1, failure: 1, item: 1, service: 1, resumed: 1, observed: 1, input: 1, storage: 1 });
  expect(where()).toBe('outside');
});

test('submitted work waits for the next tick and keeps its order, and other mail goes past it', async () => {
  const { plugin, jobs, where, nextTick } = await betweenTicks();
  const seen = [];
  plugin.sync.execute(() => seen.push(`a@${where()}`));
  void plugin.sync.submit(() => seen.push(`b@${where()}`));
  await plugin.sync.resume().then(() => seen.push(`resumed@${where()}`));
  await jobs.echo(0).then(() => seen.push(`result@${where()}`));
  await nextTick();
  expect(seen).toEqual(['resumed@1', 'result@1', 'a@2', 'b@2']);
});

test('without the option, a result waits for the next tick', async () => {
  const { server, jobs, where, waitFor, nextTick } = await betweenTicks({ delivery: undefined, stopTimeout: 0 });
  const result = jobs.echo(0).then(where);
  await waitFor(() => server.stats().mailbox.depth === 1);
  await turns();
  await nextTick();
  expect(await result).toBe(2);
  server.setTickRate(100);
});

test('under the manual clock the option changes nothing', async () => {
  const { server, jobs, waitFor } = await poolServer({ delivery: 'prompt' });
  server.start();
  await server.step();
  const result = jobs.echo(0).then(() => server.tick);
  await waitFor(() => server.stats().mailbox.depth === 1, { step: false });
  await turns();
  await server.step();
  expect(await result).toBe(2);
});

test("deliveries stop when the budget is spent, and their time is the tick's", async () => {
  const { server, plugin, where, nextTick, waitFor } = await betweenTicks({ budget: 10_000 });
  const spend = stopTheClock();
  const seen = [];
  for (let index = 0; index < 6; index++) {
    void plugin.sync.resume().then(() => (seen.push(where()), spend(3000)));
    await turns();
  }
  expect([seen, server.stats().mailbox.depth]).toEqual([[1, 1, 1, 1], 2]);
  await nextTick();
  await waitFor(() => seen.length === 6);
  expect(server.tickDurations(2)[0]).toBeGreaterThanOrEqual(12_000);
  const { slowestTicks, work } = server.timings();
  expect(slowestTicks[0]).toMatchObject({ tick: 1, plugins: [{ id: 'demo', heaviest: 'resumed code' }] });
  expect(work.find(({ name }) => name === 'resumed code')).toMatchObject({ worst: expect.closeTo(12_000) });
});

test('a delivery that makes the next tick late is named', async () => {
  const { server, plugin, logs, waitFor } = await betweenTicks();
  const spend = stopTheClock();
  const events = [];
  plugin.on('tickOverload', (event) => events.push(event));
  spend(80_000);
  await plugin.sync.resume().then(() => spend(60_000));
  await turns();
  // Sets the loop's timer anew, by the clock that has jumped.
  server.setTickRate(0.01);
  await waitFor(() => events.length > 0);
  expect(events[0]).toMatchObject({ tick: 1, plugins: [{ id: 'demo' }] });
  expect(logs[0].msg).toMatch(/^Tick 1 ran 40\d\d\d ms into the next one\. Heaviest: demo 60000 ms \(resumed code\)/);
});

test('a frozen server runs no task, and still delivers promptly', async () => {
  const { server, plugin, jobs, where } = await betweenTicks();
  server.freeze();
  const runs = [];
  Task.builder()
    .execute(() => runs.push(where()))
    .submit(plugin);
  expect([await jobs.echo(0).then(where), runs]).toEqual([1, []]);
  await turns();
  await server.step();
  expect([await jobs.echo(0).then(where), runs]).toEqual([2, [2]]);
});

test('mail that never stops does not keep the ticks out, even without a budget', async () => {
  const { server, plugin, waitFor } = await poolServer({ clock: 'real', delivery: 'prompt', tickRate: 100 });
  server.start();
  let isRunning = true;
  const spinning = (async () => {
    while (isRunning) await plugin.sync.resume();
  })();
  await waitFor(() => server.tick > 5);
  isRunning = false;
  await spinning;
  expect(server.stats().plugins.demo.time).toBeGreaterThan(0);
});
