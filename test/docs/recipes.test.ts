import { readFileSync } from 'node:fs';
import { createTestServer } from 'tickwright/testing';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { ROOT } from './pages.js';

const samples = readFileSync(`${ROOT}docs/recipes.md`, 'utf8').matchAll(/^```ts\n(\/\/ (\S+)\n[^]*?)^```$/gm);
const FILES = Object.fromEntries([...samples].map(([, code, name]) => [name, code]));

function serverWith(t, ids: string[]) {
  const folder = folderWith(FILES);
  return createTestServer(t, { plugins: ids.map((id) => `${folder}/${id}/index.ts`) });
}

test('calling another plugin', async (t) => {
  const kit = await serverWith(t, ['economy', 'shop']);
  const alex = await kit.join('Alex');
  await kit.inTick(() => kit.plugin('shop').use('economy').charge(alex.player, -60));
  expect([await alex.run('/buy'), await alex.run('/buy')]).toEqual([[], ['A level costs 50 coins.']]);
  expect(alex.player.level).toBe(1);
});

test('a ban list', async (t) => {
  const kit = await serverWith(t, ['bans']);
  const alex = await kit.join('Alex');
  await kit.run('tempban Alex 3h spam');
  expect([alex.kickReason, await kit.run('banlist')]).toEqual(['You are banned: spam', ['Alex: spam']]);
  await expect(kit.join('Alex')).rejects.toThrow('You are banned: spam');
  await kit.advance(3, 'hours');
  expect([(await kit.join('Alex')).isOnline, await kit.run('banlist')]).toEqual([true, []]);
});

test('a ledger', async (t) => {
  const totals = `
    export const totals = () => database().selectFrom('ledger').groupBy('uuid')
      .select(({ fn }) => ['uuid', fn.sum('amount').as('total')]).orderBy('total').execute();`;
  const folder = folderWith({ ...FILES, 'bank/jobs.ts': FILES['bank/jobs.ts'] + totals });
  const kit = await createTestServer(t, { plugins: [`${folder}/bank/index.ts`] });
  const [alex, bea] = [await kit.join('Alex'), await kit.join('Bea')];
  expect([await alex.run('/pay Bea 30'), await alex.run('/pay Bea 71')]).toEqual([[], ['You cannot pay that much.']]);
  expect(await kit.inTick(() => kit.plugin('bank').async.module(`${folder}/bank/jobs.ts`).totals())).toEqual([
    { uuid: alex.uuid, total: 70 },
    { uuid: bea.uuid, total: 130 },
  ]);
});
