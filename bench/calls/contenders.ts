import { Worker } from 'node:worker_threads';
import { fileURLToPath } from 'node:url';
import type { Endpoint } from 'comlink';
import { host } from '../support/host.js';
import type { Move } from './jobs.js';

export const JOBS = new URL('./jobs.js', import.meta.url);
export type JobsModule = typeof import('./jobs.js');
type Advance = (move: Move) => Promise<Move>;

/** Each starts one worker thread, tuned for `depth` calls in flight. */
export const contenders: Record<string, (depth: number) => Promise<Advance>> = {
  async Tickwright() {
    const { server, plugin } = await host({ delivery: 'prompt' });
    server.start();
    return plugin.async.module<JobsModule>(JOBS).advance;
  },
  Piscina: (depth) => piscina('advance', depth, 'sync'),
  'Piscina without atomics': (depth) => piscina('advance', depth, 'disabled'),
  'batcher on Piscina': async (depth) => batcher(await piscina('advanceAll', depth, 'sync')),
  'batcher on Piscina without atomics': async (depth) => batcher(await piscina('advanceAll', depth, 'disabled')),
  async tinypool(depth) {
    const { Tinypool } = await import('tinypool');
    const pool = new Tinypool({
      filename: JOBS.href,
      name: 'advance',
      minThreads: 1,
      maxThreads: 1,
      concurrentTasksPerWorker: depth,
    });
    return (move) => pool.run(move) as Promise<Move>;
  },
  async poolifier() {
    const { FixedThreadPool } = await import('poolifier');
    const pool = new FixedThreadPool<Move, Move>(1, fileURLToPath(new URL('./poolifier-worker.js', import.meta.url)), {
      enableEvents: false,
      enableTasksQueue: false,
    });
    return (move) => pool.execute(move);
  },
  async Comlink() {
    const { wrap } = await import('comlink');
    const worker = new Worker(new URL('./comlink-worker.js', import.meta.url));
    const listeners = new WeakMap<object, (data: unknown) => void>();
    const endpoint = {
      postMessage: worker.postMessage.bind(worker),
      addEventListener(_: string, listener: (event: { data: unknown }) => void) {
        listeners.set(listener, (data) => listener({ data }));
        worker.on('message', listeners.get(listener)!);
      },
      removeEventListener: (_: string, listener: object) => worker.off('message', listeners.get(listener)!),
    };
    const advance = wrap<(move: Move) => Move>(endpoint as unknown as Endpoint);
    return (move) => advance(move);
  },
};

/** What a sceptic would write: the calls of one turn of the event loop, up to 256, go as one task. */
function batcher(run: (moves: Move[]) => Promise<Move[]>): Advance {
  let moves: Move[] = [];
  let resolvers: ((move: Move) => void)[] = [];
  const flush = (): void => {
    const waiting = resolvers;
    if (waiting.length > 0) void run(moves).then((results) => results.forEach((move, index) => waiting[index]!(move)));
    [moves, resolvers] = [[], []];
  };
  return (move) =>
    new Promise((resolve) => {
      moves.push(move);
      if (resolvers.push(resolve) === 1) setImmediate(flush);
      else if (resolvers.length === 256) flush();
    });
}

async function piscina<T>(name: string, depth: number, atomics: 'sync' | 'disabled'): Promise<(task: T) => Promise<T>> {
  const { Piscina } = await import('piscina');
  const pool = new Piscina<T, T>({
    filename: JOBS.href,
    name,
    minThreads: 1,
    maxThreads: 1,
    concurrentTasksPerWorker: depth,
    recordTiming: false,
    atomics,
  });
  return (task) => pool.run(task);
}
