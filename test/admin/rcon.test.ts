import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { Rcon } from 'rcon-client';
import { Command, Parameter, Text } from 'tickwright';
import { rcon } from 'tickwright/admin';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { PasswordGuard } from '#src/admin/password-guard.js';
import { encodeFrames, RconFrameReader } from '#src/admin/rcon/frames.js';
import { installed } from '../support/installed.js';
import { testServer } from '../support/server.js';
import { fakeTime, serverWith, takenPort } from './support.js';

const password = 'sesame';
const rconclt = installed('rconclt', 'rcon');

async function rconServer(options = {}) {
  const world = await serverWith(rcon, { password, ...options });
  const add = (name, executor) =>
    world.server.commands.register(
      world.plugin,
      Command.builder()
        .permission('demo.secret')
        .parameter('text', Parameter.remainingJoinedStrings().optional())
        .executor(executor)
        .build(),
      name,
    );
  add('echo', ({ sender, args }) => sender.sendMessage(Text.of(args.text).color('gold')));
  const client = async (attempt = password) => {
    const opened = await Rcon.connect({ host: '127.0.0.1', port: world.port, password: attempt, timeout: 30_000 });
    opened.on('error', () => {});
    return opened;
  };
  return { ...world, add, client };
}

function frame(id, type, body = '') {
  const bytes = Buffer.concat([Buffer.alloc(12), Buffer.from(body), Buffer.alloc(2)]);
  [bytes.length - 4, id, type].forEach((value, index) => bytes.writeInt32LE(value, 4 * index));
  return bytes;
}
const login = frame(1, 3, password);

function framesIn(bytes) {
  const frames = [];
  for (let at = 0; at < bytes.length; at += 4 + bytes.readInt32LE(at)) {
    const body = bytes.toString('utf8', at + 12, at + 2 + bytes.readInt32LE(at));
    frames.push([bytes.readInt32LE(at + 4), bytes.readInt32LE(at + 8), body]);
  }
  return frames;
}

/** A bare connection. `closed` gives every frame that it was sent. */
async function open(port) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  const chunks = [];
  socket.on('data', (chunk) => chunks.push(chunk));
  const closed = new Promise((resolve) => socket.on('close', () => resolve(framesIn(Buffer.concat(chunks)))));
  await once(socket, 'connect');
  return { socket, closed };
}

async function exchange(port, ...frames) {
  const { socket, closed } = await open(port);
  socket.end(Buffer.concat(frames));
  return closed;
}

