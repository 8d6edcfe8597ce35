// The objects that the API hands out are logged, printed and compared. None of that may throw or start work.
import { inspect } from 'node:util';
import { Command, CommandError, CommandTree, DataContainer, DataQuery, DataRegistration, DataStore } from 'tickwright';
import { Dispatcher, Key, Parameter, Task, Text, Ticks, Vector3 } from 'tickwright';
import { ConfigLoader } from 'tickwright/config';
import { Schedulers } from 'tickwright/rx';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';
import { mishaps } from './fixtures/treatments.js';

const JOBS = new URL('./fixtures/looked-at.ts', import.meta.url);
const GAMES = new URL('../match/fixtures/games.ts', import.meta.url);

async function everything() {
  const kit = await testServer({ dir: folderWith() });
  const { server, plugin, until } = kit;
  const assets = folderWith({ 'messages/en.conf': 'hello = Hello' });
  const pay = vi.fn();
  plugin.provide('bank', { pay });
  const key = Key.from('demo:coins', z.number());
  const store = DataStore.builder().pluginData('demo:coins').holder('player').key(key, 'coins').build();
  const registration = DataRegistration.builder().store(store).build();
  plugin.registerData(registration);
  const seen: Record<string, unknown> = {};
  for (const name of ['playerLogin', 'playerJoin', 'playerChat', 'playerCommand']) {
    plugin.on(name, (event) => void (seen[name] = event));
  }
  const builder = Command.builder().parameter('count', Parameter.integer());
  const command = builder.executor((context) => Object.assign(seen, { context, cause: context.cause })).build();
  const mapping = server.commands.register(plugin, command, 'look');
  const player = await until(server.players.connect({ name: 'Alex' }));
  await until(Promise.all([player.input('hi'), player.input('/look 1')]));
  const jobs = plugin.async.module(JOBS);
  const loader = ConfigLoader.fromString('a { b = 9007199254740993 }', { env: { SECRET: 'hunter2' } });
  const task = Task.builder()
    .delay(Ticks.of(100))
    .execute(() => {});
  const container = DataContainer.from({ a: { b: 1n } });
  const own = (holder, ...names: string[]) => Object.fromEntries(names.map((name) => [name, holder[name]]));
  const objects = {
    ...seen,
    ...own(plugin, 'server', 'logger', 'sync', 'async', 'matches', 'durable', 'dataManager', 'assets', 'network'),
    ...own(server, 'scheduler', 'players', 'users', 'worlds', 'commands', 'permissions', 'console', 'profiler'),
    ...own(player, 'world', 'location', 'rotation'),
    plugin,
    player,
    key,
    store,
    registration,
    builder,
    command,
    mapping,
    jobs,
    loader,
    container,
    scope: plugin.scope('round'),
    messages: await until((await kit.load('worded', undefined, { assets })).messages()),
    service: plugin.use('bank'),
    job: jobs.add,
    actor: await until(plugin.async.actor(JOBS, 'Counter')),
    stream: jobs.count.stream(),
    executor: server.scheduler.createAsyncExecutor(plugin),
    future: plugin.sync.schedule(() => {}, Ticks.of(100)),
    taskBuilder: task,
    task: task.submit(plugin),
    rxScheduler: Schedulers.from(plugin.sync),
    match: await until(plugin.matches.start(GAMES, 'Race')),
    entity: await until(plugin.sync.submit(() => server.worlds.default.spawn('zombie'))),
    user: await until(server.users.find('Alex')),
    subject: server.permissions.group('staff'),
    offered: await until(plugin.sync.submit(() => player.offer(key, 1))),
    snapshot: player.snapshot(),
    result: await until(server.commands.process(player, 'look x')),
    error: new CommandError(Text.of('No')),
    parameter: Parameter.duration(),
    dispatcher: new Dispatcher().register(command, 'look'),
    tree: CommandTree.builder().node(command, 'look').build(),
    node: await loader.load(),
    view: container.getView('a'),
    query: DataQuery.of('a'),
    text: Text.of('a').color('red'),
    ticks: Ticks.of(2),
    infiniteTicks: Ticks.infinite(),
    vector: Vector3.zero,
    stats: server.stats(),
  };
  return { ...kit, objects, jobs, pay };
}

/** A failing assertion prints both sides, which reads many names from them. */
function comparedInATest(value: unknown): void {
  expect(value).toEqual(value);
  expect(() => expect({ value }).toEqual({ value: 1 })).toThrow(/^expected /);
}

test('on the main thread, also after the plugin and the server have gone', async () => {
  const { objects, server, plugin, logs, errors, pay } = await everything();
  const logged = (value) => (plugin.logger.info({ value }, 'Look'), JSON.stringify(logs.at(-1)));
  const loggedAlone = (value) => plugin.logger.info(value);
  const more = { 'logged as a field': logged, 'logged alone': loggedAlone, 'compared in a test': comparedInATest };
  const calls = () =>
    Object.values(server.stats().plugins).map((one) => one.pendingCalls + one.completedCalls + one.refusedCalls);
  const before = calls();
  expect(await mishaps(objects, more)).toEqual([]);
  expect(inspect(objects, { depth: null }) + JSON.stringify(logs)).not.toContain('hunter2');
  await server.step(2);
  expect([calls(), pay.mock.calls, errors()]).toEqual([before, [], []]);
  await server.stop();
  expect(await mishaps(objects, more)).toEqual([]);
}, 20_000);

test('in a job', async () => {
  const { jobs, until, pay, errors, server } = await everything();
  expect(await until(jobs.lookAround())).toEqual([]);
  await server.step(2);
  expect([pay.mock.calls, errors()]).toEqual([[], []]);
});
