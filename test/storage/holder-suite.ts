import { DataContainer, DataStore, decode, Key, OffTickError, StorageError } from 'tickwright';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { ANY, COINS, serverOn, UUID } from './support.js';

export function holderTests(engine) {
  test('an entity whose values were removed leaves memory, and its UUID can be used again', async () => {
    const { server, inTick, waitFor } = await serverOn(await engine.create());
    const change = async (work) => {
      let held;
      await inTick(() => {
        const chest = server.worlds.default.spawn('chest', { uuid: UUID });
        work(chest).orThrow();
        chest.despawn();
        held = new WeakRef(chest['held']);
      });
      await server.save();
      return held;
    };
    await change((chest) => chest.offer(COINS, 1));
    const held = await change((chest) => chest.remove(COINS));
    await waitFor(() => (globalThis.gc(), held.deref() === undefined));
    await change((chest) => chest.offer(COINS, 2));
    expect(server.stats().storage).toMatchObject({ pending: 0, written: 3 });
  });

  test('every kind of holder has its values after a restart, a player before playerJoin', async () => {
    const storage = await engine.create();
    const rich = () => ({
      at: new Date(5),
      big: 2n ** 70n,
      set: new Set(['a']),
      map: new Map([[1, [null]]]),
      bytes: Uint8Array.of(0, 255),
      view: DataContainer.from({ a: 1 }),
      text: "\0'; drop table holders; -- \u{1F600}\ud800",
    });
    const holdersOf = async ({ server, inTick, join }) => {
      const arena = await inTick(() => server.worlds.create('arena'));
      return [server, arena, await inTick(() => arena.spawn('zombie', { uuid: UUID })), await join()];
    };
    const first = await serverOn(storage);
    for (const [index, holder] of (await holdersOf(first)).entries()) {
      await first.offer(holder, COINS, index);
      await first.offer(holder, ANY, rich());
    }
    await first.server.stop();

    const second = await serverOn(storage);
    let atJoin;
    second.plugin.on('playerJoin', ({ player }) => (atJoin = player.get(COINS)));
    const holders = await holdersOf(second);
    expect(holders.map((holder) => [holder.get(COINS), holder.get(ANY)])).toEqual([0, 1, 2, 3].map((n) => [n, rich()]));
    expect([atJoin, first.errors(), second.errors()]).toEqual([3, [], []]);
  });

  test('only changed holders are written, and a removed value stays gone', async () => {
    const storage = await engine.create();
    const first = await serverOn(storage);
    const [alex, sam] = [await first.join(), await first.join('Sam')];
    await first.offer(alex, COINS, 1);
    await first.offer(sam, COINS, 2);
    await first.server.stop();

    const { server, join, inTick, offer } = await serverOn(storage);
    const players = [await join(), await join('Sam')];
    await offer(players[1], COINS, 2);
    await server.save();
    expect(server.stats().storage).toEqual({ pending: 0, written: 0, error: undefined });
    await inTick(() => players[0].remove(COINS));
    expect(server.stats().storage.pending).toBe(1);
    await server.stop();
    expect(server.stats().storage.written).toBe(1);
    expect((await (await serverOn(storage)).join()).get(COINS)).toBeUndefined();
  });

  test('a quick rejoin sees what playerQuit wrote, and quitting saves it unasked', async () => {
    const storage = await engine.create();
    const { server, plugin, join, waitFor } = await serverOn(storage);
    plugin.on('playerQuit', ({ player }) => player.transform(COINS, (coins = 0) => coins + 1).orThrow());
    for (let round = 0; round < 25; round++) {
      const player = await join();
      expect(player.get(COINS) ?? 0).toBe(round);
      await player.disconnect();
      if (round % 8 === 0) gc();
    }
    await waitFor(() => server.stats().storage.pending === 0);
    const [{ data }] = await engine.sql(storage, 'select data from holders');
    expect(decode(data).toJSON()).toEqual({ 'shop:coins': { version: 1, content: { coins: 25 } } });
  });

  test('the timer saves a change that nobody asked to save', async () => {
    const storage = await engine.create();
    const { server, offer, waitFor } = await serverOn(storage, { saveInterval: 5 });
    await offer(server, COINS, 1);
    await waitFor(() => server.stats().storage.written === 1);
    expect(await engine.sql(storage, 'select kind from holders')).toEqual([{ kind: 'server' }]);
  });

  test('users are found by UUID or name, share their data with the player, and come as a stream', async () => {
    const storage = await engine.create();
    const first = await serverOn(storage);
    const names = Array.from({ length: 300 }, (_, index) => `Player${index}`);
    await Promise.all(names.map((name) => first.join(name)));
    await (await first.join('Émile', { uuid: UUID })).disconnect();
    expect((await first.server.users.find('émile')).uuid).toBe(UUID);
    await first.server.stop();

    const { server, inTick, join } = await serverOn(storage);
    const user = await inTick(async () => {
      const found = await server.users.find('ÉMILE');
      found.offer(COINS, 7).orThrow();
      return found;
    });
    expect([user.uuid, user.name, user.player, user.snapshot().data]).toEqual([
      UUID,
      'Émile',
      undefined,
      { 'shop:coins': 7 },
    ]);
    expect(() => user.offer(COINS, 8)).toThrow(OffTickError);
    const player = await join('Renamed', { uuid: UUID });
    await inTick(() => user.offer(COINS, 9));
    expect([player.get(COINS), user.name, user.player === player]).toEqual([9, 'Renamed', true]);

    const stranger = UUID.replace(/1$/, '2');
    for (const unknown of [stranger, 'Nobody', "%' or 1=1 --", '\0'])
      expect(await server.users.find(unknown)).toBeUndefined();
    expect((await server.users.load(stranger)).name).toBeUndefined();
    await expect(server.users.load('Alex')).rejects.toThrow(/must be a UUID/);
    expect(await server.users.names('player29', 3)).toEqual(['Player29', 'Player290', 'Player291']);
    expect(await server.users.names('_')).toEqual([]);

    const seen = await inTick(async () => {
      const streamed = [];
      for await (const each of server.users.stream()) streamed.push(each.offer(ANY, 1).orThrow() && each.name);
      return streamed;
    });
    expect(seen.toSorted()).toEqual([...names, 'Renamed'].toSorted());
  });

  test('a name belongs to whoever took it last', async () => {
    const { server, join, offer } = await serverOn(await engine.create());
    await (await join('Alex', { uuid: UUID })).disconnect();
    await server.save();
    const second = await join('alex');
    await second.disconnect();
    await server.save();
    await offer(await server.users.load(UUID), COINS, 1);
    expect((await server.users.find('Alex')).uuid).toBe(second.uuid);
    await server.save();
    expect((await server.users.find('Alex')).uuid).toBe(second.uuid);
  });

  test('data that is unknown, newer or invalid is written back untouched', async () => {
    const storage = await engine.create();
    const [GONE, NEWER, ODD] = ['gone', 'newer', 'odd'].map((name) => Key.from(`old:${name}`, z.string()));
    const version2 = DataStore.builder().pluginData(NEWER.id, 2).holder('player').key(NEWER).build();
    const first = await serverOn(storage, {}, [GONE, ODD]);
    first.plugin.registerData(version2);
    const player = await first.join();
    for (const key of [GONE, NEWER, ODD]) await first.offer(player, key, key.name);
    await first.server.stop();

    const STRICTER = Key.from(ODD.id, z.number());
    const second = await serverOn(storage, {}, [COINS, NEWER, STRICTER]);
    const between = await second.join();
    expect(second.errors().map(({ err }) => err.message)).toEqual([
      expect.stringMatching(/"old:newer" of player Alex .* kept as it is/),
      expect.stringMatching(/"old:odd" at .*content.* of player Alex/),
    ]);
    const reasons = await second.inTick(() => [
      between.offer(NEWER, ''),
      between.offer(STRICTER, 1),
      between.offer(COINS, 1),
    ]);
    expect(reasons.map(({ reason }) => reason)).toEqual(['unreadable', 'unreadable', undefined]);
    await second.server.stop();

    const third = await serverOn(storage, {}, [GONE, ODD, COINS]);
    third.plugin.registerData(version2);
    const after = await third.join();
    expect([GONE, NEWER, ODD, COINS].map((key) => after.get(key))).toEqual(['gone', 'newer', 'odd', 1]);
  });

  test.each([
    ['cut short', Buffer.from([0x95, 0xa2, 0x54, 0x57, 1])],
    ['empty', Buffer.alloc(0)],
  ])('a record that is %s is never replaced', async (_, damaged) => {
    const storage = await engine.create();
    const first = await serverOn(storage);
    await first.offer(await first.join('Alex', { uuid: UUID }), COINS, 5);
    await first.server.stop();
    await engine.sql(storage, 'update holders set data = ?', [damaged]);

    const { server, join, inTick, errors } = await serverOn(storage);
    const player = await join('Renamed', { uuid: UUID });
    const results = await inTick(() => [player.offer(COINS, 1), player.remove(COINS, { force: true })]);
    expect(results.map(({ reason }) => reason)).toEqual(['unreadable', 'unreadable']);
    await server.stop();
    expect(errors().map(({ err }) => err.message)).toEqual([
      expect.stringContaining(`record of player Alex (${UUID})`),
    ]);
    expect(Buffer.from((await engine.sql(storage, 'select data from holders'))[0].data)).toEqual(damaged);
  });

  test('while the database is locked, save() rejects, ticks go on, and the change lands afterwards', async () => {
    const storage = await engine.create();
    const { server, offer, failure, waitFor, logs } = await serverOn(storage);
    await offer(server, COINS, 5);
    const unlock = await engine.lock(storage);
    const { tick } = server;
    const error = await failure(server.save());
    expect(error).toBeInstanceOf(StorageError);
    expect([error.code, error.reason, server.stats().storage.pending]).toEqual(['STORAGE_FAILED', 'locked', 1]);
    expect(server.tick).toBeGreaterThan(tick + 5);
    await unlock();
    await waitFor(() => server.stats().storage.pending === 0);
    expect(logs.at(-1).msg).toBe('Saving works again');
    await server.stop();
    expect((await serverOn(storage)).server.get(COINS)).toBe(5);
  });

  test('a save holds the state of the moment at which it began', async () => {
    const storage = await engine.create();
    const { server, join, inTick } = await serverOn(storage);
    const players = await Promise.all(Array.from({ length: 400 }, (_, index) => join(`Player${index}`)));
    await inTick(() => players.forEach((player) => player.offer(ANY, Array(300).fill('x'))));
    let round = 0;
    const advance = () => inTick(() => (round++, players.forEach((player) => player.offer(COINS, round))));
    await advance();
    let isSaved = false;
    void server.save().then(() => (isSaved = true));
    do await advance();
    while (!isSaved);
    const rows = await engine.sql(storage, 'select data from holders');
    const rounds = new Set(rows.map(({ data }) => decode(data).toJSON()['shop:coins'].content.coins));
    expect([rows.length, rounds.size, server.stats().storage.pending]).toEqual([400, 1, 400]);
  });

  test('a database of a newer Tickwright is refused', async () => {
    const storage = await engine.create();
    await (await serverOn(storage)).server.stop();
    await engine.sql(
      storage,
      engine.name === 'sqlite' ? 'pragma user_version = 99' : 'update tickwright.schema set version = 99',
    );
    await expect(serverOn(storage)).rejects.toMatchObject({
      reason: 'newer',
      message: expect.stringMatching(/version 99.*Upgrade/),
    });
  });
}
