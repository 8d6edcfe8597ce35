import fc from 'fast-check';
import { Task, Ticks } from 'tickwright';
import { expect, test } from 'vitest';
import { DueQueue } from '#src/scheduler/engine/due-queue.js';
import { testServer } from '../support/server.js';

async function scene(options = {}) {
  const context = await testServer(options);
  /** Submits a task and returns the list of the ticks that it runs on. */
  const runsOf = (configure) => {
    const runs = [];
    configure(Task.builder().execute(() => runs.push(context.server.tick))).submit(context.plugin);
    return runs;
  };
  return { ...context, runsOf };
}

test('delays of 0, 1 and 5 ticks run on the next tick, the next, and the fifth', async () => {
  const { server, runsOf } = await scene();
  await server.step(10);
  const runs = [0, 1, 5].map((delay) => runsOf((task) => task.delayTicks(delay)));
  expect(runs).toEqual([[], [], []]);
  await server.step(4);
  expect(runs).toEqual([[11], [11], []]);
  await server.step(9);
  expect(runs).toEqual([[11], [11], [15]]);
});

test('an interval repeats, and an interval of 0 runs once', async () => {
  const { server, runsOf } = await scene();
  const runs = [runsOf((task) => task.intervalTicks(Ticks.of(3))), runsOf((task) => task.intervalTicks(0))];
  await server.step(8);
  expect(runs).toEqual([[1, 4, 7], [1]]);
});

test('a delay and an interval are each measured on their own clock', async () => {
  const { server, runsOf } = await scene();
  const ticksThenTime = runsOf((task) => task.delayTicks(2).interval(1, 'seconds'));
  const timeThenTicks = runsOf((task) => task.delay(120, 'milliseconds').intervalTicks(20));
  await server.step(45);
  expect([ticksThenTime, timeThenTicks]).toEqual([
    [2, 22, 42],
    [3, 23, 43],
  ]);
});

test('at 10 ticks a second, 20 ticks are two seconds', async () => {
  const { server, runsOf } = await scene({ tickRate: 10 });
  const runs = [runsOf((task) => task.delayTicks(20)), runsOf((task) => task.delay(1, 'seconds'))];
  await server.step(21);
  expect(runs).toEqual([[20], [10]]);
});

test('a time interval gathers no lateness, and does not make up for a stall', async () => {
  const { server, runsOf } = await scene();
  const runs = runsOf((task) => task.delay(75, 'milliseconds').interval(75, 'milliseconds'));
  await server.step(300);
  expect(runs).toHaveLength(200);
  server.setTickRate(1);
  await server.step();
  server.setTickRate(20);
  await server.step(3);
  expect(runs.slice(200)).toEqual([301, 302, 304]);
});

test('a repeater runs on every tick of the real loop, whatever the jitter', async () => {
  const { server, runsOf, waitFor } = await scene({ clock: 'real', tickRate: 500 });
  const runs = runsOf((task) => task.intervalTicks(1));
  server.start();
  await waitFor(() => server.tick > 200);
  expect(runs.slice(0, 200)).toEqual(Array.from({ length: 200 }, (_, index) => index + 1));
});

test('tasks that are due together run in submission order, across plugins and clocks', async () => {
  const { server, plugin, load } = await scene();
  const owners = [plugin, await load('other')];
  const order = [];
  for (let number = 0; number < 50; number++) {
    const builder = Task.builder().execute(() => order.push(number));
    (number % 3 === 0 ? builder.delay(150 - number / 2, 'milliseconds') : builder.delayTicks(3)).submit(
      owners[number % 2],
    );
  }
  await server.step(3);
  expect(order).toEqual(Array.from({ length: 50 }, (_, number) => number));
});

test('a task that cancels one and submits another runs alone in its tick', async () => {
  const { server, plugin } = await scene();
  const runs = [];
  const submit = (name, more = () => {}) =>
    Task.builder()
      .execute(() => (runs.push(`${name}${server.tick}`), more()))
      .submit(plugin);
  submit('A', () => (b.cancel(), submit('C')));
  const b = submit('B');
  await server.step(3);
  expect(runs).toEqual(['A1', 'C2']);
});

test('a repeater that cancels itself finishes that run and has no other', async () => {
  const { server, plugin } = await scene();
  const answers = [];
  const task = Task.builder()
    .execute((self) => answers.push(answers.length === 2 ? self.cancel() : self.isRunning))
    .intervalTicks(1)
    .submit(plugin);
  await server.step(6);
  expect(answers).toEqual([true, true, false]);
  expect(task).toMatchObject({ isCancelled: true, isDone: true, isRunning: false });
});

test('cancel() is true only for a task that was waiting', async () => {
  const { server, plugin } = await scene();
  const builder = Task.builder().execute(() => {});
  const [first, second] = [builder.submit(plugin), builder.submit(plugin)];
  expect(first.id).not.toBe(second.id);
  expect([first.cancel(), first.cancel()]).toEqual([true, false]);
  await server.step();
  expect([second.cancel(), second.isCancelled, second.isDone]).toEqual([false, false, true]);
});

