import { DataContainer, DataProvider, DataRegistration, DataStore, Key, OffTickError } from 'tickwright';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { COINS, Home, serverWith } from './support.js';

test('offer, transform, remove and undo change a value and say what they replaced', async () => {
  const { join, inTick } = await serverWith([COINS]);
  const player = await join();
  expect(player.get(COINS)).toBeUndefined();
  expect(() => player.require(COINS)).toThrow(/no value for "shop:coins" on player/);
  await inTick(() => {
    const first = player.transform(COINS, (coins = 0) => coins + 5);
    expect([first.successful, first.reason, first.previous, first.value]).toEqual([true, undefined, undefined, 5]);
    const second = player.offer(COINS, 7);
    expect(first.undo().reason).toBe('conflict');
    expect(second.undo().previous).toBe(7);
    const removal = player.remove(COINS);
    expect([removal.previous, player.get(COINS), player.keys()]).toEqual([5, undefined, []]);
    removal.undo();
  });
  expect([player.require(COINS), player.keys()]).toEqual([5, [COINS]]);
});

test('a write outside a tick throws and changes nothing', async () => {
  const { join } = await serverWith([COINS]);
  const player = await join();
  expect(() => player.offer(COINS, 1)).toThrow(OffTickError);
  expect(() => player.remove(COINS)).toThrow(OffTickError);
  expect(() => player.transform(COINS, () => 1)).toThrow(OffTickError);
  expect(player.get(COINS)).toBeUndefined();
});

test('a refusal names the key and the reason, and keeps the old value', async () => {
  const BAG = Key.from('shop:bag', z.object({ items: z.array(z.string()) }));
  const ANY = Key.from('shop:any', z.any());
  const DOUBLED = Key.from(
    'shop:doubled',
    z.number().transform((n) => n * 2),
  );
  const SLOW = Key.from(
    'shop:slow',
    z.number().refine(async () => true),
  );
  const { join, inTick, server } = await serverWith([COINS, BAG, ANY, DOUBLED, SLOW]);
  const player = await join();
  const loop = [];
  loop.push(loop);
  await inTick(() => {
    player.offer(COINS, 1);
    for (const [key, value, message] of [
      [COINS, 1.5, /"shop:coins".*expected int/],
      [COINS, undefined, /call remove/],
      [BAG, { items: ['a', 2] }, /"shop:bag".*at 'items\[1\]'/],
      [ANY, { f() {} }, /'any.f': it is a function/],
      [ANY, loop, /contains itself/],
      [ANY, new Home('a', 1), /instance of Home, which could not be read back/],
      [DOUBLED, 2, /its own output/],
      [SLOW, 2, /asynchronous/],
    ]) {
      const result = player.offer(key, value);
      expect(result).toMatchObject({
        successful: false,
        reason: 'invalid',
        key,
        message: expect.stringMatching(message),
      });
      expect(() => result.orThrow()).toThrow(message);
    }
    expect(server.offer(COINS, 1)).toMatchObject({
      reason: 'unsupported',
      message: expect.stringContaining("'server'"),
    });
  });
  expect(player.keys()).toEqual([COINS]);
  expect(player.get(COINS)).toBe(1);
  expect(() => player.get('shop:coins')).toThrow(/takes a Key/);
  expect(() => Key.from('coins', z.number())).toThrow(/namespace:name/);
  expect(() => Key.from('a:b', Number)).toThrow(/Standard Schema/);
});

test('neither the offered value nor one that was read can change the holder', async () => {
  const PLAIN = Key.from('t:plain', z.any());
  const LOOSE = Key.from('t:loose', z.any());
  const HOMES = Key.map('t:homes', z.string(), Home);
  const { join, inTick } = await serverWith([PLAIN, LOOSE, HOMES]);
  const player = await join();
  const plain = () => ({ list: [1], set: new Set([1]), map: new Map([[1, { a: 1 }]]) });
  const loose = () => ({ at: new Date(5), bytes: Uint8Array.of(1), view: DataContainer.from({ a: 1 }) });
  const homes = () => new Map([['a', new Home('a', 1)]]);
  const offered = [plain(), loose(), homes()];
  await inTick(() => [PLAIN, LOOSE, HOMES].forEach((key, index) => player.offer(key, offered[index]).orThrow()));
  offered[0].list.push(2);
  for (const value of [offered[1], player.get(LOOSE)]) {
    value.at.setTime(6);
    value.bytes[0] = 2;
    value.view.set('a', 2);
  }
  for (const value of [offered[2], player.get(HOMES)]) value.get('a').x = 2;
  const read = player.get(PLAIN);
  for (const change of [
    () => read.list.push(2),
    () => read.set.add(2),
    () => read.map.clear(),
    () => read.map.get(1).a++,
  ]) {
    expect(change).toThrow(TypeError);
  }
  expect([player.get(PLAIN), player.get(LOOSE), player.get(HOMES)]).toEqual([plain(), loose(), homes()]);
});

test('isFor() knows a change by the id of its key', async () => {
  const { join, inTick, plugin } = await serverWith([COINS]);
  const player = await join();
  const keys = [Key.from(COINS.id, z.number()), Key.from('shop:gems', z.number())];
  const seen = [];
  plugin.on('dataChange', (event) => seen.push(...keys.map((key) => event.isFor(key))));
  await inTick(() => player.offer(COINS, 5));
  expect(seen).toEqual([true, false]);
});