describe('with rcon-client', () => {
  test('a command runs inside a tick with every permission, and is logged', async () => {
    const { server, add, client, logs, host } = await rconServer();
    add('who', ({ sender }) => {
      sender.sendMessage(sender.name);
      sender.sendMessage(`in a tick: ${server.inTick}`);
    });
    const remote = await client();
    expect(host).toBe('127.0.0.1');
    expect(await remote.send('who')).toBe('RCON\nin a tick: true');
    expect(await remote.send('/echo grüß 🙂')).toBe('grüß 🙂');
    expect(await remote.send('ecko')).toContain('Did you mean /echo?');
    expect(logs).toContainEqual(expect.objectContaining({ plugin: 'rcon', msg: '127.0.0.1 ran: who' }));
  });

  test('the reply waits for an async command, and holds only its own messages', async () => {
    const { add, client } = await rconServer();
    let release, first;
    const started = new Promise((resolve) =>
      add('slow', async ({ sender }) => {
        (first = sender).sendMessage('before');
        await new Promise((done) => resolve((release = done)));
        sender.sendMessage('after');
      }),
    );
    const [one, other] = [await client(), await client()];
    const reply = one.send('slow');
    await started;
    expect(await other.send('echo meanwhile')).toBe('meanwhile');
    release();
    expect(await reply).toBe('before\nafter');
    first.sendMessage('between commands');
    expect(await one.send('echo next')).toBe('next');
    await one.end();
    await vi.waitUntil(() => first.signal.aborted, 30_000);
  });

  test('control characters reach neither the reply nor the log', async () => {
    const { add, client, logs } = await rconServer();
    add('evil', ({ sender }) => sender.sendMessage('\u001b[2J\0'));
    expect(await (await client()).send('evil \u001b[2J\nforged')).toBe('\\u001b[2J\\u0000');
    expect(logs.at(-1).msg).toBe('127.0.0.1 ran: evil \\u001b[2J\\nforged');
  });

  test.each([
    ['starts', (server) => void server.stop()],
    ['awaits', (server) => server.stop()],
  ])('a command that %s the stop gets its reply', async (_, stop) => {
    const { server, add, client, errors } = await rconServer();
    add('halt', ({ sender }) => (sender.sendMessage('Stopping'), stop(server)));
    expect(await (await client()).send('halt')).toBe('Stopping');
    await server.stop();
    expect(errors()).toEqual([]);
  });

  test('five wrong passwords lock out even the right one, but end no session', async () => {
    const { client, logs } = await rconServer();
    const earlier = await client();
    for (let count = 0; count < 4; count++) await expect(client('guess')).rejects.toThrow('Authentication failed');
    await client();
    await expect(client('')).rejects.toThrow('Authentication failed');
    await expect(client()).rejects.toThrow('Authentication failed');
    expect(await earlier.send('echo still here')).toBe('still here');
    expect(logs.filter(({ level }) => level === 40).at(-1).msg).toContain('locked out for 60 s');
    expect(JSON.stringify(logs)).not.toMatch(/guess|sesame/);
  });
});

describe.skipIf(!rconclt)('with rconclt', () => {
  const run = (port, attempt, line) => promisify(execFile)(rconclt, [`${attempt}@127.0.0.1:${port}`, line]);

  test.each([
    ['a short reply', 'hello'],
    ['a reply of exactly one frame', 'x'.repeat(4096)],
    ['a long reply with characters across the frame limits', `x${'é🙂語'.repeat(3000)}`],
  ])('%s arrives whole', async (_, text) => {
    const { add, port } = await rconServer();
    add('tell', ({ sender }) => sender.sendMessage(text));
    expect((await run(port, password, 'tell')).stdout).toBe(`${text}\n`);
  });

  test('a wrong password is told so', async () => {
    await expect(run((await rconServer()).port, 'guess', 'echo 1')).rejects.toThrow(/wrong password/i);
  });
});

