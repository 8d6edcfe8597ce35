// Tickwright's side. A client names a match in a packet, which starts that match if it is the first to.
import { setTimeout as delay } from 'node:timers/promises';
import type { Worker } from 'node:worker_threads';
import type { MatchHandle } from 'tickwright';
import { web } from 'tickwright/web';
import { host } from '../support/host.js';
import { watchTicks, type Pulse } from '../support/pulse.js';
import type { GameOptions } from './rules.js';
import { serve, sockets } from './serve.js';

const { server, plugin } = await host({ delivery: 'prompt', matchThreads: 2 });
const matches = new Map<number, Promise<MatchHandle>>();
/** By match: each result that the plugin has been given. */
const results = new Map<number, unknown[]>();
const threads = new Set<Worker>();
let port = 0;
let endWatch: () => Promise<Pulse>;

plugin.on('playerPacket', async ({ player, payload }) => {
  const { key, ...options } = payload as GameOptions & { key: number };
  if (!matches.has(key)) matches.set(key, start(key, options));
  (await matches.get(key)!).add(player);
});

async function start(key: number, options: GameOptions): Promise<MatchHandle> {
  const { tickRate } = options;
  const match = await plugin.matches.start(new URL('./game.js', import.meta.url), 'Run', { tickRate, options });
  results.set(key, []);
  void match.result.catch(String).then((result) => results.get(key)!.push(result));
  return match;
}

/** Kills threads and cuts sockets at random moments, while the matches end one after another in the second half. */
async function wreak(kills: number, cuts: number, tickRate: number) {
  const pick = <T>(items: T[]): T => items[Math.floor(Math.random() * items.length)]!;
  const meanPause = 400;
  const handles = await Promise.all(matches.values());
  const ticks = (kills * meanPause * tickRate) / 1000;
  for (const match of handles) match.send('ticks left', Math.round(ticks * (0.5 + 0.6 * Math.random())));
  for (let kill = 0; kill < kills; kill++) {
    await delay(meanPause * (0.25 + 1.5 * Math.random()));
    await pick([...threads])?.terminate();
    for (let cut = 0; cut < cuts / kills; cut++) pick(sockets.filter(({ destroyed }) => !destroyed)).destroy();
  }
  // A kill misses if it finds no thread, or one that is ending anyway.
  for (let now = server.stats().matches; now.threadDeaths < kills && now.running > 0; now = server.stats().matches) {
    await pick([...threads])?.terminate();
    await delay(meanPause / 4);
  }
  await Promise.allSettled(handles.map(({ result }) => result));
  return { results: [...results], stats: server.stats().matches };
}

await server.load(web({ port: 0, maxPlayers: 2000, onListening: (address) => ({ port } = address) }));
server.start();
await server.save();
// The server's other threads have been started by now.
process.on('worker', (thread) => threads.add(thread.once('exit', () => threads.delete(thread))));
serve(port, {
  wreak,
  timings: () => server.timings().matches,
  moves: () => server.stats().matches.moves,
  watchTicks: async () => void (endWatch = await watchTicks(plugin)),
  pulse: () => endWatch(),
});
