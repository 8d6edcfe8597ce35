import { accountUuid, Command, Parameter } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { offlineUuid } from '#src/game/players/identity.js';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';

describe.each([
  ['in memory', () => ({})],
  ['in a folder', () => ({ dir: folderWith() })],
])('unverified names, %s', (_where, options) => {
  test('that differ in letter case are one player, saved or not', async () => {
    const { server, plugin } = await testServer(options());
    const seen = [];
    plugin.on('playerLogin', ({ name, uuid }) => void seen.push([name, uuid]));
    for (const name of ['Carol', 'carol', 'CAROL']) {
      await (await server.players.connect({ name })).disconnect();
      if (name === 'carol') await server.save();
    }
    expect(seen).toEqual(Array(3).fill(['Carol', offlineUuid('Carol')]));
    expect((await server.users.find('carol')).uuid).toBe(offlineUuid('Carol'));
  });

  test('that are already stored apart stay apart', async () => {
    const { server } = await testServer(options());
    for (const name of ['Carol', 'carol']) {
      await (await server.players.connect({ name, uuid: offlineUuid(name) })).disconnect();
      await server.save();
    }
    for (const name of ['Carol', 'carol']) {
      const player = await server.players.connect({ name });
      expect([player.name, player.uuid]).toEqual([name, offlineUuid(name)]);
      await player.disconnect();
    }
  });
});

test.each(['Player One', '*Alex', "Seán O'Brien of Ballymaloe 🎲"])('%s can be named in a command', async (name) => {
  const { server, plugin } = await testServer();
  const found = [];
  const who = Command.builder()
    .parameter('player', Parameter.player())
    .parameter('user', Parameter.user())
    .executor(({ args }) => void found.push(args.player[0].name, args.user[0].name));
  server.commands.register(plugin, who.build(), 'who');
  const player = await server.players.connect({ name, uuid: name.length > 16 ? accountUuid(name) : undefined });
  const typed = name.includes(' ') ? `"${name}"` : name;
  await player.input(`/who ${typed} ${typed}`);
  expect(found).toEqual([name, name]);
});

describe('credentials', () => {
  const accounts = { secret: { name: 'Player One', uuid: accountUuid('auth0|123') }, other: { name: 'Bea' } };
  async function gated() {
    const kit = await testServer();
    kit.plugin.on('playerLogin', async (login) => {
      await new Promise(setImmediate);
      const account = accounts[login.credentials];
      if (account) login.identify(account);
      else if (login.credentials !== undefined) login.deny('Wrong');
    });
    return { ...kit, connect: (name, more = {}) => kit.server.players.connect({ name, ...more }) };
  }

  test('set who the player is, and never leave them the UUID of the name that they claimed', async () => {
    const { connect } = await gated();
    const one = await connect('Admin', { credentials: 'secret' });
    const bea = await connect('Admin', { credentials: 'other' });
    expect([one.name, one.uuid]).toEqual(['Player One', '91ae6561-2ad0-8127-bb3b-71fbab35c5bf']);
    expect([bea.name, bea.uuid]).toEqual(['Bea', offlineUuid('Bea')]);
  });

  test('are not logged with the event, and a ban list that ran earlier sees who it really is', async () => {
    const { plugin, connect } = await gated();
    const logged = [];
    const ban = (login) => logged.push(JSON.stringify(login)) && login.name === 'Player One' && login.deny('Banned');
    plugin.on('playerLogin', ban, { order: 'first' });
    await expect(connect('Guest', { credentials: 'secret' })).rejects.toThrow('Banned');
    expect(logged.map((line) => line.includes('secret'))).toEqual([false, false]);
  });

  test('replace a lingering session only if they are good', async () => {
    const { server, plugin, connect } = await gated();
    const seen = [];
    for (const name of ['playerJoin', 'playerQuit']) plugin.on(name, () => seen.push(name));
    const old = await connect('x', { credentials: 'secret', onKick: (reason) => seen.push(String(reason)) });
    await expect(connect('Player One')).rejects.toThrow('already online');
    const [wrong, right] = await Promise.allSettled(
      ['guess', 'secret'].map((credentials) => connect('Player One', { credentials })),
    );
    expect([wrong.status, old.isOnline, server.players.online()]).toEqual(['rejected', false, [right['value']]]);
    expect(seen).toEqual(['playerJoin', 'You have logged in from somewhere else.', 'playerQuit', 'playerJoin']);
  });

  test('without identify(), replace only a session whose checked credentials were the same', async () => {
    const { server, plugin } = await testServer();
    const connect = (name, credentials) => server.players.connect({ name, credentials });
    await connect('Sam', 'unread');
    await expect(connect('Sam', 'unread')).rejects.toThrow('already online');
    plugin.on('playerLogin', (login) => login.credentials.password === 'bad' && login.deny());
    const old = await connect('Alex', { password: 'a' });
    await expect(connect('Alex', { password: 'b' })).rejects.toThrow('already online');
    expect([(await connect('alex', { password: 'a' })).uuid, old.isOnline]).toEqual([old.uuid, false]);
  });

  test('identify() says what is wrong with an outside id, a second opinion and a late call', async () => {
    const { plugin, connect, errors } = await gated();
    let kept;
    plugin.on('playerLogin', (login) => {
      kept = login;
      if (login.name === 'Outsider') login.identify({ uuid: 'auth0|123' });
      if (login.name === 'Bea') login.identify({ name: 'Cy' });
    });
    await expect(connect('Outsider')).rejects.toThrow('could not check');
    await expect(connect('x', { credentials: 'other' })).rejects.toThrow('could not check');
    expect(errors().map(({ err }) => err.message)).toEqual([
      expect.stringContaining('accountUuid(id)'),
      expect.stringContaining('already identified Bea'),
    ]);
    await connect('Guest');
    expect(() => kept.identify()).toThrow('came too late');
  });
});

test('packets pass both ways, in order with lines, and what cannot be sent is named', async () => {
  const { server, plugin } = await testServer();
  const [seen, sent] = [[], []];
  plugin.on('playerChat', ({ message }) => seen.push(message));
  plugin.on('playerPacket', ({ player, type, payload }) => {
    seen.push([type, server.inTick]);
    player.sendPacket('echo', payload);
  });
  const player = await server.players.connect({ name: 'Alex', locale: 'de_de', onPacket: (...all) => sent.push(all) });
  void player.input('one');
  void player.receivePacket('wave', { at: [1] });
  void player.input('two');
  await player.disconnect();
  expect([seen, sent, player.locale]).toEqual([['one', ['wave', true], 'two'], [['echo', { at: [1] }]], 'de-DE']);
  expect(await player.receivePacket('late')).toBe(false);
  expect(() => player.sendPacket('who', { all: [player] })).toThrow('an instance of Player at .all[0]');
  const circle = {};
  expect(() => player.sendPacket('loop', Object.assign(circle, { circle }))).toThrow('a circle');
  expect(() => player.sendPacket('', 1)).toThrow('takes a type');
});
