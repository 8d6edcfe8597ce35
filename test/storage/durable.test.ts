import { Command } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { deferred } from '#src/core/deferred.js';
import { testPostgres } from '../support/postgres.js';
import { durableTests, lastingDurableTests, shopOn } from './durable-suite.js';
import { COINS, onEachEngine } from './support.js';

onEachEngine(testPostgres(), (engine) => {
  durableTests(engine);
  lastingDurableTests(engine);
});
describe('in memory', () => durableTests({ create: async () => ':memory:' }));

test('a wrong call says what is wrong, and schedules nothing', async (context) => {
  const { kit, durable } = await shopOn(context, ':memory:');
  const tasks = durable();
  for (const [call, message] of [
    [() => tasks.schedule(''), /name must be a text of 1 to 256/],
    [() => tasks.schedule('note', () => {}), /payload.*function/],
    [() => tasks.schedule('note', 'x'.repeat(2 ** 20)), /1 MiB/],
    [() => tasks.schedule('note', 1, { when: 5 }), /no option 'when'/],
    [() => tasks.schedule('note', 1, { at: NaN }), /at must be a date/],
    [() => tasks.schedule('note', 1, { at: '2030-01-01' }), /at must be a date/],
    [() => tasks.schedule('note', 1, { at: 5, cron: '* * * * *' }), /not both/],
    [() => tasks.schedule('note', 1, { timezone: 'UTC' }), /only for a cron/],
    [() => tasks.schedule('note', 1, { cron: '61 * * * *' }), /'61 \* \* \* \*' is not valid.*minute/],
    [() => tasks.schedule('note', 1, { cron: '0 0 30 2 *' }), /matches no time/],
    [() => tasks.schedule('note', 1, { cron: '@daily', timezone: 'Mars/Olympus' }), /timezone must be a name/],
    [() => tasks.schedule('note', 1, { key: 'a\0' }), /key must be a text/],
    [() => tasks.schedule('note', 1, { holder: 'Ann' }), /holder must be a player/],
    [() => tasks.schedule('note', 1, { player: 'Ann' }), /player must be a UUID/],
    [() => tasks.handle('note', () => {}), /already handles/],
    [() => tasks.handle('other', undefined), /must be a function/],
    [() => tasks.cancel(undefined), /key must be a text/],
  ]) {
    expect(call).toThrow(message);
  }
  expect(await kit.run('durable')).toEqual(['0 durable tasks']);
  tasks.schedule('nots');
  expect(kit.logs.at(-1).msg).toMatch(/"nots" has no handler here.*note/);
});

test('advance() fires what waits for a time, once, and restart() keeps the data, the time and the log', async (context) => {
  const { kit } = await shopOn(context, undefined);
  const { sync, logger } = kit.plugin('shop');
  const fired = [];
  void sync.schedule(() => fired.push('delay'), 2, 'hours');
  void sync.schedule(() => fired.push('too late'), 4, 'hours');
  void sync.scheduleAtFixedRate(() => fired.push('rate'), 1, 1, 'minutes');
  await kit.advance(3, 'hours');
  await kit.step(5);
  expect(fired).toEqual(['delay', 'rate']);
  await expect(kit.advance(3)).rejects.toThrow(/needs a unit/);

  const [before, alex] = [kit.server, await kit.join('Alex')];
  await kit.inTick(() => alex.player.offer(COINS, 5));
  logger.error('before the restart');
  await kit.restart();
  expect([before.state, kit.server.state, kit.server.now()]).toEqual(['stopped', 'running', before.now()]);
  expect((await kit.join('Alex')).player.get(COINS)).toBe(5);
  await expect(kit.stop()).rejects.toThrow(/before the restart/);
});

test("an error's retryAfter delays the next attempt, but never hurries it", async (context) => {
  const { kit, state, runs, durable } = await shopOn(context, ':memory:');
  const waits = [90_000, 0, NaN, Infinity];
  state.act = () => Promise.reject(Object.assign(new Error('Too many requests'), { retryAfter: waits.shift() }));
  durable().schedule('note');
  await kit.settle();
  for (const wait of [90_000, 2000, 4000, 86_400_000]) {
    const before = runs.length;
    await kit.advance(wait - 1, 'milliseconds');
    expect(runs).toHaveLength(before);
    await kit.advance(1, 'milliseconds');
    expect(runs).toHaveLength(before + 1);
  }
  kit.expectError('Too many requests');
});

test('a handler that awaits a command through a reload makes its change once', async (context) => {
  const { kit, state, runs, durable } = await shopOn(context, ':memory:');
  const { server } = kit;
  const slow = deferred();
  const other = await server.load({ id: 'other', setup() {} });
  const command = Command.builder().executor(() => slow.promise);
  server.commands.register(other, command.build(), 'slow');
  state.act = async () => {
    await server.commands.process(server.console, 'slow');
    server.transform(COINS, (coins = 0) => coins + 5).orThrow();
  };
  durable().schedule('note');
  await kit.settle();
  await server.reload('shop');
  await kit.until(() => runs.length === 2);
  slow.resolve();
  await kit.step(2);
  expect([server.get(COINS), await kit.run('durable')]).toEqual([5, ['0 durable tasks']]);
  kit.expectError('must run inside a tick');
});
