import { expect, test } from 'vitest';
import { webServer } from '../web/support.js';
import { matchKit, outcomeOf, startMatch } from './support.js';

test('packets that a stalled link held up all reach the match, and a flood after them does not', async () => {
  const { kit, start, stats } = await matchKit();
  const alex = await kit.join('Alex');
  const race = await start();
  race.add(alex.player);
  await kit.step(6 * 20);
  for (let count = 0; count < 6 * 60; count++) alex.match.send('move', 1);
  await kit.step(2);
  expect([race.heard.packet.length, stats().refusedPackets]).toEqual([360, 0]);

  for (let count = 0; count < 1000; count++) alex.match.send('move', 1);
  await kit.step(2);
  expect(race.heard.packet.length).toBeLessThanOrEqual(8.1 * 120);
});

test('a page that listens for its match late is still told of the state', async () => {
  const { plugin, join, waitFor } = await webServer({}, { matchTimeout: false });
  const [late, early] = [await join('Late'), await join('Early')];
  const still = await plugin.matches.start(new URL('./fixtures/still.ts', import.meta.url), 'Still');
  const seen = [];
  const follow = (client) =>
    client.on('match', (match) => match.on('change', ({ turn }) => seen.push([client.name, turn])));
  follow(early);
  for (const { player } of [late, early]) still.add(player);
  await waitFor(() => seen.length > 0);
  await late.complete('/');
  follow(late);
  await late.complete('/');
  expect(seen).toEqual([
    ['Early', 7],
    ['Late', 7],
  ]);
});

test('a payload comes back from a match or a plugin as it was sent, whatever its keys are called', async () => {
  const { plugin, join, waitFor } = await webServer({}, { matchTimeout: false });
  const payloads = [
    { constructor: 'x', toJSON: 1, hasOwnProperty: 2, length: 3 },
    { constructor: null, inner: { constructor: { name: 1 } } },
    { '': [2 ** 53 - 1, -(2 ** 40), 0.1, null, '😀\0'] },
  ];
  const alex = await join('Alex');
  const shouts = [];
  plugin.on('playerPacket', ({ player, type, payload }) => player.sendPacket(type, payload));
  alex.on('match', (match) => {
    match.on('packet', (type, payload) => type === 'shout' && shouts.push(JSON.stringify(payload)));
    for (const payload of payloads) match.send('shout', payload);
  });
  for (const payload of payloads) alex.send('echo', payload);
  (await startMatch(plugin)).add(alex.player);
  await waitFor(() => shouts.length === 3 && alex.packets.length === 3);
  const sent = payloads.map((payload) => JSON.stringify(payload));
  expect([shouts, alex.packets.map(([, payload]) => JSON.stringify(payload))]).toEqual([sent, sent]);
});

test('a payload of the wrong type that gets into the state fails that match alone, and the error says how', async () => {
  const { kit, start } = await matchKit();
  const alex = await kit.join('Alex');
  const other = await start();
  const trusting = await start({}, 'Trusting', new URL('./fixtures/trusting.ts', import.meta.url));
  trusting.add(alex.player);
  await kit.step();
  alex.match.send('note', 5);
  await kit.step(2);
  expect(String(await outcomeOf(trusting.result))).toMatch(
    /^TypeError: The state of Trusting cannot be encoded at tick 2\. .*`static packets`.*type number/,
  );
  expect([alex.match.endReason, other.hasEnded]).toEqual(['failed', false]);
  kit.expectError(/cannot be encoded/);
});
