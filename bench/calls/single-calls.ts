import { performance } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { host } from '../support/host.js';
import { JOBS, type JobsModule } from './contenders.js';
import { crunch } from './jobs.js';

/** Milliseconds from a call to the line after its `await`, for calls that are made at any moment. */
export async function latencies(delivery: 'tick' | 'prompt'): Promise<number[]> {
  const { server, plugin } = await host({ delivery });
  const jobs = plugin.async.module<JobsModule>(JOBS);
  const timed = async (value: number): Promise<number> => {
    const start = performance.now();
    if ((await jobs.echo(value)) !== value) throw new Error('A call gave a wrong result.');
    return performance.now() - start;
  };
  server.start();
  for (let warmUp = 0; warmUp < 10; warmUp++) await timed(warmUp);
  // A step that shares no factor with the period visits every part of it.
  const calls = Array.from({ length: 100 }, (_, index) => delay(index * 57).then(() => timed(index)));
  return Promise.all(calls);
}

/** The rounds of `crunch` that take 20 ms on this machine. */
export function calibrate(): { rounds: number } {
  let fastest = Infinity;
  for (let attempt = 0; attempt < 10; attempt++) {
    const start = performance.now();
    crunch(1e7);
    fastest = Math.min(fastest, performance.now() - start);
  }
  return { rounds: Math.round((1e7 * 20) / fastest) };
}

/** Jobs a second, for one burst of heavy jobs, from the first call to the last result. */
export async function heavyJobs(
  name: string,
  threads: number,
  rounds: number,
  count: number,
): Promise<{ rate: number }> {
  const call = name === 'Tickwright' ? await onTickwright(threads) : await onPiscina(threads);
  const expected = crunch(rounds);
  const burst = (size: number): Promise<number[]> => Promise.all(Array.from({ length: size }, () => call(rounds)));
  await burst(20);
  const start = performance.now();
  const results = await burst(count);
  const rate = (count * 1000) / (performance.now() - start);
  if (results.some((result) => result !== expected)) throw new Error('A job gave a wrong result.');
  return { rate };
}

async function onTickwright(threads: number): Promise<(rounds: number) => Promise<number>> {
  const { server, plugin } = await host({ threads, delivery: 'prompt' });
  server.start();
  return plugin.async.module<JobsModule>(JOBS).crunch;
}

async function onPiscina(threads: number): Promise<(rounds: number) => Promise<number>> {
  const { Piscina } = await import('piscina');
  const pool = new Piscina<number, number>({
    filename: JOBS.href,
    name: 'crunch',
    minThreads: threads,
    maxThreads: threads,
    concurrentTasksPerWorker: 2,
    recordTiming: false,
  });
  return (rounds) => pool.run(rounds);
}
