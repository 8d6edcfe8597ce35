import fc from 'fast-check';
import { pack } from 'msgpackr';
import { expect, test } from 'vitest';
import { webServer } from './support.js';

const nested = (depth: number) => (depth === 0 ? 1 : [nested(depth - 1)]);

/** A channel that notes what it is told. */
function watchChannel(player) {
  const told = [];
  const listener = ['onData', 'onDrop', 'onResume', 'onReady', 'onEnd'].map((name) => [name, () => told.push(name)]);
  return { told, channel: player.connection.openChannel(Object.fromEntries(listener)) };
}

test('a client that sends nonsense or floods is dropped alone, and at once', async () => {
  const { server, join, socket, waitFor, errors } = await webServer();
  const bystander = await join('Bystander');
  const nonsense = [
    '{}',
    Buffer.alloc(0),
    Buffer.of(0xdd, 0xff, 0xff, 0xff, 0xff),
    pack(['input']),
    pack(['ack', 1e9]),
    pack(['packet', 'x', nested(40)]),
    pack(['packet', 'x', new Date()]),
    pack(['packet', 'x', 'x'.repeat(5000)]),
    pack(['hello', 1, { clientId: '', login: { name: 'Two' } }]),
  ];
  for (const [index, message] of nonsense.entries()) {
    const offender = await socket(`Offender${index}`);
    offender.send(message);
    expect(await offender.ending, String(index)).toMatch(/^LIMIT: .*cannot use/);
  }
  const [talker, mover, acker, giant] = await Promise.all(['Talker', 'Mover', 'Acker', 'Giant'].map(socket));
  for (let count = 0; count < 200; count++) talker.say('input', '/nothing');
  for (let count = 0; count < 3000; count++) mover.say('packet', 'move');
  for (let count = 0; count < 30_000; count++) acker.say('ack', 0);
  giant.send(Buffer.alloc(100_000));
  for (const flooder of [talker, mover, acker]) expect(await flooder.ending).toBe('LIMIT: You sent too many messages.');
  await waitFor(() => server.players.count === 1);
  expect([bystander.statuses, errors()]).toEqual([[], []]);
});

test('no hello, however odd, harms the server', async () => {
  const { join, socket, errors, waitFor } = await webServer();
  const part = (fields) => fc.oneof(fc.jsonValue({ maxDepth: 1 }), { arbitrary: fc.record(fields), weight: 4 });
  const any = fc.oneof(fc.string(), fc.jsonValue({ maxDepth: 1 }));
  const hellos = part({
    clientId: fc.string(),
    login: part({ name: any, credentials: any, locale: any }),
    resume: fc.oneof(fc.constant(undefined), part({ token: any, received: fc.integer(), isReloaded: any })),
  });
  for (const hello of fc.sample(hellos, { seed: 16, numRuns: 100 })) {
    const stranger = await socket();
    stranger.say('hello', 1, JSON.parse(JSON.stringify(hello)));
    await waitFor(() => stranger.frames.length > 0);
  }
  expect([(await join('Alex')).status, errors()]).toEqual(['connected', []]);
});

test('a socket that never says hello is closed', async () => {
  const { socket } = await webServer({ timeout: 100 });
  expect(await (await socket()).ending).toBeUndefined();
});

test('a slow client is behind until it has caught up, and holds nobody else up', async () => {
  const { join, proxy, waitFor } = await webServer();
  const [slow, quick] = [await join('Slow', { via: proxy.url }), await join('Quick')];
  const { channel, told } = watchChannel(slow.player);
  const letGo = proxy.stall();
  for (let count = 0; count < 10; count++) {
    expect(channel.isReady).toBe(count < 7);
    for (const { player } of [slow, quick]) player.sendPacket('map', new Uint8Array(10_000));
    await waitFor(() => quick.packets.length > count);
  }
  letGo();
  await waitFor(() => slow.packets.length === 10 && told.length > 0);
  expect([channel.isReady, told, slow.statuses]).toEqual([true, ['onReady'], []]);
});

test("a slow client gets a match's patches merged, and ends with the same state as a quick one", async () => {
  const { plugin, join, proxy, waitFor } = await webServer();
  const clients = [await join('Slow', { via: proxy.url }), await join('Quick')];
  const noise = await plugin.matches.start(new URL('./fixtures/noise.ts', import.meta.url), 'Noise', { tickRate: 100 });
  const [slow, quick] = clients.map((client) => {
    const seen = { match: undefined, ticks: [], packets: [] };
    client.on('match', (match) => {
      seen.match = match;
      match.on('change', ({ tick }) => seen.ticks.push(tick));
      match.on('packet', (type) => seen.packets.push(type));
    });
    noise.add(client.player);
    return seen;
  });
  await waitFor(() => slow.match);
  const letGo = proxy.stall();
  const before = slow.ticks.length;
  const start = noise.tick;
  await waitFor(() => quick.ticks.at(-1) > start + 60);
  noise.send('end');
  await waitFor(() => quick.match.endReason);
  letGo();
  await waitFor(() => slow.match.endReason);
  expect(slow.ticks.length - before).toBeLessThan(30);
  expect([slow.match.state.toJSON(), slow.packets]).toEqual([quick.match.state.toJSON(), ['goodbye']]);
});

test('a client that reads nothing is dropped, but a burst does not cost a healthy one its session', async () => {
  const { server, join, socket, waitFor, events } = await webServer();
  const healthy = await join('Healthy');
  (await socket('Deaf')).pause();
  const deaf = server.players.get('Deaf');
  for (let round = 1; round <= 3; round++) {
    for (let count = 0; count < 4; count++) server.players.broadcast('x'.repeat(2 ** 20));
    await waitFor(() => healthy.texts.length === 4 * round);
    await healthy.complete('/');
  }
  await waitFor(() => !deaf.isOnline);
  expect([events.at(-1), healthy.statuses]).toEqual(['disconnect Deaf', []]);
});

test('a client that talks but leaves a megabyte unread is dropped', async () => {
  const { server, socket } = await webServer({ timeout: 2000 });
  const lazy = await socket('Lazy');
  lazy.on('message', () => lazy.say('ack', 0));
  server.players.broadcast('x'.repeat(2 ** 20));
  expect(await lazy.ending).toMatch(/too slow/);
});

test('a reloaded page learns which channels are open, whatever their numbers', async () => {
  const { server, socket, waitFor } = await webServer();
  const before = await socket('Alex');
  const channels = Array.from({ length: 130 }, () => watchChannel(server.players.get('Alex')));
  for (const { channel } of channels.slice(1, -1)) channel.close();
  channels[0].channel.send(Uint8Array.of(7));
  before.send(Uint8Array.of(0xce, 0, 0, 0, 129, 1));
  await waitFor(() => channels[129].told.length === 1);
  before.terminate();
  await waitFor(() => channels[0].told.length === 1);

  const after = await socket();
  const resume = { token: before.frames[0][1].token, received: 258, isReloaded: true };
  after.say('hello', 1, { clientId: 'new', resume });
  await waitFor(() => after.frames.length >= 2);
  expect(after.frames.slice(0, 2)).toMatchObject([
    ['welcome', { channels: [0, 129], received: 1, skipped: 258 }],
    [0, 7],
  ]);
  after.say('bye');
  await waitFor(() => server.players.count === 0);
  expect(channels[129].told).toEqual(['onData', 'onDrop', 'onResume', 'onReady', 'onEnd']);
});
