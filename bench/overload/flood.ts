import { performance } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { QueueFullError, Task } from 'tickwright';
import { JOBS, type JobsModule } from '../calls/contenders.js';
import { burn } from '../calls/jobs.js';
import { addPlugin, host, liveMemory } from '../support/host.js';
import { pulseOf, watchTicks, type Pulse } from '../support/pulse.js';
import { median } from '../support/row.js';

const RESULTS = 30_000;
const COST_MS = 0.2;
const TICKS = 1000;

/** One wave of calls, and the milliseconds that the code after each one's `await` takes. */
export const FLOODS = {
  uniform: { results: RESULTS, costOf: (index: number) => (index % 1000 === 999 ? 3 : COST_MS) },
  mixed: { results: 5800, costOf: (index: number) => (index % 580 < 500 ? 0 : 6) },
};
export type FloodKind = keyof typeof FLOODS;

/** Returns its seconds. */
async function wave(kind: FloodKind, echo: (value: number) => Promise<number>): Promise<number> {
  const { results, costOf } = FLOODS[kind];
  const start = performance.now();
  const handle = async (index: number): Promise<void> => {
    if ((await echo(index)) !== index) throw new Error('A call gave a wrong result.');
    burn(costOf(index));
  };
  await Promise.all(Array.from({ length: results }, (_, index) => handle(index)));
  return (performance.now() - start) / 1000;
}

/** Waves follow each other for 1,000 ticks. A quiet plugin makes one call in each, and counts the ticks to its result. */
export async function onTickwright(
  kind: FloodKind,
  delivery: 'tick' | 'prompt',
): Promise<Pulse & { seconds: number; quietTicks: number[] }> {
  const { server, plugin } = await host({ delivery });
  const quiet = await addPlugin(server, 'quiet');
  const [jobs, quietJobs] = [plugin, quiet].map((each) => each.async.module<JobsModule>(JOBS));
  server.start();
  await Promise.all([jobs!.echo(0), quietJobs!.echo(0)]);
  const quietTicks: number[] = [];
  const ask = async (): Promise<number> => quietTicks.push(-(await quietJobs!.echo(server.tick)) + server.tick);
  Task.builder().execute(ask).intervalTicks(1).submit(quiet);
  const pulse = await watchTicks(plugin);
  const seconds: number[] = [];
  for (const first = server.tick; server.tick < first + TICKS; await plugin.sync.sleep(1)) {
    seconds.push(await wave(kind, jobs!.echo));
  }
  return { ...(await pulse()), seconds: median(seconds), quietTicks };
}

/** One result of many rows. */
export async function largeResult(name: string, count: number): Promise<Pulse> {
  const check = (rows: unknown[]): void => {
    if (rows.length !== count) throw new Error('A call gave a wrong result.');
  };
  if (name === 'Piscina') {
    const { Piscina } = await import('piscina');
    const pool = new Piscina<number, unknown[]>({ filename: JOBS.href, name: 'rows', maxThreads: 1 });
    await pool.run(0);
    return whileIntervalTicks(async () => check(await pool.run(count)));
  }
  const { server, plugin } = await host({ delivery: 'prompt' });
  const { rows } = plugin.async.module<JobsModule>(JOBS);
  server.start();
  await rows(0);
  const pulse = await watchTicks(plugin);
  check(await rows(count));
  return pulse();
}

async function whileIntervalTicks(work: () => Promise<unknown>): Promise<Pulse> {
  const starts = [performance.now()];
  setInterval(() => starts.push(performance.now()), 50);
  await work();
  await delay(50);
  return pulseOf(starts);
}

export async function onPiscina(kind: FloodKind): Promise<Pulse & { seconds: number }> {
  const { Piscina } = await import('piscina');
  const options = {
    filename: JOBS.href,
    name: 'echo',
    maxThreads: 1,
    concurrentTasksPerWorker: 1000,
    recordTiming: false,
  };
  const pool = new Piscina<number, number>(options);
  await pool.run(0);
  let seconds = 0;
  const pulse = await whileIntervalTicks(async () => (seconds = await wave(kind, (value) => pool.run(value))));
  return { ...pulse, seconds };
}

export interface Sustained extends Pulse {
  sustainable: number;
  offered: number;
  completed: number;
  refused: number;
  /** The refusals that the server counted. */
  counted: number;
  /** Live bytes once the queue has filled, and at the end. */
  memory: [number, number];
}

/** Offers ten times as many results a tick as a whole tick could handle. */
export async function tenfold(seconds: number): Promise<Sustained> {
  const { server, plugin } = await host({ delivery: 'prompt' });
  const { echo } = plugin.async.module<JobsModule>(JOBS);
  const perTick = (10 * 50) / COST_MS;
  const tally = { offered: 0, completed: 0, refused: 0 };
  const handled = (): unknown => (burn(COST_MS), tally.completed++);
  const refused = (error: unknown): void => {
    if (!(error instanceof QueueFullError)) throw error;
    tally.refused++;
  };
  const offer = (): void => {
    for (let index = 0; index < perTick; index++) echo(tally.offered++).then(handled, refused);
  };
  server.start();
  await echo(0);
  const task = Task.builder().execute(offer).intervalTicks(1).submit(plugin);
  await delay(5000);
  const before = liveMemory();
  await delay(1000);
  const pulse = await watchTicks(plugin);
  await delay(seconds * 1000);
  const measured = await pulse();
  task.cancel();
  await delay(0);
  const counted = server.stats().pool.refused;
  return { ...measured, ...tally, sustainable: 1000 / COST_MS, counted, memory: [before, liveMemory()] };
}
