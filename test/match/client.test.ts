import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { memoryStorage, webServer } from '../web/support.js';
import { matchKit, outcomeOf, startMatch } from './support.js';

const CHURN = new URL('./fixtures/churn.ts', import.meta.url);

test.each([
  ['with no false alarm', false],
  ['even where the encoder goes wrong', true],
])('through every kind of change, clients stay in step %s', async (_, mayReplace) => {
  const { kit, start } = await matchKit();
  const players = [await kit.join('Early'), await kit.join('Other'), await kit.join('Late')];
  const states = () =>
    players.map(({ match }) => ({ ...match.state.toJSON(), flash: 0, hidden: { ...match.state.toJSON().hidden } }));
  let resyncs = 0;
  for (const seed of [1, 2, 3]) {
    const churn = await start({ seed, tickRate: 200, options: mayReplace }, 'Churn', CHURN);
    for (const { player } of players) {
      churn.add(player);
      await kit.step(70);
    }
    churn.send('rest');
    await kit.step(60);
    const patched = states();
    churn.send('end');
    await kit.step();
    const { open, names, wind } = await outcomeOf(churn.result);
    expect(patched).toEqual(states());
    for (const state of patched)
      expect([state.open.length, state.names, state.wind]).toEqual([open.length, names, wind]);
    for (const { match } of players) resyncs += match.resyncs;
  }
  expect(resyncs > 0).toBe(mayReplace);
});

test.each([
  ['a changed number', (state, uuid) => (state.runners.get(uuid).x = 99)],
  ['a missing entry', (state, uuid) => state.runners.delete(uuid)],
  ['an entry too many', (state, uuid) => state.runners.set('ghost', state.runners.get(uuid).clone())],
  ['a missing collection', (state) => (state.runners = undefined)],
  ['nonsense', (state) => (state.runners = { forEach: 1 })],
])('a client notices %s in its copy, and fetches the whole state', async (_, damage) => {
  const { kit, start } = await matchKit();
  const alex = await kit.join('Alex');
  (await start()).add(alex.player);
  await kit.step();
  const { state } = alex.match;
  const { runners } = state.toJSON();
  damage(state, alex.uuid);
  await kit.until(() => alex.match.resyncs > 0);
  await kit.step(100);
  expect([state.toJSON().runners, state.tick > 100, alex.match.resyncs]).toEqual([runners, true, 1]);
});

test('a client notices a lost patch at the next one', async () => {
  const { kit, start } = await matchKit();
  const alex = await kit.join('Alex');
  (await start()).add(alex.player);
  await kit.step();
  alex.match.receive = () => delete alex.match.receive;
  alex.match.send('move', 4);
  await kit.step(2);
  expect([alex.match.resyncs, alex.match.state.tick]).toEqual([1, 1]);
  await kit.step();
  expect([alex.match.state.runners.get(alex.uuid).x, alex.match.state.tick]).toEqual([4, 4]);
});

test('a client that keeps asking for the whole state gets it four times a second', async () => {
  const { kit, start } = await matchKit();
  const alex = await kit.join('Alex');
  (await start()).add(alex.player);
  await kit.step();
  let changes = 0;
  alex.match.on('change', () => changes++);
  for (let tick = 0; tick < 20; tick++) {
    alex.player.connection.receive(0, Uint8Array.of(0x80));
    await kit.step();
  }
  expect(changes).toBe(4);
});

test('over a socket, a match goes on through a cut, a reload and its own end', async () => {
  const { plugin, join, proxy, waitFor } = await webServer({}, { matchTimeout: false });
  const storage = memoryStorage();
  const follow = (client) => {
    const shouts = [];
    client.on('match', (match) => {
      Object.assign(client, { match });
      match.on('packet', (type, payload) => type === 'shout' && shouts.push(payload));
    });
    return Object.assign(client, { shouts });
  };
  const alex = follow(await join('Alex', { via: proxy.url, storage }));
  const race = await startMatch(plugin);
  race.add(alex.player);
  await waitFor(() => alex.match);
  const runner = alex.match.state.runners.get(alex.uuid);

  proxy.cut({ stayDown: true });
  await waitFor(() => race.heard.hook.at(-1).includes('drop'));
  alex.match.send('move', 2);
  alex.match.send('shout', 'while down');
  proxy.heal();
  await waitFor(() => runner.x === 2 && alex.shouts.length > 0);
  expect(alex.shouts).toEqual(['while down']);

  const reloaded = follow(await join('Alex', { via: proxy.url, storage: storage.copy() }));
  await waitFor(() => reloaded.match);
  expect(reloaded.match.state.runners.get(alex.uuid)).toMatchObject({ x: 2, secret: 'secret of Alex' });

  proxy.cut({ stayDown: true });
  await waitFor(() => race.heard.hook.at(-1).includes('drop'));
  race.send('end');
  const { tick } = await race.result;
  proxy.heal();
  await waitFor(() => reloaded.match.endReason);
  expect([reloaded.match.endReason, reloaded.match.state.tick]).toEqual(['finished', tick]);
  expect(race.heard.hook.filter((hook) => /join|leave/.test(hook))).toHaveLength(1);
});

test('packets arrive once and in order, both ways, when the thread dies while the link is down', async () => {
  const { server, plugin, join, proxy, waitFor } = await webServer({}, { matchTimeout: false, matchThreads: 1 });
  const alex = await join('Alex', { via: proxy.url });
  const shouts = [];
  let match;
  alex.on('match', (joined) => (match = joined).on('packet', (type, count) => type === 'shout' && shouts.push(count)));
  const race = await startMatch(plugin);
  race.add(alex.player);
  await waitFor(() => match);
  const counts = Array.from({ length: 30 }, (_, count) => count);
  const shout = (from: number) => counts.slice(from, from + 10).forEach((count) => match.send('shout', count));

  shout(0);
  await waitFor(() => race.heard.packet.length > 0);
  proxy.cut({ stayDown: true });
  shout(10);
  race.send('exitOnce', `${folderWith({})}/exited`);
  await waitFor(() => server.stats().matches.recoveries > 0);
  proxy.heal();
  shout(20);
  await waitFor(() => shouts.includes(29));
  race.send('end');
  const { tick } = await race.result;
  await waitFor(() => match.endReason);
  expect([shouts, race.heard.packet, match.state.tick, match.resyncs]).toEqual([counts, counts, tick, 0]);
});
