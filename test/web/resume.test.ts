import fc from 'fast-check';
import { resume } from 'tickwright/client';
import { expect, onTestFinished, test } from 'vitest';
import { memoryStorage, webServer } from './support.js';

const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

test('through cuts at any moment, the same player gets everything once and in order, both ways', async () => {
  const { plugin, join, proxy, waitFor, events, errors } = await webServer({ resumeTime: 60_000, packetRate: 5000 });
  const got = [];
  plugin.on('playerPacket', ({ payload }) => got.push(payload));
  const alex = await join('Alex', { via: proxy.url });
  let sent = 0;
  const steps = fc.sample(fc.record({ burst: fc.nat(40), turns: fc.nat(3) }), { seed: 16, numRuns: 12 });
  for (const { burst, turns } of steps) {
    for (const _ of upTo(burst)) {
      alex.send('up', sent);
      alex.player.sendPacket('down', { sent: sent++, padding: 'x'.repeat(1000) });
    }
    for (const _ of upTo(turns)) await new Promise(setImmediate);
    const before = alex.statuses.length;
    proxy.cut();
    alex.send('up', sent);
    alex.player.sendPacket('down', { sent: sent++ });
    await waitFor(() => alex.statuses.length === before + 2);
  }
  await waitFor(() => got.length >= sent && alex.packets.length >= sent);
  await alex.complete('/');
  expect([got, alex.packets.map(([, payload]) => payload.sent)]).toEqual([upTo(sent), upTo(sent)]);
  expect([events, errors()]).toEqual([['join Alex'], []]);
});

test('both ends notice a silent link, and what was said meanwhile arrives', async () => {
  const { join, proxy, waitFor, events } = await webServer({ timeout: 1000 });
  const [alex, bea] = [await join('Alex', { via: proxy.url }), await join('Bea')];
  proxy.silence();
  alex.input('anyone?');
  bea.input('hello');
  await waitFor(() => alex.status === 'reconnecting' && alex.player.connection.isDropped);
  proxy.heal();
  await waitFor(() => alex.texts.length === 2 && bea.texts.length === 2);
  expect(alex.texts).toEqual(['<Bea> hello', '<Alex> anyone?']);
  expect([alex.status, events]).toEqual(['connected', ['join Alex', 'join Bea']]);
});

test('what piled up during a drop does not count as a flood', async () => {
  const { plugin, join, proxy, waitFor } = await webServer({ packetRate: 40 });
  let count = 0;
  plugin.on('playerPacket', () => count++);
  const alex = await join('Alex', { via: proxy.url });
  proxy.cut({ stayDown: true });
  // The burst is 200 and a resume costs 10, so the rest is what the client earned while it was away.
  for (const _ of upTo(200)) alex.send('move');
  await waitFor(() => proxy.attempts === 3);
  proxy.heal();
  await waitFor(() => count === 200 || alex.status === 'closed');
  expect([count, alex.status]).toEqual([200, 'connected']);
});

test('after resume-time the player leaves, and the client says so', async () => {
  const { join, proxy, waitFor, events } = await webServer({ resumeTime: 50 });
  const alex = await join('Alex', { via: proxy.url });
  proxy.cut({ stayDown: true });
  await waitFor(() => events.length === 2);
  proxy.heal();
  await waitFor(() => alex.status === 'closed');
  expect([events[1], alex.statuses, alex.reason.code]).toEqual([
    'disconnect Alex',
    ['reconnecting', 'closed'],
    'EXPIRED',
  ]);
});

test('a client gives up on a server that stays away', async () => {
  const { join, proxy, waitFor } = await webServer({ resumeTime: 100, timeout: 400 });
  const alex = await join('Alex', { via: proxy.url });
  proxy.cut({ stayDown: true });
  await waitFor(() => alex.status === 'closed');
  expect(alex.reason.code).toBe('EXPIRED');
});

test('a player who was kicked while away hears the last messages, and why', async () => {
  const { plugin, join, proxy, waitFor } = await webServer();
  const alex = await join('Alex', { via: proxy.url });
  proxy.cut({ stayDown: true });
  await waitFor(() => alex.player.connection.isDropped);
  alex.player.sendMessage('Last warning');
  await plugin.sync.submit(() => alex.player.kick('Idle'));
  proxy.heal();
  await waitFor(() => alex.status === 'closed');
  expect([alex.texts, alex.reason.message]).toEqual([['Last warning'], 'Idle']);
});

test('a reloaded page is the same player, hears what it missed, and repeats nothing', async () => {
  const { plugin, join, proxy, waitFor, events } = await webServer();
  const said = [];
  plugin.on('playerChat', ({ message }) => said.push(message));
  const storage = memoryStorage();
  const before = await join('Alex', { via: proxy.url, storage, credentials: 'hunter2' });
  before.input('one');
  await waitFor(() => before.texts.length === 1);
  const kept = storage.copy();
  proxy.cut({ stayDown: true });
  await waitFor(() => before.status === 'reconnecting');
  before.close();
  before.player.sendMessage('missed');
  proxy.heal();

  expect(kept.getItem(`tickwright 1 ${proxy.url.replace('http', 'ws')}/ alex`)).toMatch(/^(?!.*hunter2).*"token"/);
  const after = await join('Alex', { via: proxy.url, storage: kept });
  after.input('two');
  await waitFor(() => after.texts.length === 2);
  expect([after.texts, said, events]).toEqual([['missed', '<Alex> two'], ['one', 'two'], ['join Alex']]);
});

test('a duplicated tab takes the session over, and the two do not fight for it', async () => {
  const { join, proxy, waitFor, events } = await webServer();
  const storage = memoryStorage();
  const first = await join('Alex', { via: proxy.url, storage });
  await expect(join('Alex', { via: proxy.url, storage })).rejects.toThrow('already online');
  const copy = storage.copy();
  const second = await resume(proxy.url, { storage: copy });
  onTestFinished(() => second.close());
  await waitFor(() => first.status === 'closed');
  expect([first.reason.code, second.name, events]).toEqual(['REPLACED', 'Alex', ['join Alex']]);
  const stale = copy.copy();
  second.close();
  await waitFor(() => events.length === 2);
  expect(await resume(proxy.url, { storage: copy })).toBeUndefined();
  expect((await join('Alex', { via: proxy.url, storage: stale })).player.isOnline).toBe(true);
});

test('good credentials replace a session that lingers, and nothing else does', async () => {
  const { plugin, join, proxy, waitFor, events } = await webServer();
  plugin.on('playerLogin', (login) => login.credentials === 'secret' && login.identify({ name: 'Player One' }));
  const old = await join('me', { via: proxy.url, credentials: 'secret' });
  proxy.cut({ stayDown: true });
  await expect(join('Player One', { credentials: 'guess' })).rejects.toThrow('already online');
  expect((await join('me', { credentials: 'secret' })).name).toBe('Player One');
  proxy.heal();
  await waitFor(() => old.status === 'closed');
  expect(old.reason.message).toContain('logged in from somewhere else');
  expect(events).toEqual(['join Player One', 'kick Player One', 'join Player One']);
});

test('a socket that closes during its login leaves no player behind', async () => {
  const { plugin, socket, waitFor, events } = await webServer();
  let admit;
  plugin.on('playerLogin', () => new Promise((resolve) => (admit = resolve)));
  const hasty = await socket();
  hasty.say('hello', 1, { clientId: '', login: { name: 'Alex' } });
  await waitFor(() => admit);
  hasty.close();
  await hasty.ending;
  admit();
  await waitFor(() => events.length === 2);
  expect(events).toEqual(['join Alex', 'disconnect Alex']);
});
