import { performance } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { liveMemory } from '../support/host.js';
import { contenders } from './contenders.js';
import type { Move } from './jobs.js';

export interface Throughput {
  callsPerSecond: number;
  /** Microseconds that the main thread's event loop was busy, for each call. */
  mainThread: number;
}

/** Keeps `depth` calls in flight, checking every result. Returns a function that gives the count so far. */
function keepBusy(advance: (move: Move) => Promise<Move>, depth: number): () => number {
  let calls = 0;
  const caller = async (id: number): Promise<never> => {
    for (let x = 0; ; x++) {
      const moved = await advance({ id, name: 'Alex', x, y: 64.5, alive: true });
      if (moved.id !== id || moved.x !== x + 1 || moved.name !== 'Alex') throw new Error('A call gave a wrong result.');
      calls++;
    }
  };
  for (let id = 0; id < depth; id++) void caller(id);
  return () => calls;
}

export async function throughput(name: string, depth: number, seconds: number): Promise<Throughput> {
  const count = keepBusy(await contenders[name]!(depth), depth);
  while (count() === 0) await delay(10);
  await delay(seconds * 300);
  const [before, loop] = [count(), performance.eventLoopUtilization()];
  await delay(seconds * 1000);
  const { active, idle } = performance.eventLoopUtilization(loop);
  const calls = count() - before;
  return { callsPerSecond: (calls * 1000) / (active + idle), mainThread: (active * 1000) / calls };
}

/** What the benchmark's own loop costs: the same callers, against promises that are resolved in bulk with no thread. */
export async function loopAlone(depth: number): Promise<{ mainThread: number }> {
  let waiting: [Move, (move: Move) => void][] = [];
  const count = keepBusy((move) => new Promise((resolve) => waiting.push([move, resolve])), depth);
  const rounds = async (ms: number): Promise<number> => {
    const [start, before] = [performance.now(), count()];
    while (performance.now() - start < ms) {
      const due = waiting;
      waiting = [];
      for (const [move, resolve] of due) resolve(Object.assign(move, { x: move.x + 1 }));
      await new Promise(setImmediate);
    }
    return ((performance.now() - start) * 1000) / (count() - before);
  };
  await rounds(300);
  return { mainThread: await rounds(1000) };
}

/** The main thread's live memory, and the process's resident size, after each million calls. */
export async function memoryOver(millions: number): Promise<{ live: number[]; resident: number[] }> {
  const count = keepBusy(await contenders['Tickwright']!(0), 40_000);
  const samples = { live: [] as number[], resident: [] as number[] };
  for (let million = 1; million <= millions; million++) {
    while (count() < million * 1e6) await delay(10);
    samples.live.push(liveMemory());
    samples.resident.push(process.memoryUsage.rss());
  }
  return samples;
}
