// The files in ../data/fixtures/ are what released versions wrote. Never write them again: add new ones beside them.
import { cpSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DataRegistration, definePlugin } from 'tickwright';
import { createTestServer } from 'tickwright/testing';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { query } from '../support/postgres.js';
import { tickwright } from '../support/program.js';
import { ANY, COINS, jobsOf, serverOn, UUID } from './support.js';

const FIXTURES = fileURLToPath(new URL('../data/fixtures/', import.meta.url));
const JOBS = `
  export const upgrade = () => migrate({ 'add items': 'ran', 'index items': 'ran', 'add notes': 'create table notes (n text)' });
  export const raw = async (text) => (await sql.raw(text).execute(database())).rows;`;

async function expectTheSample(storage: string) {
  const { server, plugin, join: connect, inTick, until, errors } = await serverOn(storage);
  expect([await server.users.names(), (await server.users.find('alex')).get(COINS)]).toEqual([['Alex', 'Sam'], 5]);
  const { at, seen, ranks, ...rest } = server.get(ANY);
  expect([at, [...seen], [...ranks]]).toEqual([new Date(5), ['a'], [[1, null]]]);
  expect(rest).toEqual({ big: 2n ** 70n, '@odd': [1.5] });
  const world = await inTick(() => server.worlds.create('arena'));
  const chest = await inTick(() => world.spawn('chest', { uuid: UUID }));
  expect([world.get(COINS), chest.get(COINS)]).toEqual([6, 7]);

  const [alex, sam] = [await connect('Alex'), await connect('Sam')];
  const granted = ['chat', 'shop.buy', 'shop.refund', 'other'].filter((node) => alex.hasPermission(node));
  expect([granted, server.permissions.user(sam).isOperator]).toEqual([['chat', 'shop.buy'], true]);

  const jobs = jobsOf(plugin, JOBS);
  expect(await until(jobs.upgrade())).toEqual(['add notes']);
  const item = { id: 1, name: 'Épée', price: 2, listed: true, at: new Date(1e12), tags: ['a'], big: 2n ** 60n };
  expect(await until(jobs.raw('select * from items'))).toEqual([{ ...item, icon: Uint8Array.of(0, 255) }]);
  expect(await until(jobs.raw("insert into items (name) values ('new') returning id"))).toEqual([{ id: 3 }]);
  plugin.durable.schedule('migrated');
  await server.save();
  expect(errors()).toEqual([]);
}

/** The payloads that run, by the tasks' names, and Alex's coins. */
async function contentOfVersion2(context, storage: string) {
  const ran = {};
  const setup = (plugin) => {
    plugin.registerData(DataRegistration.of(COINS, 'player'));
    for (const name of ['unban', 'reset', 'reward', 'doomed', 'thanks'])
      plugin.durable.handle(name, (it) => (ran[name] = it));
  };
  const kit = await createTestServer(context, { storage, plugins: [definePlugin({ id: 'demo', setup })] });
  await kit.advance(Date.UTC(2100, 0, 1) - kit.server.now(), 'milliseconds');
  expect(await kit.run('durable')).toEqual([expect.stringMatching(/^1 durable task\n.*\n.*2100-01-01 03:00:00/)]);
  return { ...ran, coins: (await kit.join('Alex')).player.get(COINS) };
}

export function sampleTests(engine) {
  const lasting = { unban: { since: new Date(5), by: new Set(['Sam']) }, reset: 'daily' };
  async function databaseOfVersion2() {
    const storage = await engine.create();
    if (engine.name === 'sqlite') cpSync(join(FIXTURES, 'v2.db'), storage);
    else await query(storage, readFileSync(join(FIXTURES, 'v2.postgres.sql'), 'utf8'));
    return storage;
  }

  test('the sample database of schema version 2 opens with its durable tasks', async (context) => {
    expect(await contentOfVersion2(context, await databaseOfVersion2())).toEqual({
      ...lasting,
      reward: 1,
      doomed: 1,
      coins: 5,
    });
  });

  test('the sample export of version 2 is imported, and then its rescue file', async (context) => {
    const storage = await engine.create();
    for (const file of ['v2.jsonl', 'v2.rescue.jsonl'])
      await tickwright(['data', 'import', '--replace', storage, join(FIXTURES, file)]);
    expect(await contentOfVersion2(context, storage)).toEqual({ ...lasting, thanks: 2, coins: 6 });
  });

  test('the sample export of version 1 is imported whole', async () => {
    const storage = await engine.create();
    expect((await tickwright(['data', 'import', storage, join(FIXTURES, 'v1.jsonl')])).code).toBe(0);
    await expectTheSample(storage);
  });

  test('the sample database of schema version 1 opens with its holders, permissions and tables', async () => {
    const storage = engine.name === 'sqlite' ? join(folderWith(), 'v1.db') : await engine.create();
    if (engine.name === 'sqlite') cpSync(FIXTURES, dirname(storage), { recursive: true });
    else await query(storage, readFileSync(join(FIXTURES, 'v1.postgres.sql'), 'utf8'));
    expect((await tickwright(['data', 'export', storage])).stdout).toContain('"name":"Alex"');
    await expectTheSample(storage);
  });
}
