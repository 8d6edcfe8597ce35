import { createTestServer } from 'tickwright/testing';
import { expect, test } from 'vitest';

const plugins = [new URL('./index.ts', import.meta.url)];
/** Without their dates. */
const entries = (lines: string[]) => lines.map((line) => line.replace(/^.*?\d{4} /, ''));

test('a payment reaches each side in their language, and the ledger', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const [alex, bea] = [await kit.join('Alex'), await kit.join('Bea', { locale: 'de' })];
  await kit.step();

  expect(await alex.run('/pay Bea 1')).toEqual(['You paid Bea 1 coin.']);
  expect(bea.messages).toEqual(['Alex hat dir 1 Münze gegeben.']);
  expect(await alex.run('/pay Bea 100')).toEqual(['You cannot pay that much.']);
  expect(await alex.run('/pay Alex 1')).toEqual(['You cannot pay yourself.']);
  expect(await bea.run('/balance')).toEqual(['Du hast 101 Münzen.']);
  expect(entries(await alex.run('/ledger'))).toEqual(['-1 → Bea', '+100 welcome gift']);
});

test('pays someone who is away, and the ledger catches up after an outage and a restart', async (t) => {
  const kit = await createTestServer(t, { plugins });
  await (await kit.join('Bea')).disconnect();
  const alex = await kit.join('Alex');
  await kit.step();
  const outage = kit.fail('record', new Error('The database is down'));
  await alex.run('/pay Bea 7');
  kit.expectError('database is down');

  outage.restore();
  await kit.restart(1, 'hours');
  const bea = await kit.join('Bea');
  expect(await bea.run('/balance')).toEqual(['You have 107 coins.']);
  expect(entries(await bea.run('/ledger'))).toEqual(['+7 ← Alex', '+100 welcome gift']);
});
