import { randomBytes, randomUUID } from 'node:crypto';
import { OutcomeUnknownError, QueueFullError } from 'tickwright';
import { expect, test } from 'vitest';
import { COINS, UUID } from '../storage/support.js';
import { query } from '../support/postgres.js';
import { networkServer, twoServers } from './support.js';

export function serverTests(postgres) {
  test('every server hears each message once, in the order of its sender, whatever its size', async () => {
    const { url, a, b } = await twoServers(postgres);
    const stranger = await networkServer(await postgres.database(), 'stranger');
    const [atA, atB, elsewhere] = [a, b, stranger].map(({ heard }) => heard('chat'));
    await query(url, "notify tickwright_network, '2 from the future'");
    const large = randomBytes(3_000_000).toString('latin1');
    const values = ['same', 'same', large, new Map([[1n, "'\0\u{1F600}"]]), 'x'.repeat(30_000), ...Array(2000).keys()];
    for (const value of values) for (const { network } of [a, b]) network.publish('chat', value);
    await a.waitFor(() => atA.length + atB.length >= 4 * values.length);
    for (const heard of [atA, atB]) {
      for (const sender of ['a', 'b']) {
        expect(heard.filter(({ from }) => from === sender).map(({ value }) => value)).toEqual(values);
      }
    }
    expect([elsewhere, a.said('not in format 1')]).toEqual([[], 1]);

    // A stop sends what is left.
    a.plugin.onStop(() => a.network.publish('chat', 'bye'));
    await a.server.stop();
    await b.waitFor(() => atB.at(-1).value === 'bye');
    const flood = () => Array.from({ length: 9 }, () => b.network.publish('nobody', new Uint8Array(2 ** 23)));
    expect(flood).toThrow(QueueFullError);
  });

  test('a call runs where the lease is, or here if it is free, and is stored when it resolves', async () => {
    const { url, a, b } = await twoServers(postgres);
    const credit = (amount) => a.network.call(UUID, 'economy', 'credit', UUID, amount);
    const revision = async () =>
      (await query(url, 'select revision from tickwright.holders where id = $1', [UUID]))[0].revision;
    expect(await credit(1)).toEqual({ server: 'a', coins: 1 });
    const player = await b.join('Alex', { uuid: UUID });
    await b.server.save();
    const before = Number(await revision());
    expect([await credit(2), Number(await revision()), player.get(COINS)]).toEqual([
      { server: 'b', coins: 3 },
      before + 1,
      3,
    ]);

    const large = 'é'.repeat(100_000);
    expect(await a.network.call(UUID, 'economy', 'echo', { large })).toEqual({ large });
    expect(await a.network.call(UUID, 'chat', 'send', UUID, 'Hello')).toBe(true);
    const error = await a.failure(a.network.call(UUID, 'economy', 'refuse'));
    expect([error instanceof RangeError, error.message, error.missing]).toEqual([true, 'Too poor', 3]);

    const stopped = b.server.stop();
    expect(await credit(4)).toEqual({ server: 'a', coins: 7 });
    await stopped;
    expect([a.runs, b.runs]).toEqual([['credit 1', 'credit 4'], ['credit 2']]);
  });

  test('calls from both servers follow a player who keeps hopping, and each runs once', async () => {
    const { a, b } = await twoServers(postgres, { loginTimeout: 50_000 });
    const progress = { isHopping: true, paid: 0 };
    const payers = [a, b].map(async ({ network }) => {
      while (progress.isHopping) {
        await network.call(UUID, 'economy', 'credit', UUID, 1);
        progress.paid++;
      }
    });
    for (let hop = 0; hop < 10; hop++) {
      const { join, runs, waitFor, inTick } = hop % 2 === 0 ? a : b;
      const player = await join('Alex', { uuid: UUID });
      const target = runs.length + 4;
      await waitFor(() => runs.length >= target);
      await inTick(() => player.kick('Next'));
    }
    progress.isHopping = false;
    await Promise.all(payers);
    const { coins } = await a.network.call(UUID, 'economy', 'credit', UUID, 0);
    expect([coins, a.runs.length + b.runs.length - 1]).toEqual([progress.paid, progress.paid]);
  });

  test('a call whose changes were dropped, or that gets no answer, has an unknown outcome', async () => {
    const { url, a, b } = await twoServers(postgres);
    const other = randomUUID();
    await Promise.all([b.join('Alex', { uuid: UUID }), b.join('Bea', { uuid: other })]);
    await b.server.save();
    const unanswered = a.failure(a.network.call(other, 'economy', 'creditThenWait', other, 0));
    await b.waitFor(() => b.gate.open);
    b.gate.open = undefined;

    const dropped = a.failure(a.network.call(UUID, 'economy', 'creditThenWait', UUID, 5));
    await b.waitFor(() => b.gate.open);
    await query(url, 'update tickwright.holders set revision = revision + 1, writer = null where id = $1', [UUID]);
    await expect(b.server.save()).rejects.toMatchObject({ reason: 'stale' });
    b.gate.open();
    expect(await dropped).toMatchObject({ code: 'OUTCOME_UNKNOWN', message: expect.stringContaining('dropped') });
    expect(await unanswered).toBeInstanceOf(OutcomeUnknownError);
    expect([(await unanswered).message, a.runs, b.runs]).toEqual([
      expect.stringContaining('no answer within 10 s'),
      [],
      ['credit 0', 'credit 5'],
    ]);
    await b.server.unload('demo');
  });

  test('while the database is down a server still hears itself, and afterwards the others', async () => {
    const { a, b } = await twoServers(postgres);
    const [atA, atB] = [a.heard('chat'), b.heard('chat')];
    await b.join('Alex', { uuid: UUID });
    await b.server.save();
    await postgres.stop();
    a.network.publish('chat', 'lost');
    expect(await a.failure(a.network.call(UUID, 'economy', 'credit', UUID, 1))).toMatchObject({
      reason: 'unreachable',
    });
    await a.waitFor(() => a.said('Messages to other servers are lost') && b.said('cannot be heard'));
    await postgres.start();
    await a.waitFor(() => a.said('heard again') && b.said('heard again'));
    a.network.publish('chat', 'back');
    await a.waitFor(() => atA.length === 2 && atB.length === 1);
    expect([atB[0].value, a.said('cannot be heard')]).toEqual(['back', 1]);
    expect(await a.network.call(UUID, 'economy', 'credit', UUID, 2)).toEqual({ server: 'b', coins: 2 });
  });
}
