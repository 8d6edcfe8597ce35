// The files in ../data/fixtures/ are what released versions wrote. Never write them again: add new ones beside them.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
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
  await server.save();
  expect(errors()).toEqual([]);
}

export function sampleTests(engine) {
  test('the sample export of version 1 is imported whole', async () => {
    const storage = await engine.create();
    expect((await tickwright(['data', 'import', storage, join(FIXTURES, 'v1.jsonl')])).code).toBe(0);
    await expectTheSample(storage);
  });

  if (engine.name !== 'sqlite') return;
  test('the sample database of schema version 1 opens with its holders, permissions and tables', async () => {
    const folder = folderWith();
    cpSync(FIXTURES, folder, { recursive: true });
    await expectTheSample(join(folder, 'v1.db'));
  });
}
