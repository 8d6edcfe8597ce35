import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createTestServer } from 'tickwright/testing';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { GAMES, matchKit, outcomeOf, startMatch } from './support.js';

const DUEL = `import { Match } from 'tickwright/match';
export class Duel extends Match { onPacket() { this.end('first edition'); } }`;

/** It takes a stake for each duel, and gives it back if the duel does not end. */
const PLUGIN = `import { Command, DataRegistration, definePlugin, Key } from 'tickwright';
import { z } from 'zod';
const COINS = Key.from('duels:coins', z.int());
export default definePlugin({ id: 'duels', setup(plugin) {
  plugin.registerData(DataRegistration.of(COINS, 'player'));
  plugin.on('playerChat', async ({ player, message }) => {
    if (message === 'coins') return player.sendMessage('coins: ' + player.get(COINS));
    player.offer(COINS, 90);
    const duel = await plugin.matches.start(() => import('./duel.js'), 'Duel');
    duel.add(player);
    if (message === 'finish') duel.send('finish');
    try {
      player.sendMessage(await duel.result);
    } catch (error) {
      if (error.code === 'CANCELLED') player.offer(COINS, 100);
    }
  });
} });`;

async function duels(dir = folderWith({ 'plugins/duels/index.ts': PLUGIN, 'plugins/duels/duel.ts': DUEL })) {
  const plugins = [join(dir, 'plugins/duels/index.ts')];
  const kit = await createTestServer({ onTestFinished }, { dir, plugins, matchTimeout: false, timeout: 40_000 });
  return { kit, dir, alex: await kit.join('Alex') };
}

test('a stop of the server cancels a match in time for the refund to be saved', async () => {
  const { kit, dir, alex } = await duels();
  await alex.chat('play');
  await kit.step();
  expect(await alex.chat('coins')).toContain('coins: 90');
  await kit.stop();
  expect(alex.match.endReason).toBe('stopped');
  expect(await (await duels(dir)).alex.chat('coins')).toContain('coins: 100');
});

test('so does a reload, and an edit of the match counts only from then', async () => {
  const { kit, dir, alex } = await duels();
  const finish = async () => {
    await alex.chat('finish');
    await kit.step();
    return alex.messages.at(-1);
  };
  writeFileSync(join(dir, 'plugins/duels/duel.ts'), DUEL.replace('first', 'second'));
  expect([await finish(), await finish()]).toEqual(['first edition', 'first edition']);
  await alex.chat('play');
  await kit.server.reload('duels');
  expect(await alex.chat('coins')).toContain('coins: 100');
  expect(await finish()).toBe('second edition');
});

test('stop() and the close of a scope cancel, and a result that nobody awaits is no error', async () => {
  const { kit, plugin, start, stats } = await matchKit();
  const round = plugin.scope('round');
  const [stopped, scoped, other] = [await start(), await startMatch(round.scope('duel')), await start()];
  const starting = round.matches.start(GAMES, 'Race');
  stopped.stop();
  stopped.stop();
  stopped.send('echo');
  round.close();
  const outcomes = await Promise.all([stopped.result, scoped.result, starting].map(outcomeOf));
  expect(outcomes.map(({ code }) => code)).toEqual(['CANCELLED', 'CANCELLED', 'CANCELLED']);
  expect((await outcomeOf(round.matches.start(GAMES, 'Race'))).message).toMatch(/"round" cannot start a match/);
  await kit.step();
  expect([other.tick, stats().running, stats().cancelled]).toEqual([1, 1, 2]);
});

test('a plugin that starts the next match whatever happened cannot hold up its unload', async () => {
  const { kit, plugin, stats } = await matchKit();
  const looping = (async () => {
    for (;;) await (await plugin.matches.start(GAMES, 'Race')).result.catch(() => {});
  })().catch((error) => error);
  await kit.until(() => stats().running === 1);
  await kit.server.unload('demo');
  expect((await outcomeOf(looping)).message).toMatch(/unloaded/);
  expect(stats().running).toBe(0);
});

test('a match that has ended is forgotten', async () => {
  const { kit, start } = await matchKit();
  const alex = await kit.join('Alex');
  const play = async () => {
    const race = await start({ options: { ticks: 2 } });
    const listener = () => {};
    race.on('echo', listener);
    race.add(alex.player);
    await kit.step(2);
    return [new WeakRef(listener), new WeakRef(race.result)];
  };
  const references = await play();
  await play();
  gc();
  expect(references.map((reference) => reference.deref())).toEqual([undefined, undefined]);
});
