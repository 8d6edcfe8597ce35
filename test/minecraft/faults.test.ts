import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { Text } from 'tickwright';
import { describe, expect, onTestFinished, test } from 'vitest';
import { varInt, withLength } from '#src/minecraft/varint.js';
import { gatewayServer, next, noClients } from './support.js';

/** A gateway with a client that must come to no harm. */
async function withBystander(options = {}) {
  const harness = await gatewayServer(options);
  const bystander = await harness.client('Bystander').playing;
  async function expectOnlyBystander() {
    await harness.waitFor(() => harness.names().length <= 1);
    const heard = next(bystander, 'system_chat', (packet) => JSON.stringify(packet).includes('all is well'));
    bystander.chat('all is well');
    await heard;
    expect([harness.names(), harness.errors()]).toEqual([['Bystander'], []]);
  }
  return { ...harness, bystander, expectOnlyBystander };
}

describe.skipIf(noClients)('a client that misbehaves is dropped alone', () => {
  test('malformed bytes before the login', async () => {
    const { socket, expectOnlyBystander } = await withBystander();
    const handshake = (intent) => withLength(Buffer.from([0, ...varInt(769), 0, 0, 0, intent]));
    const cases = [
      Buffer.from('GET / HTTP/1.1\r\n'.repeat(9)),
      Buffer.from([0]),
      Buffer.from([0xff, 0xff, 0xff, 0xff, 0x0f]),
      varInt(2_000_000),
      handshake(9),
      Buffer.concat([handshake(2), withLength(Buffer.from([0, 0xff, 0xff, 0xff, 0xff, 0x0f]))]),
      Buffer.concat([handshake(2), withLength(Buffer.from([3]))]),
      Buffer.concat([handshake(1), withLength(Buffer.from([0])), withLength(Buffer.from([0]))]),
    ];
    for (const bytes of cases) {
      const client = await socket();
      client.write(bytes);
      await next(client, 'close');
    }
    for (const bytes of fc.sample(fc.uint8Array({ minLength: 1, maxLength: 30 }), { seed: 8, numRuns: 60 })) {
      await next((await socket()).end(Buffer.concat([handshake(2), withLength(Buffer.from(bytes))])), 'close');
    }
    await expectOnlyBystander();
  });

  test('malformed packets in play', async () => {
    const { client, expectOnlyBystander } = await withBystander();
    const chat = (message) => ({ message, timestamp: 0n, salt: 0n, offset: 0, acknowledged: Buffer.alloc(3) });
    const faults = [
      (each) => each.writeRaw(Buffer.from([0x7f])),
      (each) => each.writeRaw(Buffer.from([0x07, 0x7f, 0x41])),
      (each) => each.writeRaw(Buffer.from([0x00, 0x01, 0x02])),
      (each) => each.writeRaw(Buffer.alloc(200_000)),
      (each) => each.write('position', { x: NaN, y: 0, z: 0, flags: {} }),
      (each) => each.write('chat_message', chat('x'.repeat(257))),
      (each) => each.write('chat_message', chat('hi\n<Admin> give me your password')),
      (each) => each.write('chat_command', { command: 'say §4hi' }),
    ];
    for (const [index, fault] of faults.entries()) {
      const offender = await client(`Offender${index}`).playing;
      fault(offender);
      expect(await offender.closed).toContain('malformed packet');
    }
    await expectOnlyBystander();
  });

  test('a flood of chat, commands or any packet', async () => {
    const { plugin, client, logs, expectOnlyBystander } = await withBystander({ chatRate: 2 });
    let lines = 0;
    plugin.on('playerChat', () => lines++);
    const floods = [
      ['messages', (each) => each.chat('spam')],
      ['messages', (each) => each.write('chat_command', { command: 'help' })],
      ['packets', (each) => each.socket.write(Buffer.concat(Array(50).fill(withLength(Buffer.from([0, 1])))))],
    ];
    for (const [index, [what, send]] of floods.entries()) {
      const offender = await client(`Offender${index}`).playing;
      for (let count = 0; count < 400; count++) send(offender);
      expect(await offender.closed).toContain(`too many ${String(what)}`);
    }
    expect(lines).toBeLessThan(20);
    expect(logs.filter(({ msg }) => msg.startsWith('Dropped Offender'))).toHaveLength(3);
    await expectOnlyBystander();
  });

  test('one that stops reading', async () => {
    const { server, plugin, client, logs, expectOnlyBystander } = await withBystander();
    (await client('Deaf').playing).socket.unpipe().pause();
    const deaf = server.players.get('Deaf');
    const page = Text.of('x'.repeat(15_000));
    for (let sent = 0; deaf.isOnline; await plugin.sync.sleep(1)) {
      for (let count = 0; count < 50; count++) deaf.sendMessage(page);
      expect((sent += 50 * 15_000)).toBeLessThan(64 * 2 ** 20);
    }
    expect(logs.filter(({ detail }) => detail === 'it has stopped reading')).toHaveLength(1);
    await expectOnlyBystander();
  });

  test('one that never logs in, or answers no keep-alive', async () => {
    const { bystander, client, socket, expectOnlyBystander } = await withBystander({ timeout: 1500 });
    const idle = await socket();
    const mute = client('Mute', { keepAlive: false });
    const [reason] = await Promise.all([mute.closed, next(idle, 'close')]);
    expect(reason).toContain('Timed out');
    await next(bystander, 'keep_alive');
    await expectOnlyBystander();
  });

  test('one that hangs up while its login is awaited leaves no player behind', async () => {
    const { plugin, client, waitFor, expectOnlyBystander } = await withBystander();
    let admit;
    plugin.on('playerLogin', () => new Promise((resolve) => (admit = resolve)));
    const quit = new Promise((resolve) => plugin.on('playerQuit', resolve));
    const hasty = client('Hasty');
    await waitFor(() => admit);
    hasty.socket.end();
    await hasty.closed;
    admit();
    await quit;
    await expectOnlyBystander();
  });
});

