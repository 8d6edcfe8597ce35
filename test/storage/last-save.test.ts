import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { DataRegistration, DataStore, decode, Key } from 'tickwright';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { folderWith } from '../support/folder.js';
import { runNode, tickwright } from '../support/program.js';
import { ANY, COINS, failedStop, jobsOf, querySqlite, serverOn, sqliteFile } from './support.js';

const rescueFile = (dir) =>
  join(
    dir,
    readdirSync(dir).find((name) => name.startsWith('unsaved-')),
  );

function lock(dir) {
  const other = new DatabaseSync(join(dir, 'data', 'server.db'));
  other.exec('begin immediate');
  return other;
}

test('what a playerQuit listener writes after a job and a load is saved at a stop', async () => {
  const storage = sqliteFile();
  const { server, plugin, join: connect, errors } = await serverOn(storage);
  const jobs = jobsOf(plugin, 'export const slow = () => new Promise((resolve) => setTimeout(resolve, 100, 7));');
  plugin.on('playerQuit', async ({ player }) => {
    const coins = await jobs.slow();
    await server.save();
    await server.users.find('Nobody');
    for (const uuid of [player.uuid, crypto.randomUUID()])
      (await server.users.load(uuid)).offer(COINS, coins).orThrow();
    plugin.durable.schedule('farewell');
  });
  await connect();
  await server.stop();
  const counts =
    'select (select count(*) from holders where data is not null) as holders, count(*) as tasks from tasks';
  expect([errors(), querySqlite(storage, counts)]).toEqual([[], [{ holders: 2, tasks: 1 }]]);
});

test('a stop waits for a playerQuit listener that awaits anything else, and names one that does not end', async () => {
  const storage = sqliteFile();
  const { server, plugin, load, join: connect, logs } = await serverOn(storage);
  const waits = {
    Ann: () => plugin.sync.sleep(2),
    Ben: () => plugin.sync.resume(new Promise((resolve) => setTimeout(resolve, 20))),
  };
  plugin.on('playerQuit', async ({ player }) => {
    await waits[player.name]();
    (await server.users.load(player.uuid)).offer(COINS, 7).orThrow();
  });
  (await load('stuck')).on('playerQuit', () => new Promise(() => {}));
  for (const name of Object.keys(waits)) await connect(name);
  await server.stop();
  expect(querySqlite(storage, 'select name from holders where data is not null order by name')).toEqual([
    { name: 'Ann' },
    { name: 'Ben' },
  ]);
  expect(logs.filter(({ msg }) => msg.includes('playerQuit listener'))).toMatchObject([{ plugin: 'stuck' }]);
});

test("a plugin's process.exit() is logged against it, and saves what is pending or leaves it in a file", async () => {
  const dir = folderWith({
    'plugins/rude/index.ts': `
      import { DataRegistration, definePlugin, Key } from 'tickwright';
      const KEY = Key.from('shop:coins', { '~standard': { version: 1, vendor: 'test', validate: (value) => ({ value }) } });
      export default definePlugin({ id: 'rude', setup(plugin) {
        plugin.registerData(DataRegistration.of(KEY, 'server'));
        plugin.server.transform(KEY, (coins = 0) => coins + 1);
        globalThis.beforeExit?.();
        process.exit(3);
      } });`,
  });
  const run = (prelude = '') =>
    runNode([
      '--input-type=module',
      '-e',
      `import { createServer } from ${JSON.stringify(import.meta.resolve('tickwright'))};
       import { DatabaseSync } from ${JSON.stringify(import.meta.resolve('@photostructure/sqlite'))};
       ${prelude}
       await (await createServer({ dir: ${JSON.stringify(dir)} })).loadFolder();`,
    ]);
  const saved = await run();
  expect([saved.code, saved.stdout]).toEqual([
    3,
    expect.stringMatching(/"plugin":"rude".*process.exit[^]*have been saved/),
  ]);
  const path = JSON.stringify(join(dir, 'data', 'server.db'));
  const locked = await run(
    `globalThis.beforeExit = () => (globalThis.other = new DatabaseSync(${path})).exec('begin immediate');`,
  );
  expect([locked.code, locked.stdout]).toEqual([3, expect.stringContaining(rescueFile(dir))]);
  await tickwright(['data', 'import', '--replace', dir, rescueFile(dir)]);
  expect((await serverOn(undefined, { dir })).server.get(COINS)).toBe(2);
});

