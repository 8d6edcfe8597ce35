import { inspect } from 'node:util';
import { PluginUnloadedError } from 'tickwright';
import { expect, test } from 'vitest';
import { folderServer, source } from '../plugin/support.js';
import { testServer } from '../support/server.js';

class Bank {
  readonly currency = 'coins';
  readonly #coins = new Map([['alex', 5]]);
  balance(name) {
    if (!this.#coins.has(name)) throw new RangeError(`No account for ${name}`);
    return this.#coins.get(name);
  }
  same(value) {
    return value;
  }
}

test("a call runs at once, with the caller's own objects, and on the provider's account", async () => {
  const { server, plugin, load, errors } = await testServer();
  await load('bank', ({ provide }) => provide('bank', new Bank()));
  const { balance, same, currency } = plugin.use('bank');
  expect([balance('alex'), currency, same(plugin) === plugin]).toEqual([5, 'coins', true]);
  expect(() => balance('bea')).toThrow(RangeError);
  expect(server.timings().work).toContainEqual(
    expect.objectContaining({ plugin: 'bank', name: 'service bank.balance()', runs: 2 }),
  );
  expect(plugin.use('scheduler').currentTick()).toBe(0);
  expect(errors()).toEqual([]);
});

test('a missing service is named, with the nearest name', async () => {
  const { plugin, load } = await testServer();
  expect(plugin.tryUse('economy')).toBeUndefined();
  expect(() => plugin.use('economy')).toThrow(/no service named 'economy'.*dependencies.*tryUse/);
  await load('economy', (own) => own.provide('economy', {}));
  expect(() => plugin.use('econmy')).toThrow("There is no service named 'econmy'. Did you mean 'economy'?");
  expect(plugin.tryUse('economy')).toBe(plugin.use('economy'));
});

test('a handle follows a reload, says so after an unload, and works again when the service is back', async () => {
  const providing = (methods) => source('relay', `plugin.provide('relay', { ${methods} });`);
  const { server, load, write } = await folderServer({
    'plugins/relay.ts': providing('version: () => 1, old() {}, url: "a"'),
  });
  await server.loadFolder();
  const shop = await load('shop');
  const relay = shop.use('relay');
  const { version, old } = relay;
  write('plugins/relay.ts', providing('version: () => 2, added: () => 3, url: "b"'));
  await server.reload('relay');
  expect([version(), relay.added(), relay.url]).toEqual([2, 3, 'b']);
  expect(old).toThrow(`The service "relay" has no method 'old'.`);

  await server.unload('relay');
  for (const use of [version, () => relay.url]) expect(use).toThrow(PluginUnloadedError);
  expect(version).toThrow('The service "relay" is no longer provided');
  expect([shop.tryUse('relay'), 'version' in relay]).toEqual([undefined, false]);
  expect([inspect(relay), JSON.stringify(relay), (await Promise.resolve(relay)) === relay]).toEqual([
    'Service(relay)',
    '{}',
    true,
  ]);
  await server.reload('relay');
  expect(version()).toBe(2);
  expect(() => (relay.url = 'c')).toThrow('cannot be changed');
});

test('after an async method the caller is inside a tick, and an unload ends its wait', async () => {
  const { server, plugin, load, until, failure } = await testServer();
  const slow = { fetch: () => new Promise((resolve) => setTimeout(resolve, 1, 7)), hang: () => new Promise(() => {}) };
  await load('slow', (own) => own.provide('slow', slow));
  const fetched = plugin.sync.submit(async () => [await plugin.use('slow').fetch(), server.inTick]);
  expect(await until(fetched)).toEqual([7, true]);
  const hanging = plugin.sync.submit(() => plugin.use('slow').hang());
  await server.step();
  await server.unload('slow');
  expect(await failure(hanging)).toBeInstanceOf(PluginUnloadedError);
});

test("a dependent's onStop can still use the service at a stop", async () => {
  const { server, load } = await testServer();
  const seen = [];
  await load('bank', (own) => own.provide('bank', new Bank()));
  await load('shop', (own) => own.onStop(() => seen.push(own.use('bank').balance('alex'))), { dependencies: ['bank'] });
  await server.stop();
  expect(seen).toEqual([5]);
});

test('server.now() is the date, and under the manual clock moves only with the ticks', async () => {
  const before = Date.now();
  const { server } = await testServer({ tickRate: 30 });
  const start = server.now();
  expect(start).toBeGreaterThanOrEqual(before);
  expect(start).toBeLessThanOrEqual(Date.now());
  await server.step();
  expect(server.now() - start).toBe(33);
  await server.step(29);
  server.setTickRate(0.01);
  await server.step();
  expect(server.now() - start).toBe(101_000);

  const real = (await testServer({ clock: 'real' })).server;
  const times = [Date.now(), real.now(), Date.now()];
  expect(times).toEqual(times.toSorted((a, b) => a - b));
});