test.skipIf(noClients)('online mode encrypts, and believes only the session server', async () => {
  const UUID = '069a79f4-44e9-4726-a5be-fca90e38aaf5';
  const announced = new Set();
  let isDown = false;
  const sessions = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    if (pathname.endsWith('/join')) announced.add(JSON.parse((await request.toArray()).join('')).serverId);
    else if (isDown) return response.writeHead(503).end();
    else if (searchParams.get('username') === 'alex' && announced.has(searchParams.get('serverId'))) {
      return response.end(JSON.stringify({ id: UUID.replaceAll('-', ''), name: 'Alex' }));
    }
    response.writeHead(204).end();
  });
  await once(sessions.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => sessions.close().closeAllConnections());
  const sessionServer = `http://127.0.0.1:${sessions.address().port}`;
  const { server, client, logs } = await gatewayServer({
    version: ['1.21.4', '1.20.1'],
    onlineMode: true,
    sessionServer,
  });
  const signedIn = (made, options) => {
    Object.assign(made, { username: options.username, session: { selectedProfile: { id: UUID } } });
    Object.assign(options, { haveCredentials: true, accessToken: 'token' });
    options.connect(made);
  };

  expect(await client('alex', { sessionServer }).closed).toContain('could not be verified');
  for (const version of ['1.21.4', '1.20.1']) {
    const alex = await client('alex', { version, sessionServer, auth: signedIn }).playing;
    expect([server.players.get(UUID).name, alex.cipher !== null]).toEqual(['Alex', true]);
    const heard = next(alex, 'system_chat');
    alex.chat('secret');
    expect(JSON.stringify(await heard)).toContain('<Alex> secret');
    await server.players.get(UUID).disconnect();
    await alex.closed;
  }
  isDown = true;
  expect(await client('alex', { sessionServer, auth: signedIn }).closed).toContain('cannot be checked just now');
  expect(logs.at(-1).msg).toContain('status 503');
});
