import { setEnvironmentData } from 'node:worker_threads';
import { testServer } from './server.js';

export const JOBS = new URL('../pool/fixtures/jobs.ts', import.meta.url);

/**
 * A test server with the fixture jobs, and counters in memory that its threads share. A job raises one with `mark(n)`,
 * and waits for the test to raise one with `wait(n)` (awaiting) or `block(n)` (holding the thread).
 */
export async function poolServer(options = {}, jobs = JOBS) {
  const cells = new Int32Array(new SharedArrayBuffer(4 * 256));
  setEnvironmentData('cells', cells);
  const test = await testServer(options);
  const count = (cell: number) => Atomics.load(cells, cell);
  const open = (cell: number) => {
    Atomics.add(cells, cell, 1);
    Atomics.notify(cells, cell);
  };
  /** Waits, with virtual time standing still, until a counter has reached `times`. */
  const marked = (cell: number, times = 1) => test.waitFor(() => count(cell) >= times, { step: false });
  return { ...test, jobs: test.plugin.async.module(jobs), count, open, marked };
}
