import { Command, Parameter, Rotation, Text } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { gatewayServer, load, next, noClients, startBot } from './support.js';

describe.skipIf(noClients).each(['1.20.1', '1.21.4'])('mineflayer on %s', (version) => {
  test('sees the server in its list, joins, chats in colour, and is kicked', async () => {
    const motd = Text.of('Hello').color('gold');
    const { server, plugin, port, bot, names, errors } = await gatewayServer({ version, motd, maxPlayers: 7 });
    const seen = [];
    plugin.on('playerLogin', ({ name, address }) => void seen.push([name, address, server.inTick]));
    plugin.on('playerChat', ({ message }) => void seen.push([message, server.inTick]));
    plugin.on('playerJoin', ({ player }) =>
      player.sendMessage(Text.of('Welcome, ', Text.of(player.name).color('#ff8800').bold()).color('green')),
    );
    const alex = await bot('Alex');
    const welcome = await alex.hears('Welcome');
    expect([String(welcome), welcome.extra.map(({ color, bold }) => [color, Boolean(bold)])]).toEqual([
      'Welcome, Alex',
      [
        ['green', false],
        ['#ff8800', true],
      ],
    ]);
    expect(await load('minecraft-protocol').ping({ host: '127.0.0.1', port, version })).toMatchObject({
      version: { name: version },
      description: { text: 'Hello', color: 'gold' },
      players: { max: 7, online: 1, sample: [{ name: 'Alex', id: server.players.get('Alex').uuid }] },
    });

    const sam = await bot('Sam');
    alex.chat('grüß dich, 世界');
    expect(String(await sam.hears('dich'))).toBe('<Alex> grüß dich, 世界');
    expect(seen).toEqual([
      ['Alex', '127.0.0.1', true],
      ['Sam', '127.0.0.1', true],
      ['grüß dich, 世界', true],
    ]);

    await plugin.sync.submit(() => server.players.get('Alex').kick(Text.of('Computer says no').color('red')));
    expect(await alex.kicked).toMatchObject({ text: 'Computer says no', color: 'red' });
    expect(names()).toEqual(['Sam']);
    const quit = new Promise((resolve) => plugin.on('playerQuit', resolve));
    sam.quit();
    expect(await quit).toMatchObject({ cause: 'disconnect' });
    expect([errors(), alex.faults, sam.faults]).toEqual([[], [], []]);
  });

  test('runs and completes commands, and is told only of those that it may run', async () => {
    const { server, plugin, bot, client } = await gatewayServer({ version });
    const wave = Command.builder()
      .parameter('to', Parameter.player())
      .executor(({ sender, args }) => args.to[0].sendMessage(`${sender.name} waves, in tick: ${server.inTick}`));
    server.commands.register(plugin, wave.build(), 'wave');
    server.commands.register(plugin, wave.permission('demo.secret').build(), 'secret');
    const alex = await bot('Alex');
    const sam = client('Sam');
    const declared = async () => (await next(sam, 'declare_commands')).nodes.map((node) => node.extraNodeData?.name);
    const before = await declared();
    expect([before.includes('wave'), before.includes('secret')]).toEqual([true, false]);

    expect((await alex.tabComplete('/wav', true, false)).map(({ match }) => match)).toEqual(['wave']);
    const answer = next(alex._client, 'tab_complete');
    await alex.tabComplete('/wave S', true, false);
    expect(await answer).toMatchObject({ start: 6, length: 1, matches: [{ match: 'Sam' }] });
    alex.chat('/wave Alex');
    expect(String(await alex.hears('waves'))).toBe('Alex waves, in tick: true');
    alex.chat('/wave Nobody');
    expect((await alex.hears('Nobody')).toMotd()).toContain('§c');

    server.commands.register(
      plugin,
      Command.builder()
        .executor(() => {})
        .build(),
      'late',
    );
    expect(await declared()).toContain('late');
  });

  test('moves, and is moved', async () => {
    const { server, plugin, bot, client, waitFor } = await gatewayServer({ version });
    plugin.on('playerJoin', ({ player }) => player.teleport(player.world.location(8.5, 64, -20)));
    const alex = await bot('Alex');
    const player = server.players.get('Alex');
    await waitFor(() => alex.blockAt(alex.entity.position) !== null);
    expect({ ...alex.entity.position }).toEqual({ x: 8.5, y: 64, z: -20 });
    expect(alex.blockAt(alex.entity.position).name).toBe('air');
    alex.entity.position.x = 11;
    await waitFor(() => player.location.x === 11);

    const [moved, mode] = [next(alex, 'forcedMove'), next(alex._client, 'game_state_change')];
    await plugin.sync.submit(() => {
      player.teleport(player.world.location(500, 70, 500), Rotation.of({ yaw: 90 }));
      player.setGameMode('creative');
      player.setLevel(12);
    });
    await moved;
    expect({ ...alex.entity.position }).toEqual({ x: 500, y: 70, z: 500 });
    expect(await mode).toEqual({ reason: 'change_game_mode', gameMode: 1 });
    await waitFor(() => alex.experience.level === 12);

    // A client that has not confirmed its teleport cannot undo it.
    const sam = await client('Sam').playing;
    const place = { x: 1, y: 2, z: 3, yaw: 450, pitch: 10, onGround: false, flags: {} };
    sam.write('position_look', place);
    sam.chat('still here');
    await alex.hears('still here');
    await plugin.sync.sleep(2);
    expect(server.players.get('Sam').location.y).toBe(64);
    sam.write('teleport_confirm', { teleportId: 1 });
    sam.write('position_look', place);
    await waitFor(() => server.players.get('Sam').location.y === 2);
    expect(server.players.get('Sam').snapshot().rotation).toEqual({ yaw: 90, pitch: 10 });
  });

  test('is told why it may not join, and why it must leave', async () => {
    const { server, plugin, port, bot, client, names } = await gatewayServer({ version, maxPlayers: 2 });
    plugin.on('playerLogin', async (login) => {
      await plugin.sync.sleep(2);
      if (login.name === 'Mallory') login.deny('Banned');
    });
    plugin.on('playerJoin', ({ player }) => player.name === 'Brief' && player.kick('At the door'));
    expect(String(await startBot(port, version, 'Mallory').kicked)).toBe('Banned');
    expect(await client('Brief').closed).toContain('At the door');
    const alex = await bot('Alex');
    expect(await client('alex').closed).toContain('already online');
    expect(await client('no spaces').closed).toContain('A name must be');
    expect(await client('Old', { version: version === '1.20.1' ? '1.21.4' : '1.20.1' }).closed).toContain(
      `This server needs Minecraft ${version}`,
    );
    await client('Sam').playing;
    expect(await client('Third').closed).toContain('The server is full');
    expect(names()).toEqual(['Alex', 'Sam']);
    await server.stop();
    expect(String(await alex.kicked)).toBe('The server is stopping.');
  });
});

