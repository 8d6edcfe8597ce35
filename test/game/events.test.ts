import { cancellable, OffTickError } from 'tickwright';
import { expect, test } from 'vitest';
import { testServer } from '../support/server.js';

async function eventServer() {
  const kit = await testServer();
  const emit = (event = {}) => kit.until(kit.plugin.sync.submit(() => kit.plugin.emit('test:event', event)));
  return { ...kit, emit, seen: [] };
}

test('listeners run by order, then as they were added, across plugins', async () => {
  const { plugin, load, emit, seen } = await eventServer();
  const other = await load('other');
  for (const order of ['last', 'default', 'first', 'late', 'early'])
    plugin.on('test:event', () => seen.push(order), { order });
  other.on('test:event', () => seen.push('other'));
  await emit();
  expect(seen).toEqual(['first', 'early', 'default', 'other', 'late', 'last']);
});

test('a cancelled event skips those that ignore it, and can be uncancelled', async () => {
  const { plugin, emit, seen } = await eventServer();
  plugin.on('test:event', (event) => event.cancel());
  plugin.on('test:event', () => seen.push('skipped'), { ignoreCancelled: true });
  plugin.on('test:event', (event) => seen.push(event.isCancelled) && event.uncancel());
  plugin.on('test:event', () => seen.push('heard'), { ignoreCancelled: true });
  expect([(await emit(cancellable({}))).isCancelled, seen]).toEqual([false, [true, 'heard']]);
});

test('cancel() after an await throws, and says so', async () => {
  const { plugin, emit, errors } = await eventServer();
  plugin.on('test:event', async (event) => {
    await Promise.resolve();
    event.cancel();
  });
  expect((await emit(cancellable({}))).isCancelled).toBe(false);
  expect(errors()).toMatchObject([{ plugin: 'demo', err: { message: expect.stringContaining('came too late') } }]);
});

test("a listener's error is logged against its plugin, and the rest still run", async () => {
  const { plugin, load, emit, seen, errors } = await eventServer();
  (await load('broken')).on('test:event', () => JSON.parse(''));
  plugin.on('test:event', () => seen.push('ran'));
  await emit();
  expect([seen, errors()]).toMatchObject([['ran'], [{ plugin: 'broken' }]]);
});

test('a listener removed during an emit is not called, one added waits for the next, and unload removes all', async () => {
  const { plugin, load, emit, seen, server } = await eventServer();
  const other = await load('other');
  const first = plugin.on('test:event', () => {
    first();
    second();
    other.on('test:event', () => seen.push('added'));
  });
  const second = plugin.on('test:event', () => seen.push('removed'));
  await emit();
  expect(seen).toEqual([]);
  await emit();
  await server.unload('other');
  await emit();
  expect(seen).toEqual(['added']);
});

test('listeners that emit their own event are stopped at a depth, in linear time', async () => {
  const { plugin, emit, seen, errors } = await eventServer();
  for (const name of ['a', 'b']) plugin.on('test:event', () => seen.push(name) && plugin.emit('test:event', {}));
  await emit();
  expect(seen).toHaveLength(128);
  expect(errors()[0].err.message).toContain('nested 64 deep');
});

test('wrong calls are refused, and a near miss of a name is warned of', async () => {
  const { plugin, logs } = await eventServer();
  expect(() => plugin.emit('test:event', {})).toThrow(OffTickError);
  expect(() => plugin.on('playerJoin', () => {}, { order: 'middle' })).toThrow("A listener's order");
  plugin.on('playerJion', () => {});
  expect(logs.at(-1).msg).toContain("did you mean 'playerJoin'?");
});
