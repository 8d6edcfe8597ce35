import {
  Subject,
  debounceTime,
  defer,
  interval,
  observeOn,
  of,
  range,
  subscribeOn,
  take,
  timer,
  timestamp,
} from 'rxjs';
import { events, filterInWorker, Schedulers, ticks } from 'tickwright/rx';
import { expect, test } from 'vitest';
import { testServer } from '../support/server.js';
import { poolServer } from '../support/threads.js';

async function scene(options = {}) {
  const context = await testServer(options);
  const { server, plugin } = context;
  /** Subscribes, and returns the list of what arrives with the tick that it arrives in. */
  const watch = (source) => {
    const seen = [];
    const note = (what) => seen.push(`${what}@${server.inTick ? server.tick : 'outside'}`);
    source.subscribe({ next: note, complete: () => note('end'), error: (error) => note(error.code) });
    return seen;
  };
  return { ...context, watch, sync: Schedulers.from(plugin.sync) };
}

test('online players are filtered on the pool and kicked inside a tick', async () => {
  const { server, plugin, jobs, waitFor } = await poolServer();
  const kicks = [];
  for (const name of ['Alex', 'Flards', 'Steve']) {
    await server.players.connect({ name, onKick: (reason) => kicks.push(`${name}: ${String(reason)}`) });
  }
  const sync = Schedulers.from(server.scheduler.createSyncExecutor(plugin));
  const subscription = defer(() => server.players.online())
    .pipe(subscribeOn(sync), filterInWorker(jobs.isFlards, { select: (player) => player.snapshot() }), observeOn(sync))
    .subscribe((player) => player.kick('Computer says no'));
  await waitFor(() => subscription.closed);
  expect(kicks).toEqual(['Flards: Computer says no']);
});

test('observeOn moves into the next tick, and work without delay stays in it', async () => {
  const { server, sync, watch } = await scene();
  const [moved, counted] = [watch(of('a', 'b').pipe(observeOn(sync))), watch(range(0, 1000, sync))];
  expect(moved).toEqual([]);
  await server.step();
  expect([moved, counted.length, counted.at(-1)]).toEqual([['a@1', 'b@1', 'end@1'], 1001, 'end@1']);
});

test('interval keeps its rate in time and in ticks', async () => {
  const { server, plugin, sync, watch } = await scene();
  const inTime = watch(interval(75, sync));
  const inTicks = watch(interval(3, Schedulers.from(plugin.sync, { unit: 'ticks' })).pipe(take(2)));
  await server.step(300);
  expect([inTime.slice(0, 3), inTime.at(-1)]).toEqual([['0@2', '1@3', '2@5'], '199@300']);
  expect(inTicks).toEqual(['0@3', '1@6', 'end@6']);
});

test('debounceTime, dates and timestamps follow the virtual clock', async () => {
  const { server, sync, watch } = await scene();
  const input = new Subject();
  const debounced = watch(input.pipe(debounceTime(200, sync)));
  const dated = watch(timer(new Date(Math.floor(sync.now()) + 500), sync));
  const stamps = [];
  input.pipe(timestamp(sync)).subscribe((stamped) => stamps.push(stamped.timestamp));
  input.next('a');
  await server.step(3);
  input.next('b');
  await server.step(7);
  expect([debounced, dated]).toEqual([['b@7'], ['0@10', 'end@10']]);
  expect(stamps[1] - stamps[0]).toBeCloseTo(150, 1);
});

test('timers work under the real clock', async () => {
  const { server, sync, watch, waitFor } = await scene({ clock: 'real', tickRate: 200 });
  server.start();
  const seen = watch(interval(10, sync).pipe(take(3)));
  await waitFor(() => seen.length === 4);
  expect(seen.join()).toMatch(/^0@\d+,1@\d+,2@\d+,end@\d+$/);
});

test('an action that throws is logged, one that was unsubscribed is skipped, and the rest run', async () => {
  const { server, sync, errors } = await scene();
  const runs = [];
  sync.schedule(() => (runs.push(1), third.unsubscribe()));
  sync.schedule(() => JSON.parse('{'));
  const third = sync.schedule(() => runs.push(3));
  sync.schedule(() => runs.push(4));
  await server.step();
  expect([runs, errors()]).toMatchObject([[1, 4], [{ plugin: 'demo', msg: 'Error in an RxJS action' }]]);
});

test("one subscription's backlog is limited", async () => {
  const { server, sync, watch } = await scene();
  const [fitting, flooding] = [9000, 20_000].map((count) => watch(range(count).pipe(observeOn(sync))));
  await server.step();
  expect([fitting.length, flooding.at(-1)]).toEqual([9001, expect.stringMatching(/^QUEUE_FULL/)]);
});

test('ticks and events emit inside ticks, and end with the plugin', async () => {
  const { server, plugin, sync, watch } = await scene();
  const [counted, timers] = [watch(ticks(plugin, 2)), watch(interval(200, sync))];
  const joins = [];
  const subscription = events(plugin, 'playerJoin').subscribe(({ player }) => joins.push(player.name));
  await server.players.connect({ name: 'Alex' });
  await server.step(5);
  await server.unload('demo');
  await server.step(10);
  expect([counted, timers, joins, subscription.closed]).toEqual([['2@2', '4@4', 'end@5'], ['0@4'], ['Alex'], true]);
});

test('the async executor is refused, with the operators to use', async () => {
  const { plugin } = await scene();
  expect(() => Schedulers.from(plugin.async as never)).toThrow(/mapInWorker/);
});
