import { expect, test } from 'vitest';
import { poolServer } from '../support/threads.js';

test("a job asks another plugin's service, which runs inside a tick at its provider's cost", async () => {
  const { server, jobs, load, until, failure } = await poolServer();
  await load('bank', (bank) =>
    bank.provide('economy', {
      balance: (id) => new Map([[id, server.inTick]]),
      slowly: () => bank.sync.sleep(3).then(() => 'late'),
      refuse: () => Promise.reject(Object.assign(new Error('Frozen'), { code: 'FROZEN' })),
      leak: () => server,
    }),
  );
  expect(await until(jobs.ask('economy', 'balance', 7n))).toEqual(new Map([[7n, true]]));
  expect(await until(jobs.ask('economy', 'slowly'))).toBe('late');
  expect(await failure(jobs.ask('economy', 'refuse'))).toMatchObject({ message: 'Frozen', code: 'FROZEN' });
  expect((await failure(jobs.ask('economy', 'leak'))).message).toMatch(/result is an instance of Server/);
  expect(server.timings().work).toContainEqual(
    expect.objectContaining({ plugin: 'bank', name: 'service economy.balance()' }),
  );
});

test('an unknown service or method is named, and a name has one provider', async () => {
  const { plugin, jobs, failure } = await poolServer();
  const withdraw = plugin.provide('economy', { balance() {} });
  expect((await failure(jobs.ask('econmy', 'balance'))).message).toMatch(/Did you mean 'economy'/);
  expect((await failure(jobs.ask('economy', 'constructor'))).message).toMatch(/has no method 'constructor'/);
  expect(() => plugin.provide('economy', {})).toThrow(/already provided by plugin "demo"/);
  withdraw();
  expect((await failure(jobs.ask('economy', 'balance'))).message).toMatch(/no service named 'economy'/);
});

test('a request rejects when its provider is unloaded before it answers', async () => {
  const { server, jobs, load, failure, waitFor } = await poolServer();
  let isAsked = false;
  await load('bank', (bank) => bank.provide('economy', { hang: () => new Promise(() => (isAsked = true)) }));
  const call = jobs.ask('economy', 'hang').catch((error) => error.code);
  await waitFor(() => isAsked);
  await server.unload('bank');
  expect(await failure(call.then((code) => Promise.reject(code)))).toBe('PLUGIN_UNLOADED');
});

test('chat, logging and scheduling are built in', async () => {
  const { server, jobs, until, logs } = await poolServer();
  const messages = [];
  await server.players.connect({ name: 'Alex', onMessage: (text) => messages.push(String(text)) });
  expect(await until(Promise.all(['alex', 'Nobody'].map((name) => jobs.ask('chat', 'send', name, 'Hi'))))).toEqual([
    true,
    false,
  ]);
  await until(jobs.ask('log', 'warn', 'Careful', { rows: 3 }));
  expect(logs).toContainEqual(expect.objectContaining({ plugin: 'demo', level: 40, msg: 'Careful', rows: 3 }));
  const call = { service: 'chat', method: 'broadcast', args: ['Tick'], delayTicks: 1_000_000 };
  const id = await until(jobs.ask('scheduler', 'schedule', call));
  expect(server.scheduler.findTask(id as string)).toMatchObject({ name: 'chat.broadcast', pluginId: 'demo' });
  expect(await until(jobs.ask('scheduler', 'cancel', id))).toBe(true);
  await until(jobs.ask('scheduler', 'schedule', { ...call, delayTicks: 2 }));
  await until(jobs.ask('scheduler', 'sleep', 2));
  expect(messages).toEqual(['Hi', 'Tick']);
});

test('the failure of a request that nobody awaits is logged, and costs no thread', async () => {
  const { server, jobs, waitFor, errors } = await poolServer();
  void jobs.askAndForget('nothing', 'here');
  await waitFor(() => errors().length > 0);
  expect(errors()).toMatchObject([{ plugin: 'demo', msg: 'Error in services.nothing.here(), which no job awaited' }]);
  expect(server.stats().pool.restarts).toBe(0);
});
