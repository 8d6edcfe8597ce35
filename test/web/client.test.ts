import { Command, Parameter, Text } from 'tickwright';
import { connect, ConnectionError } from 'tickwright/client';
import { web } from 'tickwright/web';
import { expect, test } from 'vitest';
import { webServer } from './support.js';

test('two clients chat, run and complete commands, exchange packets and leave', async () => {
  const { server, plugin, join, waitFor, events, errors } = await webServer();
  const pay = Command.builder()
    .parameter('to', Parameter.player())
    .executor(({ sender }) => sender.sendMessage(Text.of('Paid ', Text.of(5).color('gold'))));
  server.commands.register(plugin, pay.build(), 'pay');
  plugin.on('playerJoin', ({ player }) => player.sendMessage(`Welcome, in ${player.locale}`));
  plugin.on('playerPacket', ({ player, type, payload }) => player.sendPacket(type, { inTick: server.inTick, payload }));
  const alex = await join('Alex', { locale: 'de-DE' });
  const bea = await join('Bea', { locale: 'not a language' });
  const payload = { list: [1, -0.5, 2 ** 53 - 1, null, '😀'], bytes: Uint8Array.of(1, 2), left: undefined };

  expect(await alex.complete('/pay B')).toEqual(['Bea']);
  expect(await alex.suggest('/pay B')).toEqual({ start: 5, end: 6, matches: ['Bea'] });
  alex.input('hello');
  alex.input('/pay Bea');
  alex.send('wave', payload);
  alex.send('nod');
  await waitFor(() => alex.packets.length === 2 && alex.texts.length === 3 && bea.texts.length === 2);
  expect(alex.texts).toEqual(['Welcome, in de-DE', '<Alex> hello', 'Paid 5']);
  expect(bea.texts).toEqual(['Welcome, in en', '<Alex> hello']);
  expect(alex.packets).toEqual([
    ['wave', { inTick: true, payload }],
    ['nod', { inTick: true }],
  ]);

  alex.input('bye');
  alex.close();
  await waitFor(() => !alex.player.isOnline && bea.texts.length === 3);
  expect([alex.statuses, alex.reason.code, alex.input('late')]).toEqual([['closed'], 'CLOSED', false]);
  expect([await alex.complete('/p'), events, errors()]).toEqual([[], ['join Alex', 'join Bea', 'disconnect Alex'], []]);
});

test('a failed login says why', async () => {
  const { plugin, join, proxy } = await webServer({ maxPlayers: 2 });
  plugin.on('playerLogin', (login) => login.credentials?.token === 'bad' && login.deny('Wrong token'));
  plugin.on('playerJoin', ({ player }) => player.name === 'Rude' && player.kick('Not you'));
  const failure = (name, more = {}) => join(name, more).catch((error) => `${error.code}: ${error.message}`);
  await join('Alex');
  expect(await failure('Bea', { credentials: { token: 'bad' } })).toBe('LOGIN_DENIED: Wrong token');
  expect(await failure('alex')).toMatch(/LOGIN_DENIED: .* already online/);
  expect(await failure('<b>')).toMatch(/LOGIN_DENIED: A player's name must be/);
  expect(await failure('Rude')).toBe('KICKED: Not you');
  await join('Bea', { credentials: { token: 'x'.repeat(15_000) } });
  expect(await failure('Cy')).toBe('LOGIN_DENIED: The server is full.');
  proxy.cut({ stayDown: true });
  await expect(join('Cy', { via: proxy.url })).rejects.toThrow(ConnectionError);
  expect(await failure('Cy', { via: proxy.url })).toMatch(/^UNREACHABLE: Cannot reach the server at ws:/);
});

test('a wrong call throws at the caller, and costs nobody their session', async () => {
  const { url, join } = await webServer();
  await expect(connect('127.0.0.1:8080', { name: 'Alex' })).rejects.toThrow("must be like 'ws://");
  await expect(connect(url, {})).rejects.toThrow('needs a name');
  await expect(connect(url, { name: 'Alex', password: 'x' })).rejects.toThrow("no option 'password'");
  await expect(connect(url, { name: 'Alex', credentials: 'x'.repeat(20_000) })).rejects.toThrow('at most 16,000');
  const alex = await join('Alex');
  expect(() => alex.send('big', 'x'.repeat(5000))).toThrow('at most 4096 bytes');
  expect(() => alex.send('odd', { when: new Date() })).toThrow('an instance of Date at .when');
  expect(() => alex.on('message', () => {})).toThrow("one of 'text', 'packet'");
  expect([await alex.complete('/hel'), alex.status]).toEqual([['help'], 'connected']);
  expect(() => web({ origins: ['game.example'] })).toThrow("like 'https://game.example'");
  expect(() => web({ resumetime: 1 })).toThrow('resumeTime');
});

test('a client of another version is told so', async () => {
  const { socket } = await webServer();
  const [newer, json] = [await socket(), await socket()];
  newer.say('hello', 2, 'anything');
  json.send('{"type":"join","name":"Alex"}');
  expect(await newer.ending).toMatch(/^VERSION_MISMATCH: The client speaks protocol 2, and the server 1/);
  expect(await json.ending).toMatch(/^VERSION_MISMATCH/);
});

test('an unload of another plugin drops nobody, and a kick or a stop is final and says why', async () => {
  const { server, plugin, load, join, waitFor } = await webServer();
  const [alex, bea] = [await join('Alex'), await join('Bea')];
  await load('game');
  await server.unload('game');
  await plugin.sync.submit(() => alex.player.kick(Text.of('Cheating').color('red')));
  await waitFor(() => alex.status === 'closed');
  expect([alex.reason.code, alex.reason.text.color, bea.statuses]).toEqual(['KICKED', 'red', []]);
  await server.stop();
  await waitFor(() => bea.status === 'closed');
  expect([bea.statuses, bea.reason.message]).toEqual([['closed'], 'The server is stopping.']);
});

test('unloading the transport takes its players with it, connected or not', async () => {
  const { server, join, proxy, waitFor } = await webServer();
  const [alex, bea] = [await join('Alex'), await join('Bea', { via: proxy.url })];
  proxy.cut({ stayDown: true });
  await waitFor(() => bea.player.connection.isDropped);
  await server.unload('web');
  await waitFor(() => server.players.count === 0 && alex.status === 'closed');
  expect(alex.reason.code).toBe('KICKED');
});