test('a rescue file never gives back half of a payment', async () => {
  const dir = folderWith();
  const first = await serverOn(undefined, { dir, stopTimeout: 0 });
  const [cat, ann, ben] = [await first.join('Cat'), await first.join('Ann'), await first.join('Ben')];
  await first.offer(ann, COINS, 100);
  await first.server.save();
  const other = lock(dir);
  await first.inTick(() => (cat.offer(COINS, 1), first.plugin.durable.schedule('kept', 1, { at: 9e12 })));
  await first.inTick(
    () => (ben.offer(COINS, 100), ann.offer(COINS, 0), first.plugin.durable.schedule('paid', 1, { at: 9e12 })),
  );
  await failedStop(first.server);
  other.close();
  const second = await serverOn(undefined, { dir });
  await second.offer(await second.join('Ann'), ANY, 'played on');
  await second.server.stop();
  await tickwright(['data', 'import', '--replace', dir, rescueFile(dir)]);
  const third = await serverOn(undefined, { dir });
  const players = await Promise.all(['Cat', 'Ann', 'Ben'].map((name) => third.join(name)));
  expect(players.map((player) => player.get(COINS))).toEqual([1, 100, undefined]);
  expect(querySqlite(join(dir, 'data', 'server.db'), 'select name from tasks')).toEqual([{ name: 'kept' }]);
});

test('a record that cannot be encoded takes its save with it, but not the rescue file or later saves', async () => {
  const dir = folderWith();
  const { server, join: connect, inTick, offer } = await serverOn(undefined, { dir });
  const [ann, ben] = [await connect('Ann'), await connect('Ben')];
  await server.save();
  await inTick(() => (ann.offer(COINS, 5), ben.offer(COINS, 6)));
  // No write can do this, since each is checked.
  ben['held'].record.set('broken', null);
  await expect(server.save()).rejects.toThrow(/Cannot save player Ben.*undone.*but for player Ben/);
  expect(readFileSync(rescueFile(dir), 'utf8')).toMatch(/"coins":5.*\n\{"type":"gap"/);
  expect([ann.get(COINS), ben.get(COINS)]).toEqual([undefined, undefined]);
  await offer(ben, COINS, 7);
  await server.save();
});

test('a write that would make a holder too large is refused, and the holder can still be paid and saved', async () => {
  const keys = ['a', 'b', 'c'].map((name) => Key.from(`big:${name}`, z.any()));
  const { server, inTick } = await serverOn(':memory:', {}, [COINS, ...keys]);
  const bytes = new Uint8Array(100 * 2 ** 20);
  const reasons = await inTick(() => keys.map((key) => server.offer(key, bytes).message));
  expect(reasons).toEqual([undefined, undefined, expect.stringMatching(/"big:c".*larger than 256 MiB/)]);
  // What is replaced or removed no longer counts.
  const later = await inTick(() =>
    [
      server.offer(COINS, 1),
      server.offer(keys[0], bytes.subarray(1)),
      server.remove(keys[1]),
      server.offer(keys[2], bytes),
    ].map(({ message }) => message),
  );
  expect(later).toEqual(Array(4).fill(undefined));
  await server.save();
});

test('a write during a save shares every value that it does not change, and the save sees none of it', async () => {
  const storage = sqliteFile();
  const [LIST, DEEP] = [Key.from('shop:list', z.any()), Key.from('shop:deep', z.number())];
  const { server, plugin, join: connect, inTick } = await serverOn(storage, {}, []);
  plugin.registerData(
    DataStore.builder().pluginData('shop:all').holder('player').key(LIST, 'a.list').key(DEEP, 'a.b.n').build(),
  );
  plugin.registerData(DataRegistration.of(COINS, 'player'));
  const players = await Promise.all(Array.from({ length: 100 }, (_, index) => connect(`Player${index}`)));
  const list = Array.from({ length: 3000 }, (_, n) => ({ n }));
  await inTick(() => players.forEach((player) => (player.offer(LIST, list), player.offer(DEEP, 0))));
  const { held } = players.at(-1);
  const listIn = (record) => record.get('shop:all').get('content').get('a').get('list');
  const before = held.record;
  const saving = server.save();
  await inTick(() => players.forEach((player) => (player.offer(DEEP, 1), player.offer(COINS, 1), player.remove(DEEP))));
  await saving;
  const saved = querySqlite(storage, 'select data from holders').map(({ data }) => decode(data));
  expect(new Set(saved.map((view) => `${view.size} ${view.getInt('shop:all.content.a.b.n')}`))).toEqual(
    new Set(['1 0']),
  );
  expect([
    held.record !== before && listIn(held.record) === listIn(before),
    players[99].get(DEEP),
    players[99].get(COINS),
  ]).toEqual([true, undefined, 1]);
});
