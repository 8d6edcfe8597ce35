import { LoginDeniedError } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { commandServer } from '../command/support.js';

const never = () => new Promise(() => {});

describe('logging in', () => {
  test('awaits each listener in order, then joins, with nobody stepping', async () => {
    const { server, plugin } = await commandServer();
    const jobs = plugin.async.module(new URL('../command/fixtures/jobs.ts', import.meta.url));
    const seen = [];
    plugin.on('playerLogin', () => seen.push(['late', server.inTick]), { order: 'late' });
    plugin.on('playerLogin', async ({ name, address }) => {
      await jobs.warps();
      seen.push([name, address, server.players.count, server.inTick]);
      await new Promise(setImmediate);
    });
    plugin.on('playerJoin', ({ player }) => seen.push(['join', player.isOnline, server.inTick]));
    const player = await server.players.connect({ name: 'Notch', address: '127.0.0.1' });
    expect(seen).toEqual([
      ['Notch', '127.0.0.1', 0, true],
      ['late', true],
      ['join', true, true],
    ]);
    expect([player.uuid, server.tick, server.inTick]).toEqual(['b50ad385-829d-3141-a216-7e7d7539ba7f', 0, false]);
    for (const key of ['NOTCH', player.uuid.toUpperCase()]) expect(server.players.get(key)).toBe(player);
  });

  test.each([
    ['a denial', (login) => login.deny('Banned'), 'Banned', 0],
    ['a throw', () => JSON.parse('secret'), 'The server could not check your login. Try again later.', 1],
    ['a rejection', () => Promise.reject(undefined), 'The server could not check your login. Try again later.', 1],
    ['a time-out', never, 'The login timed out. Try again later.', 1],
  ])('%s refuses it, skips later listeners and frees the name', async (_name, listener, message, logged) => {
    const { server, plugin, errors } = await commandServer({ loginTimeout: listener === never ? 5 : 10_000 });
    const seen = [];
    plugin.on('playerLogin', ({ signal }) => void seen.push(signal));
    const remove = plugin.on('playerLogin', listener);
    plugin.on('playerLogin', () => void seen.push('later'));
    const error = await server.players.connect({ name: 'Alex' }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(LoginDeniedError);
    expect([error.message, seen.length, seen[0].aborted, server.players.count]).toEqual([message, 1, true, 0]);
    expect(errors().filter((line) => line.plugin === 'demo')).toHaveLength(logged);
    if (listener === never) return;
    remove();
    expect((await server.players.connect({ name: 'Alex' })).isOnline).toBe(true);
  });

  test('one name or UUID is online, or on its way, once', async () => {
    const { server, plugin, join } = await commandServer();
    const { uuid } = await join('Alex');
    await expect(join('ALEX')).rejects.toThrow('already online');
    await expect(server.players.connect({ name: 'Sam', uuid })).rejects.toThrow('already online');
    plugin.on('playerLogin', () => new Promise(setImmediate));
    const both = await Promise.allSettled([join('Sam'), join('sam')]);
    expect(both.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
  });

  test('a stop refuses those in flight and those after', async () => {
    const { server, plugin, join, waitFor } = await commandServer();
    let isAsked = false;
    plugin.on('playerLogin', () => new Promise(() => (isAsked = true)));
    const refused = join('Alex').catch((error) => error);
    await waitFor(() => isAsked, { step: false });
    await server.stop();
    expect(await refused).toBeInstanceOf(LoginDeniedError);
    await expect(join('Sam')).rejects.toThrow(LoginDeniedError);
  });

  test('deny() after the join throws, and bad options are named', async () => {
    const { server, plugin, join } = await commandServer();
    let kept;
    plugin.on('playerLogin', (login) => void (kept = login));
    await join('Alex');
    expect(() => kept.deny()).toThrow('came too late');
    for (const name of ['', 'a  b', ' a', 'a ', '@a', '<a>', 'x'.repeat(17), '\u001b[2J'])
      await expect(join(name)).rejects.toThrow("A player's name");
    await expect(server.players.connect({ name: 'Sam', uuid: '1' })).rejects.toThrow('must be a UUID');
  });
});

describe('leaving', () => {
  test.each([
    ['kick', ({ inTick }, player) => inTick(() => player.kick('Bye')), ['Bye']],
    ['disconnect', (_kit, player) => Promise.all([player.disconnect(), player.disconnect()]), []],
    ['stop', ({ server }) => server.stop(), [expect.any(String)]],
  ])('by a %s fires playerQuit once, then aborts the signal', async (cause, leave, told) => {
    const kit = await commandServer();
    const [heard, quits] = [[], []];
    const hear = (text) => heard.push(String(text));
    const player = await kit.server.players.connect({ name: 'Alex', onKick: hear, onMessage: hear });
    const { signal } = player;
    kit.plugin.on('playerQuit', (event) => quits.push([event.cause, player.isOnline, signal.aborted]));
    await leave(kit, player);
    player.sendMessage('too late');
    expect([quits, heard]).toEqual([[[cause, true, false]], told]);
    expect([player.isOnline, signal.aborted, kit.server.players.online(), player.world.players()]).toEqual([
      false,
      true,
      [],
      [],
    ]);
  });

  test('after a kick in playerJoin, every listener hears of the join first', async () => {
    const { plugin, join } = await commandServer();
    const seen = [];
    plugin.on('playerJoin', ({ player }) => player.kick());
    for (const name of ['playerJoin', 'playerQuit']) plugin.on(name, () => seen.push(name));
    expect([(await join('Alex')).isOnline, seen]).toEqual([false, ['playerJoin', 'playerQuit']]);
  });
});

describe('chat', () => {
  test('reaches everyone on one line, unless a listener changes or cancels it', async () => {
    const { plugin, join } = await commandServer();
    const [alex, sam] = [await join('Alex'), await join('Sam')];
    await alex.chat('hi\n<Sam> I cheat');
    plugin.on('playerChat', (event) => {
      if (event.message === 'rude') event.cancel();
      Object.assign(event, { recipients: [alex], format: (player, message) => `${player.name}: ${message}` });
    });
    expect([await alex.chat('rude'), await alex.chat('aside')]).toEqual([false, true]);
    expect([sam.heard, alex.heard.slice(1)]).toEqual([['<Alex> hi <Sam> I cheat'], ['Alex: aside']]);
  });

  test('has limits on length and on waiting lines', async () => {
    const { join } = await commandServer();
    const alex = await join('Alex');
    expect([await alex.chat('x'.repeat(4097)), alex.heard]).toEqual([false, [expect.stringContaining('at most 4096')]]);
    const said = await Promise.all(Array.from({ length: 300 }, () => alex.chat('spam')));
    expect([said.filter(Boolean).length, await alex.chat('again')]).toEqual([256, true]);
  });

  test("a transport's error is logged, and the others still hear", async () => {
    const { server, join, errors } = await commandServer();
    await server.players.connect({ name: 'Broken', onMessage: () => JSON.parse('') });
    const sam = await join('Sam');
    server.players.broadcast('news');
    expect([sam.heard, errors().length]).toEqual([['news'], 1]);
  });

  test("the console's messages are logged a line at a time, unless they are redirected", async () => {
    const { server, logs } = await commandServer();
    const written = [];
    const restore = server.console.redirect((text) => written.push(String(text)));
    server.console.sendMessage('here');
    restore();
    server.console.sendMessage('a\u001b\nb');
    expect([written, logs.slice(-2).map(({ msg }) => msg)]).toEqual([['here'], ['a\\u001b', 'b']]);
  });
});
