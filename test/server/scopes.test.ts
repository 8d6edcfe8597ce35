import { interval } from 'rxjs';
import { CancelledError, Command, PluginUnloadedError, Task } from 'tickwright';
import { events, Schedulers, ticks } from 'tickwright/rx';
import { expect, test } from 'vitest';
import { folderServer } from '../plugin/support.js';
import { testServer } from '../support/server.js';
import { JOBS, poolServer } from '../support/threads.js';

test('all that was made through a scope ends with it, and nothing else does', async () => {
  const { server, plugin, errors } = await testServer();
  const ran = new Set();
  const ended = [];
  const start = (owner, name) => {
    const note = (what) => () => void ran.add(`${name} ${what}`);
    Task.builder().intervalTicks(1).execute(note('task')).submit(owner);
    owner.on('beat', note('listener'));
    void owner.sync.scheduleAtFixedRate(note('executor'), 1, 1);
    void server.scheduler.createSyncExecutor(owner).scheduleAtFixedRate(note('second executor'), 1, 1);
    ticks(owner).subscribe({ next: note('ticks'), complete: () => ended.push(`${name} ticks`) });
    events(owner, 'beat').subscribe(note('events'));
    interval(50, Schedulers.from(owner.sync)).subscribe(note('interval'));
    server.commands.register(owner, Command.builder().executor(note('command')).build(), name);
    owner.own(() => ended.push(`${name} resource`));
  };
  const round = plugin.scope('round 7');
  start(plugin, 'plugin');
  start(round, 'round');
  start(round.scope('duel'), 'duel');
  Task.builder()
    .intervalTicks(1)
    .execute(() => plugin.emit('beat', {}))
    .submit(plugin);
  await server.step(2);
  expect(ran.size).toBe(21);
  expect(server.stats().plugins.demo).toMatchObject({ tasks: 13, listeners: 6 });
  expect(server.scheduler.tasks(plugin)).toHaveLength(13);

  round.sync.execute(() => ran.add('round submitted work'));
  round.close();
  round.close();
  ran.clear();
  await server.step(2);
  expect([...ran].map((each) => each.split(' ')[0])).toEqual(Array(7).fill('plugin'));
  expect(ended).toEqual(['duel resource', 'duel ticks', 'round resource', 'round ticks']);
  expect(['plugin', 'round', 'duel'].filter((alias) => server.commands.get(alias))).toEqual(['plugin']);
  expect(server.stats().plugins.demo).toMatchObject({ tasks: 5, listeners: 2 });
  expect([round.signal.reason, plugin.signal.aborted, errors()]).toEqual([expect.any(CancelledError), false, []]);
});

test('code that waits in a scope goes no further after its close, and that is no error', async () => {
  const { server, plugin, errors, failure } = await testServer();
  const round = plugin.scope('round');
  const reached = [];
  let answer;
  const fetching = new Promise((resolve) => (answer = resolve));
  const waits = [
    () => round.sync.sleep(3),
    () => round.sync.resume(fetching),
    () => round.sync.forEach([1], () => fetching),
  ];
  for (const wait of waits) plugin.sync.execute(async () => reached.push(await wait()));
  Task.builder()
    .execute(() => fetching)
    .onResult(() => reached.push('result'))
    .onError(() => reached.push('error'))
    .submit(round);
  await server.step();
  round.close();
  answer();
  await server.step(5);
  expect([reached, errors()]).toEqual([[], []]);

  expect(() => round.on('playerJoin', () => {})).toThrow(
    'The scope "round" cannot listen for playerJoin: it has been closed.',
  );
  for (const use of [() => round.scope('late'), () => round.sync.execute(() => {})])
    expect(use).toThrow(CancelledError);
  expect(await failure(round.sync.sleep(1))).toBeInstanceOf(CancelledError);
});

test("a close stops the scope's jobs and actors, and drops results that have not been delivered", async () => {
  const { server, plugin, jobs, marked, until, failure, errors, waitFor } = await poolServer();
  const round = plugin.scope('round');
  const own = round.async.module(JOBS);
  await until(round.async.actor(JOBS, 'Bank', 1));
  const calls = [own.untilAborted(1, 2), own.untilAborted.with({ signal: plugin.signal })(1, 2), own.mark(3)];
  const outcomes = Promise.allSettled(calls);
  round.async.execute(jobs.untilAborted, 1, 2);
  const staying = jobs.add(1, 2);
  await marked(1, 3);
  await marked(3);
  expect(server.stats().plugins.demo.actors).toBe(1);
  round.close();
  expect((await until(outcomes)).map(({ reason }) => reason)).toEqual(Array(3).fill(round.signal.reason));
  await marked(2, 3);
  await waitFor(() => server.stats().plugins.demo.actors === 0);
  expect(await failure(own.add(1, 2))).toBeInstanceOf(CancelledError);
  expect([await until(staying), errors()]).toEqual([3, []]);
});

