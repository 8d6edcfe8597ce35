import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import type { Beacon } from './beacon.js';

export interface WatchdogData {
  beacon: SharedArrayBuffer;
  /** Milliseconds that a tick may take before it counts as stuck. */
  after: number;
  /** Whether standard error is a terminal, and so wants text and not JSON. */
  readable: boolean;
}

/** Starts the thread that reports a stuck tick while it is stuck. Returns the function that ends it. */
export function startWatchdog(beacon: Beacon, after: number, logger: Logger): () => void {
  const workerData: WatchdogData = { beacon: beacon.memory, after, readable: process.stderr.isTTY === true };
  const worker = new Worker(new URL('./watchdog-thread.js', import.meta.url), {
    workerData,
    name: 'tickwright watchdog',
    // Flags such as --input-type are meant for the host's entry point, and would stop a thread from starting.
    execArgv: [],
  });
  worker.on('error', (error) => logger.error({ err: error }, 'The watchdog failed; stuck ticks will go unreported'));
  worker.unref();
  return () => worker.postMessage('stop');
}
