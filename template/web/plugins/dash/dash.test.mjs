// Run with `node --test`. Matches tick in virtual time, so a whole round takes a moment.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createTestServer } from 'tickwright/testing';

const plugins = [new URL('./index.ts', import.meta.url)];

/**
 * Steps until a player has been seated, and gives the round as their page would have it.
 * @param {import('tickwright/testing').TestServer} kit
 * @param {import('tickwright/testing').FakePlayer} player
 */
async function roundOf(kit, player) {
  await kit.until(() => player.match);
  return /** @type {import('tickwright/testing').FakeMatch<import('./round.js').Round['state']>} */ (player.match);
}

test('whoever gets the most coins wins the round', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const alex = await kit.join('Alex');
  const bea = await kit.join('Bea');
  const round = await roundOf(kit, alex);

  round.send('run', { x: round.state.coin.x, y: round.state.coin.y });
  await kit.until(() => round.endReason);

  assert.equal(round.state.runners.get(bea.uuid)?.score, 0);
  assert.match(bea.messages.join('\n'), /^Alex wins!/m);
});

test('nobody can run off the field', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const alex = await kit.join('Alex');
  const round = await roundOf(kit, alex);

  round.send('run', { x: 50, y: 5000 });
  await kit.step(20);

  assert.equal(round.state.runners.get(alex.uuid)?.y, 90);
});
