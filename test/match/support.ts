import { createTestServer } from 'tickwright/testing';
import { definePlugin } from 'tickwright';
import { onTestFinished } from 'vitest';

export const GAMES = new URL('./fixtures/games.ts', import.meta.url);

/** A match, with all that it has emitted by type. */
export async function startMatch(plugin, options = {}, name = 'Race', module: URL | string = GAMES) {
  const match = await plugin.matches.start(module, name, options);
  const heard = { hook: [], packet: [], echo: [], clock: [], flood: [], first: [] };
  for (const [type, list] of Object.entries(heard)) match.on(type, (payload) => list.push(payload));
  return Object.assign(match, { heard });
}

/** The test kit with an empty plugin, "demo", and one match thread. */
export async function matchKit(options = {}) {
  const plugins = [definePlugin({ id: 'demo', setup() {} })];
  const defaults = { plugins, matchThreads: 1, matchTimeout: false, timeout: 40_000 };
  const kit = await createTestServer({ onTestFinished }, { ...defaults, ...options });
  const plugin = kit.plugin('demo');
  const start = (...args) => startMatch(plugin, ...args);
  const logged = (level: string) => kit.logs.filter((record) => record.level === level).map(({ msg }) => msg);
  return { kit, plugin, start, logged, stats: () => kit.server.stats().matches };
}

/** How a promise has settled, given outside the tick that settled it. */
export async function outcomeOf(promise: Promise<unknown>) {
  const outcome = await promise.catch((error) => error);
  await new Promise((resolve) => setTimeout(resolve));
  return outcome;
}
