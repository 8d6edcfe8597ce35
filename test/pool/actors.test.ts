import { from, lastValueFrom } from 'rxjs';
import { expect, test } from 'vitest';
import { JOBS, poolServer } from '../support/threads.js';

test('an actor keeps its state on one thread, and takes one call at a time', async () => {
  const { server, plugin, until } = await poolServer({ threads: 2 });
  const bank = await until(plugin.async.actor(JOBS, 'Bank', 100));
  const balances = await until(Promise.all(Array.from({ length: 3000 }, () => bank.deposit(1))));
  expect(balances).toEqual(Array.from({ length: 3000 }, (_, index) => 101 + index));
  expect(new Set(await until(Promise.all(Array.from({ length: 50 }, () => bank.thread())))).size).toBe(1);
  expect(await until(bank.deposit(0).then(() => server.inTick))).toBe(true);
  expect(await until(lastValueFrom(from(bank.statement.stream())))).toBe(3100);
});

test('errors of its constructor and methods arrive whole', async () => {
  const { server, plugin, until, failure } = await poolServer();
  expect(await failure(plugin.async.actor(JOBS, 'Bank', -1))).toMatchObject({
    name: 'RangeError',
    message: 'No overdrafts',
  });
  expect((await failure(plugin.async.actor(JOBS, 'Bnak'))).message).toMatch(
    /no class named "Bnak". Did you mean 'Bank'/,
  );
  expect(server.stats().plugins.demo.actors).toBe(0);
  const bank = await until(plugin.async.actor(JOBS, 'Bank', 0));
  expect(await failure(bank.refuse())).toMatchObject({ message: 'Refused', code: 'REFUSED' });
  expect((await failure(bank.deposti(1))).message).toMatch(/Did you mean 'deposit'/);
  expect((await failure(bank.deposit(() => {}))).message).toMatch(/In Bank.deposit\(\), args\[0\] is a function/);
  expect(await until(bank.deposit(1))).toBe(1);
});

test('dispose waits for earlier calls and refuses later ones, and an unload disposes too', async () => {
  const { server, plugin, until, failure, count } = await poolServer();
  const [bank] = await until(Promise.all([1, 2].map((cell) => plugin.async.actor(JOBS, 'Bank', 0, cell))));
  const [earlier, disposal] = [bank.deposit(5), bank.dispose()];
  expect(await failure(bank.deposit(1))).toMatchObject({ code: 'CANCELLED' });
  expect(await until(Promise.all([earlier, disposal, bank.dispose()]))).toEqual([5, undefined, undefined]);
  expect([count(1), count(2), server.stats().plugins.demo.actors]).toEqual([1, 0, 1]);
  await server.unload('demo');
  expect([count(1), count(2)]).toEqual([1, 1]);
});

test("after a crash its pending calls reject, and it starts afresh unless its restart is 'never'", async () => {
  const { plugin, until, failure, logs } = await poolServer();
  const fresh = await until(plugin.async.actor(JOBS, 'Bank', 100));
  const never = await until(plugin.async.actor(JOBS, { name: 'Bank', restart: 'never' }, 100));
  await until(fresh.deposit(50));
  const settled = await until(Promise.allSettled([fresh.exits(1), fresh.deposit(1)]));
  expect(settled).toMatchObject(Array(2).fill({ reason: { code: 'WORKER_CRASHED' } }));
  expect(await until(fresh.deposit(1))).toBe(101);
  expect(await failure(never.deposit(1))).toMatchObject({ code: 'WORKER_CRASHED' });
  expect(logs.some(({ msg }) => msg.includes('Actors lost their state'))).toBe(true);
});
