import { performance } from 'node:perf_hooks';
import { DataRegistration, Key, Task } from 'tickwright';
import { z } from 'zod';
import { connect, temporaryFile } from './storage/world.js';
import { host, liveMemory } from './support/host.js';
import { isolated } from './support/isolated.js';
import { watchTicks, type Pulse } from './support/pulse.js';
import { whole, type Row } from './support/row.js';

const PLAYERS = 500;
const ITEMS = 1000;
const TICKS = 1000;
const SAVE_INTERVAL_MS = 2000;

type Outcome = Pulse & { saves: number; longestRun: number };

export default async function (): Promise<Row[]> {
  const { p99Gap, longestGap, saves, longestRun } = await isolated<Outcome>(import.meta.url, 'bumping', TICKS);
  return [
    {
      work: `A task bumps a counter on ${PLAYERS} players with ${whole(ITEMS)} objects each, ${whole(TICKS)} ticks`,
      ours: `${saves} saves; the task's longest run ${longestRun.toFixed(1)} ms`,
      beside: '',
      result: `p99 gap ${p99Gap.toFixed(1)} ms, longest ${longestGap.toFixed(1)} ms`,
      target: 'p99 under 60 ms, longest under 80',
      holds: p99Gap < 60 && longestGap < 80 && saves >= 10,
    },
  ];
}

/** The counter changes in every tick, so every save meets writes to holders that it has yet to encode. */
export async function bumping(ticks: number): Promise<Outcome> {
  const options = { storage: temporaryFile(), saveInterval: SAVE_INTERVAL_MS, delivery: 'prompt' } as const;
  const { server, plugin } = await host({ ...options, loginTimeout: 60_000 });
  const INVENTORY = Key.list('bench:inventory', z.object({ id: z.number(), kind: z.string(), count: z.number() }));
  const COUNTER = Key.from('bench:counter', z.number());
  for (const key of [INVENTORY, COUNTER]) plugin.registerData(DataRegistration.of(key, 'player'));
  const players = await connect(server, PLAYERS);
  const items = Array.from({ length: ITEMS }, (_, id) => ({ id, kind: 'stone', count: id % 64 }));
  plugin.sync.execute(() => players.forEach((player) => player.offer(INVENTORY, items).orThrow()));
  await server.step();
  await server.save();
  liveMemory();

  let longestRun = 0;
  const bump = (): void => {
    const start = performance.now();
    for (const player of players) player.offer(COUNTER, server.tick).orThrow();
    longestRun = Math.max(longestRun, performance.now() - start);
  };
  const { written } = server.stats().storage;
  server.start();
  const pulse = await watchTicks(plugin);
  Task.builder().execute(bump).intervalTicks(1).submit(plugin);
  await plugin.sync.sleep(ticks);
  const outcome = { ...(await pulse()), saves: (server.stats().storage.written - written) / PLAYERS, longestRun };
  await server.stop();
  return outcome;
}