describe.skipIf(noClients)('the gateway', () => {
  test('serves two versions on one port, lists players of any transport, and takes its own along at unload', async () => {
    const { server, client, names, port } = await gatewayServer({ version: ['1.21.4', '1.20.1'] });
    const [fresh, old] = await Promise.all([client('Fresh').playing, client('Old', { version: '1.20.1' }).playing]);
    const listed = [fresh, old].map((each) => next(each, 'player_info', ({ data }) => data[0].player.name === 'Web'));
    const web = await server.players.connect({ name: 'Web' });
    await Promise.all(listed);
    const heard = next(old, 'system_chat');
    fresh.chat('hello');
    expect(JSON.parse((await heard).content)).toEqual({ text: '<Fresh> hello' });

    await server.unload('minecraft');
    expect(await Promise.all([fresh.closed, old.closed])).toEqual(Array(2).fill(expect.stringContaining('has closed')));
    expect(names()).toEqual([web.name]);
    await expect(load('minecraft-protocol').ping({ host: '127.0.0.1', port, version: '1.21.4' })).rejects.toThrow(
      'ECONNREFUSED',
    );
  });

  test('names the versions that it speaks', async () => {
    await expect(gatewayServer({ version: '1.8.8' })).rejects.toThrow(
      /cannot speak version '1.8.8'.* 1\.20, .*1\.21\.4/,
    );
  });
});
