import { performance } from 'node:perf_hooks';
import type { Plugin, Server } from 'tickwright';
import { temporaryFile } from './storage/world.js';
import { host } from './support/host.js';
import { median, whole, type Row } from './support/row.js';

const MANY = 100_000;
const FEW = MANY / 10;
const DAY_MS = 86_400_000;
const TICKS = 5000;
const ROUNDS = 9;

interface Shop {
  server: Server;
  plugin: Plugin;
  /** Settles when a task that is due has run. */
  hasRun: Promise<void>;
}

export default async function (): Promise<Row[]> {
  const [few, many] = [await storageWith(FEW), await storageWith(MANY)];
  const [startFew, startMany] = await inTurns(
    () => start(few),
    () => start(many),
  );

  // The empty server has no handler either, so it does not even look at the clock.
  const [empty, full] = [await host({ clock: 'manual', storage: temporaryFile() }), await shopOn(many)];
  const [emptyTick, fullTick] = await inTurns(
    () => idleTick(empty.server),
    () => idleTick(full.server),
  );
  await Promise.all([empty.server.stop(), full.server.stop()]);
  return [
    {
      work: `An idle tick with ${whole(MANY)} pending durable tasks`,
      ours: `${fullTick.toFixed(1)} µs`,
      beside: `with none ${emptyTick.toFixed(1)} µs`,
      result: `${(fullTick / emptyTick).toFixed(2)}×`,
      target: 'at most 2×',
      holds: fullTick <= 2 * emptyTick,
    },
    {
      work: `From the start to a first durable task's run, with ${whole(MANY)} pending`,
      ours: `${whole(startMany)} ms`,
      beside: `with ${whole(FEW)} ${whole(startFew)} ms`,
      result: `${(startMany / startFew).toFixed(2)}×`,
      target: 'linear: at most 10×',
      holds: startMany <= 10 * startFew,
    },
  ];
}

async function shopOn(storage: string): Promise<Shop> {
  const { server, plugin } = await host({ clock: 'manual', storage });
  return { server, plugin, hasRun: new Promise((resolve) => plugin.durable.handle('unban', () => resolve())) };
}

async function storageWith(count: number): Promise<string> {
  const storage = temporaryFile();
  const { server, plugin } = await shopOn(storage);
  for (let index = 0; index < count; index++) {
    plugin.durable.schedule('unban', { player: index }, { at: server.now() + DAY_MS + index, key: `ban ${index}` });
  }
  await server.stop();
  return storage;
}

/** In milliseconds. */
async function start(storage: string): Promise<number> {
  const begun = performance.now();
  const { server, plugin, hasRun } = await shopOn(storage);
  let took: number | undefined;
  void hasRun.then(() => (took = performance.now() - begun));
  server.start();
  plugin.durable.schedule('unban');
  while (took === undefined) await server.step();
  await server.stop();
  return took;
}

/** In microseconds. */
async function idleTick(server: Server): Promise<number> {
  const begun = performance.now();
  await server.step(TICKS);
  return ((performance.now() - begun) * 1000) / TICKS;
}

/** The median of each, over rounds in which they take turns. */
async function inTurns(a: () => Promise<number>, b: () => Promise<number>): Promise<[number, number]> {
  const figures: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round++)
    for (const [side, work] of [a, b].entries()) figures[side]!.push(await work());
  return [median(figures[0]), median(figures[1])];
}
