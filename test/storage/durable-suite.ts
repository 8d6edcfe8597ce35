import { join } from 'node:path';
import { DataRegistration, definePlugin } from 'tickwright';
import { createTestServer } from 'tickwright/testing';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { COINS, sqliteFile } from './support.js';

const [SECOND, HOUR] = [1000, 3_600_000];

/** A kit with the plugin "shop", whose task "note" adds its run to `runs` and then does as `state.act` says. */
export async function shopOn(context, storage, setup = (_plugin) => {}, options = {}) {
  const runs = [];
  const state = { act: (_payload, _run): unknown => undefined };
  const shop = definePlugin({
    id: 'shop',
    setup(plugin) {
      plugin.registerData(DataRegistration.of(COINS, 'player', 'server'));
      plugin.durable.handle('note', (payload, run) => {
        runs.push({ payload, ...run, at: plugin.server.now(), inTick: plugin.server.inTick });
        return state.act(payload, run);
      });
      return setup(plugin);
    },
  });
  const kit = await createTestServer(context, {
    storage,
    plugins: [shop],
    saveInterval: 1e9,
    timeout: 30_000,
    ...options,
  });
  const durable = () => kit.plugin('shop').durable;
  return { kit, shop, runs, state, durable, payloads: () => runs.map(({ payload }) => payload) };
}

/** What holds on every storage, memory included. */
export function durableTests(engine) {
  test('a task runs once, inside a tick, when it is due, in order and with its payload whole', async (context) => {
    const { kit, runs, durable, payloads } = await shopOn(context, await engine.create());
    const start = kit.server.now();
    const rich = { at: new Date(5), big: 2n ** 70n, seen: new Set(['a']), none: null, text: "\0'; --" };
    durable().schedule('note', rich, { at: start + 3 * HOUR });
    for (const payload of ['a', 'b', undefined]) durable().schedule('note', payload);
    durable().schedule('note', 'soon', { at: new Date(start + HOUR) });
    await kit.settle();
    expect(payloads()).toEqual(['a', 'b', undefined]);
    await kit.advance(3 * HOUR - 1, 'milliseconds');
    expect(payloads().slice(3)).toEqual(['soon']);
    await kit.advance(1, 'milliseconds');
    await kit.advance(1, 'days');
    expect(runs.slice(4)).toEqual([
      { payload: rich, id: expect.any(String), attempt: 1, at: start + 3 * HOUR, inTick: true },
    ]);
    expect([kit.server.tick, new Set(runs.map(({ id }) => id)).size]).toEqual([3, 5]);
  });

  test('a key is replaced or cancelled, whether its task is saved or not, and even when it is about to run', async (context) => {
    const { kit, state, durable, payloads } = await shopOn(context, await engine.create());
    const at = kit.server.now() + HOUR;
    for (const key of ['replaced', 'cancelled', 'first', 'doomed']) durable().schedule('note', key, { at, key });
    await kit.server.save();
    durable().schedule('note', 'new', { at: at + HOUR, key: 'replaced' });
    durable().cancel('cancelled');
    durable().cancel(durable().schedule('note', 'never'));
    durable().cancel('unknown');
    state.act = (payload) => payload === 'first' && durable().cancel('doomed');
    await kit.advance(1, 'hours');
    expect(payloads()).toEqual(['first']);
    state.act = (payload) => payload === 'new' && durable().schedule('note', 'again', { key: 'replaced' });
    await kit.advance(1, 'hours');
    expect(payloads()).toEqual(['first', 'new', 'again']);
    expect(await kit.run('durable')).toEqual(['0 durable tasks']);
  });

  test('a failure backs off, keeps its id, and is shown to the operator, who can cancel it', async (context) => {
    const { kit, runs, state, durable } = await shopOn(context, await engine.create());
    const start = kit.server.now();
    state.act = async () => Promise.reject(new Error('the bank is shut'));
    durable().schedule('note', 1, { key: 'pay Ann' });
    durable().schedule('other', 2, { key: 'k', at: Date.UTC(2100, 0, 2, 3, 4, 5) });
    await kit.settle();
    for (let step = 0; step < 15; step++) await kit.advance(500, 'milliseconds');
    expect(runs.map(({ attempt, at }) => [attempt, (at - start) / SECOND])).toEqual([
      [1, 0],
      [2, 1],
      [3, 3],
      [4, 7],
    ]);
    expect(new Set(runs.map(({ id }) => id)).size).toBe(1);
    expect(kit.expectError('the bank is shut').plugin).toBe('shop');
    const [listing] = await kit.run('durable list shop');
    expect(listing).toMatch(/^2 durable tasks\n.*\nshop +note +pay Ann .* failed 4 times: the bank is shut\n/);
    expect(listing).toMatch(/other +k +2100-01-02 03:04:05 +no handler here$/);
    expect(await kit.run('durable cancel shop pay Bea')).toEqual([
      expect.stringMatching(/no durable task with the key/),
    ]);
    expect(await kit.run('durable cancel shop pay Ann')).toEqual(['Cancelled the durable task "note" of shop.']);
    await kit.advance(1, 'hours');
    expect(runs).toHaveLength(4);
  });

  test('a task waits for its plugin and for the end of its setup, and one that an unload cut short runs again', async (context) => {
    let isSetUp = false;
    const { kit, shop, runs, state, durable } = await shopOn(context, await engine.create(), async (plugin) => {
      isSetUp = false;
      await plugin.server.users.names();
      await plugin.server.users.names();
      isSetUp = true;
    });
    state.act = () => new Promise(() => {});
    durable().schedule('note', 'cut');
    durable().schedule('note', 'later', { at: kit.server.now() + HOUR });
    await kit.settle();
    const gone = durable();
    await kit.server.unload('shop');
    expect(() => gone.schedule('note')).toThrow(/has been unloaded/);
    await kit.advance(2, 'hours');
    expect(runs).toHaveLength(1);
    state.act = () => expect(isSetUp).toBe(true);
    await kit.server.load(shop);
    await kit.settle();
    expect(runs.slice(1)).toMatchObject([{ payload: 'cut', id: runs[0].id, attempt: 2 }, { payload: 'later' }]);
  });

  test('handlers that hang hold up no other, and a backlog is worked off', async (context) => {
    const { kit, runs, durable } = await shopOn(context, await engine.create());
    let hanging = 0;
    durable().handle('hang', () => (hanging++, new Promise(() => {})));
    for (let index = 0; index < 600; index++) for (const name of ['hang', 'note']) durable().schedule(name, index);
    await kit.settle();
    expect([hanging, runs.map(({ payload }) => payload)]).toEqual([
      256,
      Array.from({ length: 600 }, (_, index) => index),
    ]);
  });

  test('a cron follows its zone, has a new id each time, and keeps its due time unless it is changed', async (context) => {
    const { kit, runs, durable } = await shopOn(context, await engine.create());
    await kit.advance(Date.UTC(2100, 2, 26, 12) - kit.server.now(), 'milliseconds');
    const daily = { cron: '0 4 * * *', timezone: 'Europe/Berlin' };
    durable().schedule('note', 'old', daily);
    await kit.server.save();
    durable().schedule('note', 'new', daily);
    for (let hour = 0; hour < 48; hour++) await kit.advance(1, 'hours');
    // Summer time begins between the two.
    expect(runs.map(({ payload, at }) => [payload, new Date(at).toISOString()])).toEqual([
      ['new', '2100-03-27T03:00:00.000Z'],
      ['new', '2100-03-28T02:00:00.000Z'],
    ]);
    expect(runs[0].id).not.toBe(runs[1].id);
    durable().schedule('note', 'hourly', { cron: '@hourly' });
    await kit.advance(1, 'hours');
    expect([runs.length, await kit.run('durable')]).toEqual([
      3,
      [expect.stringMatching(/^1 durable task\n.*\n.*@hourly/)],
    ]);
  });
}

