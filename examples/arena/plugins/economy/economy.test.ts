import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createTestServer } from 'tickwright/testing';
import { expect, test } from 'vitest';
import { RICHEST } from '../_shared/wallet.js';

const plugins = [new URL('./index.ts', import.meta.url)];

test('moves coins, and refuses a debt', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const [alex, sam] = [await kit.join('Alex'), await kit.join('Sam')];

  expect(await alex.run('/pay Sam 15')).toEqual(['You paid Sam 15 coins.']);
  expect(sam.messages).toEqual(['Alex paid you 15 coins.']);
  expect(await alex.run('/pay Sam 6')).toEqual(['You have only 5.']);
  expect(await alex.run('/pay Alex 1')).toEqual(['You cannot pay yourself.']);
  expect(await alex.run('/top')).toEqual(['1. Sam: 35 coins', '2. Alex: 5 coins']);
});

test('keeps a payment to someone who is away, and the leaderboard, over a restart', async (t) => {
  const dir = await mkdtemp(join(tmpdir(), 'arena-'));
  t.onTestFinished(() => rm(dir, { recursive: true }));
  const before = await createTestServer(t, { plugins, dir });
  await (await before.join('Sam')).disconnect();
  await (await before.join('Alex')).run('/pay Sam 7');
  await before.stop();

  const after = await createTestServer(t, { plugins, dir });
  expect(await after.run('balance Sam')).toEqual(['Sam has 27 coins.']);
  expect(await after.run('top')).toEqual(['1. Sam: 27 coins', '2. Alex: 13 coins']);
});

test('catches the leaderboard up after the database has been down', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const outage = kit.fail('record', new Error('The database is down'));
  await kit.join('Alex');
  await kit.step(21);
  kit.expectError('database is down');
  expect(kit.server.get(RICHEST)).toEqual([]);

  outage.restore();
  await kit.step(20);
  expect(kit.server.get(RICHEST)).toEqual([{ name: 'Alex', coins: 20 }]);
});

test('takes no payment that the last save of the leaderboard would miss', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const [alex] = [await kit.join('Alex'), await kit.join('Sam')];
  const answers: string[] = [];
  kit.stub('record', async () => {
    answers.push(String((await kit.server.commands.process(alex.player, 'pay Sam 5')).error?.message));
    return [];
  });

  await kit.server.unload('economy');
  expect(answers).toEqual(['Your wallet is closed just now.']);
});
