import { getEnvironmentData } from 'node:worker_threads';
import { currentJob } from 'tickwright/worker';

export type Fate = 'return' | 'await' | 'throw' | 'hang' | 'exit' | 'uncaught';

const runs = getEnvironmentData('runs') as Uint8Array;

export function meet(index: number, fate: Fate): number | Promise<number> {
  Atomics.add(runs, index, 1);
  if (fate === 'return') return index;
  if (fate === 'throw') throw Object.assign(new Error('As planned'), { code: 'PLANNED' });
  if (fate === 'exit') process.exit(9);
  return new Promise((resolve, reject) => {
    if (fate === 'await') setImmediate(resolve, index);
    if (fate === 'uncaught') setImmediate(() => JSON.parse('{'));
    if (fate !== 'hang') return;
    const { signal } = currentJob();
    signal.throwIfAborted();
    signal.addEventListener('abort', () => reject(signal.reason));
  });
}