test('an error names the task and the plugin, and stops neither it nor others', async () => {
  const { server, plugin, runsOf, errors } = await scene();
  const failing = (name, work) => Task.builder().name(name).execute(work).intervalTicks(1).submit(plugin);
  failing('throws', () => JSON.parse('{'));
  failing('rejects', () => Promise.reject(new Error('Later')));
  const runs = runsOf((task) => task.intervalTicks(1));
  await server.step(2);
  expect(runs).toEqual([1, 2]);
  const lines = ['demo: Error in task "throws"', 'demo: Error in task "rejects"'];
  expect(errors().map(({ plugin, msg }) => `${plugin}: ${msg}`)).toEqual([...lines, ...lines]);
  expect(server.stats().plugins.demo.errors).toBe(4);
});

test("onResult and onError run inside a tick, even when the task's promise settles outside one", async () => {
  const { server, plugin, waitFor, errors } = await scene();
  const seen = [];
  const outside = () => new Promise((resolve) => setTimeout(resolve, 0, 7));
  const submit = (work) =>
    Task.builder()
      .execute(work)
      .onResult((result) => seen.push([result, server.inTick]))
      .onError((error) => seen.push([error, server.inTick]))
      .submit(plugin);
  submit(outside);
  submit(() => outside().then(() => Promise.reject('no')));
  await waitFor(() => seen.length === 2);
  expect(seen).toEqual([
    [7, true],
    ['no', true],
  ]);
  expect(errors()).toEqual([]);
});

test('tasks are found by id, whole name and plugin, while they are live', async () => {
  const { server, plugin, load } = await scene();
  const other = await load('other');
  const builder = () => Task.builder().execute(() => {});
  const [plain, save, saveAll] = [builder(), builder().name('save'), builder().name('save (all)').delayTicks(9)].map(
    (each, index) => each.submit(index === 2 ? other : plugin),
  );
  const { scheduler } = server;
  expect(plain.name).toMatch(/^demo-S-\d+$/);
  expect(scheduler.findTask(save.id)).toBe(save);
  expect(scheduler.findTasks('save')).toEqual([save]);
  expect(scheduler.findTasks('save (all)').map(({ name }) => name)).toEqual([saveAll.name]);
  expect(scheduler.findTasks(/save.*/g)).toHaveLength(2);
  expect(scheduler.tasks(plugin).map(({ name }) => name)).toEqual([plain.name, 'save']);
  save.cancel();
  expect(scheduler.findTask(save.id)).toBeUndefined();
  await server.step();
  expect(scheduler.tasks().map(({ pluginId }) => pluginId)).toEqual(['other']);
});

test('cancelled tasks let go of their closures at once', async () => {
  const { server, plugin } = await scene();
  const submit = () => {
    const captured = {};
    const builder = Task.builder().execute(() => captured);
    return { task: builder.delay(1, 'days').submit(plugin), captured: new WeakRef(captured) };
  };
  const entries = Array.from({ length: 10_000 }, submit);
  for (const { task } of entries) task.cancel();
  await server.step();
  gc();
  expect(server.stats().plugins.demo.tasks).toBe(0);
  expect(entries.filter(({ captured }) => captured.deref()).length).toBe(0);
});

test.each([
  ['no body', (plugin) => Task.builder().submit(plugin), /call execute\(\) before submit/],
  ['no plugin', (_, task) => task.submit(undefined), /needs a loaded plugin/],
  ['a negative delay', (_, task) => task.delay(-1, 'seconds'), /The delay must be a number.*got -1/],
  ['a fractional tick count', (_, task) => task.intervalTicks(1.5), /in ticks, must be a whole number/],
  ['an infinite delay', (_, task) => task.delayTicks(Ticks.infinite()), /cannot be Ticks.infinite/],
  ['a missing unit', (_, task) => task.delay(5), /delay\(5, 'seconds'\), or delayTicks\(5\)/],
  ['an unknown unit', (_, task) => task.delay(5, 'minute'), /Did you mean 'minutes'/],
  ['ticks and time at once', (_, task) => task.delayTicks(1).delay(1, 'seconds'), /both in ticks and in time/],
  ['a blank name', (_, task) => task.name(' '), /not blank/],
  ['a promise for a body', (_, task) => task.execute(Promise.resolve()), /without calling it/],
  ['an async closure', (plugin, task) => task.async().submit(plugin), /closure cannot cross[^]*plugin.async.module/],
  ['arguments for a closure', (plugin, task) => task.args(() => []).submit(plugin), /Only a job takes arguments/],
])('%s is refused, and schedules nothing', async (_, attempt, message) => {
  const { server, plugin } = await scene();
  const task = Task.builder().execute(() => {});
  expect(() => attempt(plugin, task)).toThrow(message);
  expect(server.scheduler.tasks()).toEqual([]);
});

test('the due queue agrees with a sorted list, whatever is removed', () => {
  const entry = fc.record({ due: fc.nat(20), isRemoved: fc.boolean() });
  fc.assert(
    fc.property(fc.array(entry, { maxLength: 200, size: 'max' }), fc.nat(20), (specs, limit) => {
      const queue = new DueQueue();
      const entries = specs.map((spec, sequence) => ({ ...spec, sequence, index: -1 }));
      for (const each of entries) queue.add(each);
      for (const each of entries) if (each.isRemoved) queue.remove(each);
      const taken = [];
      queue.takeDue(limit, taken);
      expect(taken).toEqual(entries.filter((e) => !e.isRemoved && e.due <= limit).sort((a, b) => a.due - b.due));
    }),
    { seed: 1, numRuns: 200 },
  );
});
