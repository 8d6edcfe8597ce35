import { performance } from 'node:perf_hooks';
import { onTestFinished, vi } from 'vitest';

/** Stops real time, so that budgets are exact. It moves only with the returned function, or by `step` at each reading. */
export function stopTheClock(step = 0) {
  let now = performance.now();
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => (now += step));
  onTestFinished(() => spy.mockRestore());
  return (ms: number) => void (now += ms);
}