describe('on the wire', () => {
  test('frames sent at once are answered in order, after the client has shut its side', async () => {
    const { port } = await rconServer();
    const frames = [login, frame(2, 2, 'echo a\n'), frame(3, 0), frame(4, 2), frame(5, 100), frame(6, 2, 'echo b')];
    // prettier-ignore
    expect(await exchange(port, ...frames)).toEqual([[1, 2, ''], [2, 0, 'a'], [3, 0, ''], [4, 0, ''], [5, 0, ''], [6, 0, 'b']]);
  });

  test('nothing runs without a log-in, and a connection gets one guess', async () => {
    const { port, add } = await rconServer();
    const executor = vi.fn();
    add('act', executor);
    expect(await exchange(port, frame(2, 2, 'act'), login)).toEqual([[-1, 2, '']]);
    expect(await exchange(port, frame(2, 2, password), frame(2, 2, 'act'))).toEqual([[-1, 2, '']]);
    expect(await exchange(port, frame(1, 3, 'guess'), login, frame(2, 2, 'act'))).toEqual([[-1, 2, '']]);
    expect(executor).not.toHaveBeenCalled();
  });

  test('a frame that is too long closes the connection before its body has come', async () => {
    const { port } = await rconServer();
    const [stranger, operator] = [await open(port), await open(port)];
    stranger.socket.write(frame(1, 3, 'x'.repeat(1025)).subarray(0, 4));
    operator.socket.write(Buffer.concat([login, frame(2, 2, 'x'.repeat(32_769)).subarray(0, 4)]));
    expect(await stranger.closed).toEqual([]);
    expect(await operator.closed).toEqual([[1, 2, '']]);
    expect((await exchange(port, login, frame(2, 2, 'x'.repeat(32_768))))[1][2]).toContain('at most 8192 characters');
  });

  test('an endless reply is cut, and says so', async () => {
    const { port, add } = await rconServer();
    add('spam', ({ sender }) => Array.from({ length: 3000 }, () => sender.sendMessage('x'.repeat(1000))));
    const reply = (await exchange(port, login, frame(2, 2, 'spam'))).map(([, , body]) => body).join('');
    expect(reply.slice(2 ** 20 - 1)).toBe('x\nThe reply was cut at 1,048,576 characters.');
  });

  test('silence ends a log-in after 10 s, and the wait for a command after 60 s', async () => {
    const { port, add } = await rconServer();
    const started = new Promise((resolve) => add('hang', () => new Promise(() => resolve())));
    fakeTime('setTimeout', 'clearTimeout');
    const silent = await open(port);
    const replies = exchange(port, login, frame(2, 2, 'hang'), frame(3, 2, 'echo on'));
    await started;
    vi.advanceTimersByTime(10_000);
    await silent.closed;
    vi.advanceTimersByTime(50_000);
    expect((await replies).map(([, , body]) => body)).toEqual(['', expect.stringContaining('still running'), 'on']);
  });

  test('at 64 connections, one that has not logged in makes room, and otherwise the newcomer is closed', async () => {
    const { port, client } = await rconServer();
    const idler = await open(port);
    for (let count = 0; count < 63; count++) await client();
    expect(idler.socket.destroyed).toBe(false);
    const last = await client();
    await idler.closed;
    expect(await exchange(port, login)).toEqual([]);
    expect(await last.send('echo in')).toBe('in');
  });

  test('unloading closes the connections and frees the port', async () => {
    const { server, port, client } = await rconServer();
    const remote = await client();
    const ended = new Promise((resolve) => remote.on('end', resolve));
    await server.unload('rcon');
    await ended;
    await server.load(rcon({ port, password }));
    expect(await (await client()).send('echo again')).toBe('again');
  });
});

describe('starting', () => {
  test.each([undefined, ''])('with the password %j it does not listen', async (none) => {
    const { port, logs } = await serverWith(rcon, { password: none });
    expect(port).toBeUndefined();
    expect(logs.at(-1).msg).toBe('RCON is off, because it has no password');
  });

  test.each([
    [{ host: '0.0.0.0' }, 'needs a password'],
    [{ host: '::', password: '' }, 'needs a password'],
    [{ host: '127.0.0.1.example' }, 'needs a password'],
    [{ host: 'localhost:25575' }, 'with no scheme or port'],
    [{ host: '' }, 'rcon.host must be'],
    [{ port: 70_000 }, 'rcon.port must be a whole number from 0 to 65535'],
    [{ password: 1234 }, /^rcon.password must be a string of at most 256 characters.$/],
    [{ pasword: 'x' }, 'Did you mean'],
  ])('%j is refused', (options, message) => {
    expect(() => rcon(options)).toThrow(message);
  });

  test('a taken port fails the load, and says what to change', async () => {
    const [{ server }, port] = [await testServer(), await takenPort()];
    await expect(server.load(rcon({ port, password }))).rejects.toMatchObject({
      code: 'LOAD_FAILED',
      message: `The rcon plugin cannot listen on 127.0.0.1:${port}: the port is taken. Stop what is using it, or change rcon.port.`,
    });
  });
});

test('a lock-out lasts a minute, and covers one IPv4 address or one IPv6 /64', () => {
  fakeTime('performance');
  const guard = new PasswordGuard(password, { warn() {} });
  for (let count = 1; count <= 5; count++) {
    guard.check(`2001:db8::${count}`, 'guess');
    guard.check('::ffff:192.0.2.1', 'guess');
  }
  const verdicts = () =>
    ['2001:db8:0:0:1:2:3:4', '2001:db8:0:1::1', '::ffff:192.0.2.1', '::ffff:192.0.2.2'].map((address) =>
      guard.check(address, password),
    );
  vi.advanceTimersByTime(59_999);
  expect(verdicts()).toEqual(['locked', 'right', 'locked', 'right']);
  vi.advanceTimersByTime(1);
  expect(verdicts()).toEqual(['right', 'right', 'right', 'right']);
});

