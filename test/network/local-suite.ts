// What holds on every storage, with no other server.
import { InvalidDataError, PluginUnloadedError, QueueFullError } from 'tickwright';
import { expect, test } from 'vitest';
import { COINS, UUID } from '../storage/support.js';
import { networkServer } from './support.js';

export function localTests(create: () => Promise<string>) {
  test('subscribers get copies of their own inside a tick, in order, until they end', async () => {
    const { server, network, heard, load, waitFor, errors } = await networkServer(await create(), 'lobby');
    const other = await load('other');
    const [own, others] = [heard('chat'), heard('chat', other)];
    const once = [];
    const end = network.subscribe('chat', (value) => (once.push(value), end()));
    other.network.subscribe('chat', () => Promise.reject(new Error('careless')));
    const value = { list: [1], at: new Date(5) };
    network.publish('chat', value);
    value.list.push(2);
    network.publish('other channel', 0);
    network.publish('chat', undefined);
    expect(own).toEqual([]);
    await waitFor(() => own.length === 2 && errors().length === 2);
    const expected = [{ list: [1], at: new Date(5) }, undefined].map((each) => ({
      value: each,
      from: 'lobby',
      inTick: true,
    }));
    expect([own, others, once.length]).toEqual([expected, expected, 1]);
    expect(own[0].value).not.toBe(others[0].value);
    expect(errors()[0]).toMatchObject({ plugin: 'other', msg: 'Error in subscriber of "chat"' });

    await server.unload('other');
    network.publish('chat', 3);
    await waitFor(() => own.length === 3);
    expect(others).toHaveLength(2);
    expect(() => other.network.publish('chat', 4)).toThrow(PluginUnloadedError);
  });

  test('a call runs here, and resolves inside a tick once it is saved', async () => {
    const { server, network, failure, load } = await networkServer(await create(), 'lobby');
    const seen = await network
      .call(UUID, 'economy', 'credit', UUID, 5)
      .then((result) => [result, server.inTick, server.stats().storage.pending]);
    expect(seen).toEqual([{ server: 'lobby', coins: 5 }, true, 0]);
    expect((await server.users.load(UUID)).get(COINS)).toBe(5);

    expect(await failure(network.call(UUID, 'economy', 'refuse'))).toMatchObject({ name: 'RangeError', missing: 3 });
    expect((await failure(network.call(UUID, 'econmy', 'credit'))).message).toMatch(/no service.*economy/);
    expect((await failure(network.call('Alex', 'economy', 'credit'))).message).toMatch(/UUID given to network.call/);
    expect(await failure(network.call(UUID, 'economy', 'echo', server))).toBeInstanceOf(InvalidDataError);
    expect((await failure(network.call(UUID, 'economy', 'unsendable'))).message).toMatch(/result.close is a function/);

    const other = await load('other');
    const cutShort = failure(other.network.call(UUID, 'economy', 'creditThenWait', UUID, 1));
    await server.unload('other');
    expect(await cutShort).toBeInstanceOf(PluginUnloadedError);
  });
}

export function limitTests() {
  test('a call can be awaited in setup, before the first tick', async () => {
    const { load } = await networkServer(':memory:', 'lobby', { clock: 'manual', delivery: 'tick' });
    let echoed;
    await load('early', async (plugin) => void (echoed = await plugin.network.call(UUID, 'economy', 'echo', 7)));
    expect(echoed).toBe(7);
  });

  test('what is too large or too much is refused, and only for the plugin at fault', async () => {
    const { server, network, heard, load, said, failure } = await networkServer(':memory:', 'lobby', {
      clock: 'manual',
      budget: Infinity,
    });
    expect(() => network.publish('', 1)).toThrow(/channel's name must be a string of 1 to 256/);
    expect(() => network.publish('chat', new Uint8Array(2 ** 24))).toThrow(/takes over 16 MiB/);
    const other = await load('other');
    const [flooded, calm] = [heard('flood'), heard('calm', other)];
    for (let count = 0; count < 10; count++) network.publish('flood', new Uint8Array(2 ** 23));
    network.publish('calm', 1);
    await server.step();
    expect([flooded.length, calm.length, said('Dropping messages on "flood"')]).toEqual([8, 1, 1]);

    const calls = Array.from({ length: 10_000 }, () => network.call(UUID, 'economy', 'echo', 1));
    const [refused, served] = [network, other.network].map((each) => each.call(UUID, 'economy', 'echo', 2));
    expect(await failure(refused)).toBeInstanceOf(QueueFullError);
    expect([await served, (await Promise.all(calls)).length]).toEqual([2, 10_000]);
  });
}
