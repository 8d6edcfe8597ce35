import { getEnvironmentData } from 'node:worker_threads';
import type {} from 'tickwright';
import { currentJob, services } from 'tickwright/worker';

export type Fate = 'return' | 'await' | 'throw' | 'hang' | 'exit' | 'uncaught';

const runs = getEnvironmentData('runs') as Uint8Array;

export function meet(index: number, fate: Fate): number | Promise<number> {
  Atomics.add(runs, index, 1);
  if (fate === 'return') return index;
  if (fate === 'throw') failAsPlanned();
  if (fate === 'exit') process.exit(9);
  return new Promise((resolve, reject) => {
    if (fate === 'await') setImmediate(resolve, index);
    if (fate === 'uncaught') setImmediate(failAsPlanned);
    if (fate !== 'hang') return;
    const { signal } = currentJob();
    signal.throwIfAborted();
    signal.addEventListener('abort', () => reject(signal.reason));
  });
}

function failAsPlanned(): never {
  throw Object.assign(new Error('As planned'), { code: 'PLANNED' });
}

declare module 'tickwright' {
  interface Services {
    careless: { reenter(key: string): Promise<number> };
  }
}

export function echo(value: number): number {
  return value;
}

export function reenter(key: string): Promise<number> {
  return services.careless.reenter(key);
}

export function forgetToAwait(): void {
  void Promise.resolve().then(failAsPlanned);
}

/** Ignores its signal. */
export async function store(value: number, wait: number): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve, wait));
  Atomics.store(getEnvironmentData('stored') as Int32Array, 0, value);
}

export async function computeAfterAwait(ms: number): Promise<void> {
  await new Promise(setImmediate);
  for (const until = performance.now() + ms; performance.now() < until;);
}

export class Counter {
  #count = 0;

  next(): number {
    return ++this.#count;
  }
}
