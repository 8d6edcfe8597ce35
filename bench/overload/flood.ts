import { performance } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { QueueFullError, Task } from 'tickwright';
import { JOBS, type JobsModule } from '../calls/contenders.js';
import { burn } from '../calls/jobs.js';
import { addPlugin, host, liveMemory } from '../support/host.js';
import { pulseOf, watchTicks, type Pulse } from '../support/pulse.js';

const RESULTS = 30_000;
const COST_MS = 0.2;

async function flood(echo: (value: number) => Promise<number>): Promise<number> {
  const start = performance.now();
  const handle = async (index: number): Promise<void> => {
    if ((await echo(index)) !== index) throw new Error('A call gave a wrong result.');
    burn(index % 1000 === 999 ? 3 : COST_MS);
  };
  await Promise.all(Array.from({ length: RESULTS }, (_, index) => handle(index)));
  return (performance.now() - start) / 1000;
}

/** A quiet plugin makes one call in each tick of the flood, and counts the ticks until its result. */
export async function onTickwright(): Promise<Pulse & { seconds: number; quietTicks: number[] }> {
  const { server, plugin } = await host();
  const quiet = await addPlugin(server, 'quiet');
  const [jobs, quietJobs] = [plugin, quiet].map((each) => each.async.module<JobsModule>(JOBS));
  server.start();
  await Promise.all([jobs!.echo(0), quietJobs!.echo(0)]);
  const quietTicks: number[] = [];
  const ask = async (): Promise<number> => quietTicks.push(-(await quietJobs!.echo(server.tick)) + server.tick);
  Task.builder().execute(ask).intervalTicks(1).submit(quiet);
  const pulse = await watchTicks(plugin);
  const seconds = await flood(jobs!.echo);
  return { ...(await pulse()), seconds, quietTicks };
}

export async function onPiscina(): Promise<Pulse & { seconds: number }> {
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
  const starts = [performance.now()];
  setInterval(() => starts.push(performance.now()), 50);
  const seconds = await flood((value) => pool.run(value));
  await delay(50);
  return { ...pulseOf(starts), seconds };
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
  const { server, plugin } = await host();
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
