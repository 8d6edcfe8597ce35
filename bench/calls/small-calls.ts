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

/** Keeps `depth` calls in flight, checking every result. */
class Callers {
  calls = 0;
  #isStopped = false;
  #alarm: { time: number; ring: () => void } | undefined;

  constructor(advance: (move: Move) => Promise<Move>, depth: number) {
    for (let id = 0; id < depth; id++) void this.#call(advance, id);
  }

  /** The callers watch the clock themselves, because a busy Piscina can keep timers waiting for minutes. */
  after(ms: number): Promise<void> {
    return new Promise((ring) => (this.#alarm = { time: performance.now() + ms, ring }));
  }

  stop(): void {
    this.#isStopped = true;
  }

  async #call(advance: (move: Move) => Promise<Move>, id: number): Promise<void> {
    for (let x = 0; !this.#isStopped; x++) {
      const moved = await advance({ id, name: 'Alex', x, y: 64.5, alive: true });
      if (moved.id !== id || moved.x !== x + 1 || moved.name !== 'Alex') throw new Error('A call gave a wrong result.');
      if (++this.calls % 256 === 0 && performance.now() >= (this.#alarm?.time ?? Infinity)) this.#alarm!.ring();
    }
  }
}

export async function throughput(name: string, depth: number, seconds: number): Promise<Throughput> {
  const callers = new Callers(await contenders[name]!(depth), depth);
  await callers.after(0);
  await callers.after(seconds * 1000);
  const [before, loop] = [callers.calls, performance.eventLoopUtilization()];
  await callers.after(seconds * 1000);
  const { active, idle } = performance.eventLoopUtilization(loop);
  const calls = callers.calls - before;
  callers.stop();
  return { callsPerSecond: (calls * 1000) / (active + idle), mainThread: (active * 1000) / calls };
}

/** The main thread's live memory, and the process's resident size, after each million calls. */
export async function memoryOver(millions: number): Promise<{ live: number[]; resident: number[] }> {
  const callers = new Callers(await contenders['Tickwright']!(0), 40_000);
  const samples = { live: [] as number[], resident: [] as number[] };
  for (let million = 1; million <= millions; million++) {
    while (callers.calls < million * 1e6) await delay(10);
    samples.live.push(liveMemory());
    samples.resident.push(process.memoryUsage.rss());
  }
  return samples;
}
