import { performance } from 'node:perf_hooks';
import { Task, type Plugin } from 'tickwright';
import { percentile } from './row.js';

export interface Pulse {
  tps: number;
  /** Milliseconds from one tick's start to the next. */
  p99Gap: number;
  longestGap: number;
}

export function pulseOf(starts: number[]): Pulse {
  const gaps = starts.slice(1).map((start, index) => start - starts[index]!);
  const tps = (gaps.length * 1000) / (starts.at(-1)! - starts[0]!);
  return { tps, p99Gap: percentile(gaps, 0.99), longestGap: Math.max(...gaps) };
}

/** Notes when each tick starts. The returned function ends that, with the next tick. */
export async function watchTicks(plugin: Plugin): Promise<() => Promise<Pulse>> {
  const starts: number[] = [];
  const task = Task.builder()
    .execute(() => starts.push(performance.now()))
    .intervalTicks(1)
    .submit(plugin);
  await plugin.sync.sleep(1);
  return async () => {
    await plugin.sync.sleep(1);
    task.cancel();
    return pulseOf(starts);
  };
}