test('a dataChange listener sees each real change and can cancel it', async () => {
  const { join, inTick, plugin } = await serverWith([COINS]);
  const player = await join();
  const seen = [];
  plugin.on('dataChange', (event) => {
    seen.push([event.holder === player, event.key.id, event.previous, event.value]);
    if (event.value > 100) event.cancel();
    if (event.value === 13) player.kick();
  });
  const reasons = await inTick(() => [5, 5, 500, 13].map((coins) => player.offer(COINS, coins).reason));
  expect(reasons).toEqual([undefined, undefined, 'cancelled', 'offline']);
  expect(seen).toEqual([
    [true, 'shop:coins', undefined, 5],
    [true, 'shop:coins', 5, 500],
    [true, 'shop:coins', 5, 13],
  ]);
});

test('entities, worlds and the server hold data until they are gone', async () => {
  const { server, plugin, inTick, join } = await serverWith([]);
  plugin.registerData(DataRegistration.of(COINS, 'entity', 'world', 'server'));
  const player = await join();
  await inTick(() => {
    const world = server.worlds.create('arena');
    const holders = [server, world, world.spawn('zombie'), player];
    holders.forEach((holder, index) => holder.offer(COINS, index).orThrow());
    expect(holders.map((holder) => holder.get(COINS))).toEqual([0, 1, 2, 3]);
    server.worlds.remove(world);
    player.kick();
    expect(holders.map((holder) => holder.offer(COINS, 9).reason)).toEqual([
      undefined,
      'offline',
      'offline',
      'offline',
    ]);
  });
});

test('a provider computes a value or keeps it elsewhere', async () => {
  const RICH = Key.from('shop:rich', z.boolean());
  const NICK = Key.from('shop:nick', z.string().min(1));
  const { join, inTick, plugin } = await serverWith([COINS]);
  const nicks = new Map();
  const rich = DataProvider.builder(RICH)
    .holder('player')
    .get((holder) => holder.get(COINS) > 9);
  const nick = DataProvider.builder(NICK)
    .holder('player')
    .supports((holder) => holder.name !== 'Sam')
    .get((holder) => nicks.get(holder.holderId))
    .set((holder, value) => nicks.set(holder.holderId, value))
    .remove((holder) => nicks.delete(holder.holderId));
  plugin.registerData(DataRegistration.builder().key(RICH, NICK).provider(rich.build(), nick.build()).build());
  const [player, other] = [await join(), await join('Sam')];
  await inTick(() => {
    player.offer(COINS, 10);
    expect([player.get(RICH), player.offer(RICH, false).reason]).toEqual([true, 'readOnly']);
    expect([player.offer(NICK, '').reason, other.offer(NICK, 'S').reason]).toEqual(['invalid', 'unsupported']);
    const result = player.offer(NICK, 'Al');
    expect([...nicks]).toEqual([[player.uuid, 'Al']]);
    result.undo();
    expect(nicks.size).toBe(0);
  });
});

test('an unload withdraws its keys, and the next version finds the values and updates them', async () => {
  const { join, load, server, inTick } = await serverWith([]);
  await load('shop', (shop) => shop.registerData(DataRegistration.of(COINS, 'player')));
  const player = await join();
  await inTick(() => player.offer(COINS, 5));
  await server.unload('shop');
  expect([player.supports(COINS), player.get(COINS)]).toEqual([false, undefined]);
  const cents = {
    inputVersion: 1,
    outputVersion: 2,
    update: (content) => content.set('coins', content.getInt('coins') * 100),
  };
  const store = DataStore.builder().pluginData('shop:coins', 2).holder('player').key(COINS).updater(cents).build();
  await load('shop', (shop) => shop.registerData(store));
  expect(player.get(COINS)).toBe(500);
});

test("another plugin's copy of a key reaches the value, under the registered schema", async () => {
  const { join, inTick, plugin } = await serverWith([COINS]);
  const copy = Key.from('shop:coins', z.number());
  const player = await join();
  expect(await inTick(() => [player.offer(copy, 2).reason, player.offer(copy, 2.5).reason])).toEqual([
    undefined,
    'invalid',
  ]);
  expect(player.get(COINS)).toBe(2);
  expect(() => plugin.registerData(DataRegistration.of(copy, 'world', 'player'))).toThrow(/already registered.*"demo"/);
  expect(player.world.supports(copy)).toBe(false);
});

test('a store refuses keys whose paths overlap, and updaters that could never run', () => {
  const other = Key.from('shop:other', z.string());
  expect(() => DataStore.builder().key(COINS, 'a').key(other, 'a.b')).toThrow(/would overwrite/);
  expect(() => DataStore.builder().keys(COINS, other).holder('player').build()).toThrow(/needs an id/);
  expect(() => DataRegistration.of(COINS, 'players')).toThrow(/Did you mean/);
  const updater = { inputVersion: 1, outputVersion: 2, update() {} };
  expect(() => DataStore.builder().key(COINS).holder('player').updater(updater).build()).toThrow(/'shop:coins', 2/);
});
