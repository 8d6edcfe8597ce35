import { performance } from 'node:perf_hooks';
import { DataContainer, encode, Task } from 'tickwright';
import { SqliteRecords } from '#src/storage/sqlite/records.js';
import { connect, fill, keyedHost, KEYS, temporaryFile, valueOf } from './storage/world.js';
import { liveMemory, mib } from './support/host.js';
import { isolated } from './support/isolated.js';
import { median, percentile, whole, type Row } from './support/row.js';

const PLAYERS = 10_000;
const SAVES = 8;
const CHANGES_A_TICK = 1000;
const FEW = 2000;

type Outcome<Work extends (...args: never[]) => unknown> = Awaited<ReturnType<Work>>;

export default async function (): Promise<Row[]> {
  const ours = await isolated<Outcome<typeof saving>>(import.meta.url, 'saving', false);
  const peer = await isolated<Outcome<typeof saving>>(import.meta.url, 'saving', true);
  const { get, map } = await isolated<Outcome<typeof reading>>(import.meta.url, 'reading');
  const few = await isolated<Outcome<typeof lifeOf>>(import.meta.url, 'lifeOf', FEW);
  const many = await isolated<Outcome<typeof lifeOf>>(import.meta.url, 'lifeOf', FEW * 10);
  const show = ({ tps, p99, save }: typeof ours): string =>
    `${tps.toFixed(1)} TPS, p99 gap ${p99.toFixed(0)} ms, ${whole(save)} ms a save`;
  const [time, memory] = [many.time / few.time, many.bytes / few.bytes];
  return [
    {
      work: `Saving ${whole(PLAYERS)} changed players of 20 keys`,
      ours: show(ours),
      beside: `on the main thread ${show(peer)}`,
      result: `${ours.tps.toFixed(1)} TPS, ${ours.p99.toFixed(0)} ms`,
      target: '19.8 TPS, p99 gap at most 60 ms',
      holds: ours.tps >= 19.8 && ours.p99 <= 60,
    },
    {
      work: '`player.get(key)`',
      ours: `${get.toFixed(1)} ns`,
      beside: `Map.get ${map.toFixed(1)} ns`,
      result: `${(get / map).toFixed(2)}×`,
      target: 'at most 3×',
      holds: get <= 3 * map,
    },
    {
      work: `Join, set 20 keys, save, restart and load: ${whole(FEW * 10)} players`,
      ours: `${whole(many.time)} ms, ${mib(many.bytes)}`,
      beside: `${whole(FEW)} players ${whole(few.time)} ms, ${mib(few.bytes)}`,
      result: `time ${time.toFixed(1)}×, memory ${memory.toFixed(1)}×`,
      target: 'linear: at most 12×',
      holds: time <= 12 && memory <= 12,
    },
  ];
}

/** Changes every player over ten ticks and then saves, again and again, while the gaps between ticks are timed. */
export async function saving(onMainThread: boolean): Promise<{ tps: number; p99: number; save: number }> {
  const { server, plugin } = await keyedHost(onMainThread ? {} : { storage: temporaryFile() });
  const players = await connect(server, PLAYERS);
  await fill(plugin, players);
  const save = onMainThread ? mainThreadSave(players.map(({ uuid }) => uuid)) : () => server.save();
  await save();
  liveMemory();
  const starts: number[] = [];
  const times: number[] = [];
  Task.builder()
    .execute(() => starts.push(performance.now()))
    .intervalTicks(1)
    .submit(plugin);
  server.start();
  await plugin.sync.submit(async () => {
    for (let round = 1; round <= SAVES; round++) {
      for (let first = 0; first < PLAYERS; first += CHANGES_A_TICK) {
        for (const player of players.slice(first, first + CHANGES_A_TICK)) player.offer(KEYS[0]!, -round).orThrow();
        await plugin.sync.sleep(1);
      }
      const start = performance.now();
      await plugin.sync.resume(save());
      times.push(performance.now() - start);
    }
    await plugin.sync.sleep(10);
  });
  const { written } = server.stats().storage;
  if (!onMainThread && written !== PLAYERS * (SAVES + 1)) throw new Error(`Only ${written} records were written`);
  await server.stop();
  const gaps = starts.slice(1).map((start, index) => start - starts[index]!);
  return {
    tps: (gaps.length * 1000) / (starts.at(-1)! - starts[0]!),
    p99: percentile(gaps, 0.99),
    save: median(times),
  };
}

/** The same records, encoder, statements and file settings, with nothing spread out or handed to a thread. */
function mainThreadSave(ids: string[]): () => Promise<unknown> {
  const records = new SqliteRecords(temporaryFile());
  const containers = ids.map((_, seed) => {
    const stores = KEYS.map((key, index) => [key.id, { version: 1, content: { [key.name]: valueOf(index, seed) } }]);
    return DataContainer.from(Object.fromEntries(stores) as object);
  });
  let revision = 0;
  return async () => {
    const common = { kind: 'player', base: revision, revision: ++revision } as const;
    const writes = ids.map((id, index) => ({
      ...common,
      id,
      name: `Player${index}`,
      data: encode(containers[index]!),
    }));
    await records.stage({ isFirst: true, writes, tasks: [] });
    return records.commit();
  };
}

/** Nanoseconds a read, over 100 players and their 15 numbers. The best of rounds that take turns. */
export async function reading(): Promise<{ get: number; map: number }> {
  const { server, plugin } = await keyedHost({});
  const players = await connect(server, 100);
  await fill(plugin, players);
  const keys = KEYS.slice(0, 15);
  const maps = players.map((player) => new Map(KEYS.map((key) => [key, player.get(key)])));
  const repeats = 500;
  const readPlayers = (): number => {
    let sum = 0;
    for (let pass = 0; pass < repeats; pass++)
      for (const player of players) for (const key of keys) sum += player.get(key) as number;
    return sum;
  };
  const readMaps = (): number => {
    let sum = 0;
    for (let pass = 0; pass < repeats; pass++)
      for (const map of maps) for (const key of keys) sum += map.get(key) as number;
    return sum;
  };
  const best = [Infinity, Infinity];
  for (let round = 0; round < 20; round++) {
    const sums = [readPlayers, readMaps].map((read, index) => {
      const start = performance.now();
      const sum = read();
      best[index] = Math.min(
        best[index]!,
        ((performance.now() - start) * 1e6) / (repeats * players.length * keys.length),
      );
      return sum;
    });
    if (sums[0] !== sums[1]) throw new Error('The players and the maps disagree');
  }
  await server.stop();
  return { get: best[0]!, map: best[1]! };
}

/** The time of two lives of a server, and the memory of its players once they are loaded again. */
export async function lifeOf(count: number): Promise<{ time: number; bytes: number }> {
  const live = async (players: number): Promise<{ time: number; bytes: number }> => {
    const storage = temporaryFile();
    let time = 0;
    let bytes = 0;
    for (const isFirst of [true, false]) {
      const { server, plugin } = await keyedHost({ storage });
      const before = liveMemory();
      const start = performance.now();
      const online = await connect(server, players);
      if (isFirst) await fill(plugin, online);
      await server.save();
      time += performance.now() - start;
      bytes = Math.max(bytes, liveMemory() - before);
      if (online.at(-1)!.get(KEYS[0]!) !== players - 1) throw new Error('A value was lost');
      await server.stop();
    }
    return { time, bytes };
  };
  // Otherwise compiling would weigh on the smaller run, and flatter the ratio.
  await live(FEW / 2);
  return live(count);
}
