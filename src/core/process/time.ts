import { performance } from 'node:perf_hooks';

// Imported once, because the `performance` global is a getter that costs as much as the reading.
const origin = Number(process.hrtime.bigint()) / 1e6 - performance.now();

/** Real, monotonic milliseconds, whatever the server's clock. */
export function realNow(): number {
  return performance.now();
}

/** Turns a `realNow()` reading into one that every thread of the process agrees on. */
export function sharedTime(time = realNow()): number {
  return origin + time;
}