test("a job that a scope's task has started is stopped too", async () => {
  const { server, plugin, jobs, count, waitFor, errors } = await poolServer();
  const round = plugin.scope('round');
  const handled = [];
  Task.builder()
    .async()
    .execute(jobs.untilAborted, 1, 2)
    .onError((error) => handled.push(error))
    .submit(round);
  await waitFor(() => count(1) === 1);
  round.close();
  await waitFor(() => count(2) === 1);
  await server.step();
  expect([handled, errors()]).toEqual([[], []]);
});

test("an unload closes the plugin's scopes, and their errors are the plugin's", async () => {
  const { server, plugin, errors } = await testServer();
  const duel = plugin.scope('round').scope('duel');
  duel.on('playerJoin', () => JSON.parse('{'));
  await server.players.connect({ name: 'Alex' });
  expect(errors()).toMatchObject([{ plugin: 'demo', msg: 'Error in round/duel: listener for playerJoin' }]);
  expect([duel.id, duel.name, server.stats().plugins.demo.errors]).toEqual(['demo', 'round/duel', 1]);
  await server.unload('demo');
  expect(duel.signal.reason).toBeInstanceOf(PluginUnloadedError);
});

test('timings show the latest scopes by name, however many have gone before, and lose no run', async () => {
  const { server, plugin } = await testServer();
  const lasting = plugin.scope('lobby');
  lasting.on('beat', () => {});
  plugin.scope('lobby').close();
  plugin.sync.execute(() => {
    for (let number = 1; number <= 1000; number++) {
      const round = plugin.scope(`round ${number}`);
      round.on('beat', () => {});
      plugin.emit('beat', {});
      round.close();
    }
  });
  Task.builder()
    .name('autosave')
    .delayTicks(2)
    .execute(() => {})
    .submit(plugin);
  await server.step(2);
  const runs = Object.fromEntries(
    server
      .timings()
      .work.filter((work) => work.plugin === 'demo')
      .map(({ name, runs }) => [name, runs]),
  );
  expect(runs).toMatchObject({
    'round 1000: listener for beat': 1,
    'lobby: listener for beat': 1000,
    'other scopes': 745,
    'task "autosave"': 1,
  });
});

test('a closed scope is not kept, and names have limits', async () => {
  const { server, plugin } = await testServer();
  const gone = (() => {
    const round = plugin.scope('round');
    round.on('playerJoin', () => {});
    void round.sync.sleep(100);
    round.close();
    return new WeakRef(round.signal);
  })();
  await server.step();
  globalThis.gc();
  expect(gone.deref()).toBeUndefined();
  for (const name of [undefined, '', 'a\nb']) expect(() => plugin.scope(name)).toThrow('one line of text');
  expect(() => Array.from({ length: 200 }).reduce((outer) => outer.scope('a'), plugin)).toThrow('256 characters');
});

test('closures and import() modules can be used through a scope, and end with it', async () => {
  const { server, dir, errors, until } = await folderServer({
    'jobs.ts': 'export const double = (n) => n * 2;',
    'round.ts': `import { job } from 'tickwright';
      export default { id: 'game', setup(plugin) {
        plugin.provide('game', { async play() {
          const round = plugin.scope('round');
          const doubled = await round.async.module(() => import('./jobs.js')).double(2);
          const waiting = round.async.submit(job(() => new Promise((resolve) => setTimeout(resolve, 50))));
          round.close();
          return [doubled, await waiting.catch(({ code }) => code)];
        } });
      } };`,
  });
  const game = await server.load(`${dir}/round.ts`);
  expect([await until(game.sync.submit(() => game.use('game').play())), errors()]).toEqual([[4, 'CANCELLED'], []]);
});

test("a command that is cut short by a scope's close is cancelled, and has not failed", async () => {
  const { server, plugin, errors, until } = await testServer();
  const round = plugin.scope('round');
  server.commands.register(
    plugin,
    Command.builder()
      .executor(() => round.sync.sleep(100))
      .build(),
    'wait',
  );
  const running = server.commands.process(server.console, 'wait');
  await server.step(2);
  round.close();
  expect([(await until(running)).error.reason, errors()]).toEqual(['cancelled', []]);
});