/** What needs a storage that outlasts its server. */
export function lastingDurableTests(engine) {
  test('tasks outlast a restart, and the runs that a cron missed become one', async (context) => {
    const { kit, durable, payloads } = await shopOn(context, await engine.create(), (plugin) =>
      plugin.durable.schedule('note', 'daily', { cron: '0 0 * * *' }),
    );
    const start = kit.server.now();
    durable().schedule('note', 'unban', { at: start + 200 * HOUR });
    await kit.restart(5, 'days');
    expect([payloads(), kit.server.now() - start]).toEqual([['daily'], 120 * HOUR]);
    await kit.restart();
    expect(payloads()).toEqual(['daily']);
    await kit.advance(80, 'hours');
    expect(payloads()).toEqual(['daily', 'daily', 'unban']);
  });

  test('a task runs only once the data beside it is saved, and its end is saved with what it changed', async (context) => {
    const storage = await engine.create();
    const { kit, runs, state, durable } = await shopOn(context, storage);
    const unlock = await engine.lock(storage);
    state.act = () => kit.server.transform(COINS, (coins) => coins + 1).orThrow();
    await Promise.all([
      kit.plugin('shop').sync.submit(() => (kit.server.offer(COINS, 5), durable().schedule('note'))),
      kit.server.step(),
    ]);
    await expect(kit.server.save()).rejects.toMatchObject({ reason: 'locked' });
    await kit.server.step(3);
    expect(runs).toEqual([]);
    await unlock();
    await kit.settle();
    kit.expectError('Cannot save');
    expect([runs.length, kit.server.stats().storage.pending]).toEqual([1, 0]);
    await kit.restart();
    expect([runs.length, kit.server.get(COINS)]).toEqual([1, 6]);
  });

  test('tasks travel with an export, to and from SQLite', async (context) => {
    const [source, middle, target, folder] = [sqliteFile(), await engine.create(), sqliteFile(), folderWith()];
    const first = await shopOn(context, source);
    const at = first.kit.server.now() + HOUR;
    first.durable().schedule('note', new Map([[1n, new Date(5)]]), { at, key: "it's" });
    first.durable().schedule('note', 'weekly', { cron: '0 0 * * 1', timezone: 'Asia/Tokyo' });
    await first.kit.stop();
    const [one, two] = [join(folder, '1.jsonl'), join(folder, '2.jsonl')];
    expect((await tickwright(['data', 'export', source, one])).stderr).toContain('2 durable tasks');
    await tickwright(['data', 'import', middle, one]);
    expect((await tickwright(['data', 'import', middle, one])).stderr).toMatch(/already has the durable task/);
    expect((await tickwright(['data', 'import', '--replace', middle, one])).code).toBe(0);
    await tickwright(['data', 'export', middle, two]);
    await tickwright(['data', 'import', target, two]);
    const { kit, payloads } = await shopOn(context, target);
    expect((await kit.run('durable'))[0]).toContain('0 0 * * 1 (Asia/Tokyo)');
    await kit.advance(8, 'days');
    expect(new Set(payloads())).toEqual(new Set([new Map([[1n, new Date(5)]]), 'weekly']));
  });
}