describe('fuzzing', () => {
  const runs = (numRuns) => ({ seed: 25_575, numRuns: numRuns * Number(process.env['FUZZ_SCALE'] ?? 1) });
  const text = fc.string({ unit: 'binary', maxLength: 40 });
  const fields = fc.tuple(fc.integer(), fc.oneof(fc.constantFrom(0, 2, 3), fc.integer()), text);
  const cuts = fc.array(fc.integer({ min: 1, max: 50 }), { minLength: 1 });
  /** Good frames with a few bytes overwritten, and perhaps no end. */
  const damaged = fc
    .tuple(
      fc.array(fields, { minLength: 1, maxLength: 5 }),
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }),
      fc.nat(3),
    )
    .map(([frames, edits, missing]) => {
      const bytes = Buffer.concat(frames.map((each) => frame(...each)));
      for (const [at, value] of edits) bytes[at % bytes.length] = value;
      return bytes.subarray(0, bytes.length - missing);
    });

  function read(bytes, sizes) {
    const reader = new RconFrameReader();
    const seen = [];
    try {
      for (let at = 0, turn = 0; at < bytes.length; turn++) {
        reader.push(bytes.subarray(at, (at += sizes[turn % sizes.length])));
        for (let next; (next = reader.next(4099));) seen.push([next.id, next.type, next.body]);
      }
    } catch (error) {
      expect(error.code).toBe('INVALID_DATA');
      seen.push(error.message);
    }
    return seen;
  }

  test('frames are read back however the stream is cut', () => {
    const property = fc.property(fc.array(fields), cuts, (frames, sizes) => {
      expect(read(Buffer.concat(frames.map((each) => frame(...each))), sizes)).toEqual(frames);
    });
    fc.assert(property, runs(300));
  });

  test('damaged streams give the same frames and the same refusal however they are cut', () => {
    const property = fc.property(
      fc.oneof(
        damaged,
        fc.uint8Array().map((bytes) => Buffer.from(bytes)),
      ),
      cuts,
      (bytes, sizes) => {
        expect(read(bytes, sizes)).toEqual(read(bytes, [Infinity]));
      },
    );
    fc.assert(property, runs(1000));
  });

  test('a reply is split between characters, into frames that are full but for the last', () => {
    const property = fc.property(text, fc.nat(300), (piece, times) => {
      const body = piece.repeat(times);
      const bodies = framesIn(encodeFrames({ id: 7, type: 0, body })).map((each) => each[2]);
      expect(bodies.join('')).toBe(body);
      const sizes = bodies.map((each) => Buffer.byteLength(each));
      expect(sizes.filter((size, index) => size > 4099 || (size < 4096 && index < sizes.length - 1))).toEqual([]);
    });
    fc.assert(property, runs(200));
  });

  test('a live server outlasts damaged streams, and answers a stranger with nothing but a refusal', async () => {
    const { port, client, errors } = await rconServer();
    const operator = await client();
    const property = (isLoggedIn) =>
      fc.asyncProperty(damaged, async (bytes) => {
        // A log-in that fails would lock out the runs that follow.
        fc.pre(!isLoggedIn || read(bytes, [Infinity]).every(([, type]) => type !== 3));
        const replies = await exchange(port, ...(isLoggedIn ? [login] : []), bytes);
        if (isLoggedIn) expect(replies[0]).toEqual([1, 2, '']);
        else expect([[], [[-1, 2, '']]]).toContainEqual(replies);
      });
    await fc.assert(property(true), runs(100));
    await fc.assert(property(false), runs(100));
    expect(await operator.send('echo alive')).toBe('alive');
    expect(errors()).toEqual([]);
  });
});
