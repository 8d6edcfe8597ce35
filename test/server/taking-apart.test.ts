// oxlint-disable typescript/unbound-method -- the linter cannot know that these methods are bound
import { mock } from 'node:test';
import { expect, test, vi } from 'vitest';
import { testServer } from '../support/server.js';

test("a plugin's methods can be taken from it, and either test runner can spy on them", async () => {
  const { plugin } = await testServer();
  const { scope } = plugin;
  const { close, signal } = scope('round');
  close();
  expect([signal.aborted, Object.keys(plugin).includes('scope')]).toEqual([true, false]);

  const [on, own] = [mock.method(plugin, 'on'), vi.spyOn(plugin, 'own')];
  const schedule = mock.method(plugin.durable, 'schedule');
  const publish = vi.spyOn(plugin.network, 'publish');
  plugin.own(plugin.on('playerJoin', () => {}));
  plugin.network.publish('news', plugin.durable.schedule('later'));
  const counts = [on, schedule, own, publish].map((spy) => spy.mock.calls.length);
  expect(counts).toEqual([1, 1, 1, 1]);
});
