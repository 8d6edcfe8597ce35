import { performance } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { Task, type Server } from 'tickwright';
import { Owner } from '#src/core/ownership/owner.js';
import { Clock } from '#src/tick/clock.js';
import { TickHistory } from '#src/tick/history.js';
import { TickScope } from '#src/tick/scope.js';
import { JOBS, type JobsModule } from './calls/contenders.js';
import { burn } from './calls/jobs.js';
import { host, liveMemory } from './support/host.js';
import { isolated } from './support/isolated.js';
import { median, percentile, type Row } from './support/row.js';

const TICKS = 200;
const TASKS = 1_000_000;

export default async function (): Promise<Row[]> {
  const ours = await isolated<Punctuality>(import.meta.url, 'punctuality', 'Tickwright');
  const peer = await isolated<Punctuality>(import.meta.url, 'punctuality', 'setInterval');
  const { empty, full, bytes } = await isolated<Awaited<ReturnType<typeof idleTicks>>>(import.meta.url, 'idleTicks');
  const { tick, timings } = await isolated<Awaited<ReturnType<typeof timingsCost>>>(import.meta.url, 'timingsCost');
  return [
    await idleServer(),
    {
      work: 'Tick start error over 10 s',
      ours: `p99 ${ours.p99.toFixed(2)} ms, drift ${ours.drift.toFixed(2)} ms, ${(ours.cpu * 100).toFixed(1)}% of a core`,
      beside: `setInterval p99 ${peer.p99.toFixed(1)} ms, drift ${peer.drift.toFixed(1)} ms`,
      result: `p99 ${ours.p99.toFixed(2)} ms`,
      target: 'at most 1 ms, no drift',
      holds: ours.p99 <= 1 && Math.abs(ours.drift) < 0.5,
    },
    {
      work: 'An idle tick with 1,000,000 pending tasks',
      ours: `${full.toFixed(1)} µs`,
      beside: `an empty tick ${empty.toFixed(1)} µs`,
      result: `${(full / empty).toFixed(2)}×`,
      target: 'at most 2×, or 50 µs',
      holds: full <= 2 * empty || full <= 50,
    },
    {
      work: 'Memory of a pending task, with its closure',
      ours: `${bytes.toFixed(0)} bytes`,
      beside: '',
      result: `${bytes.toFixed(0)} bytes`,
      target: 'under 500 bytes',
      holds: bytes < 500,
    },
    {
      work: 'Timings, in a tick of 1,000 tasks and 1,000 listeners',
      ours: `${timings.toFixed(2)} ms`,
      beside: `the tick ${tick.toFixed(1)} ms`,
      result: `${((timings / tick) * 100).toFixed(2)}%`,
      target: 'under 2%',
      holds: timings / tick < 0.02,
    },
  ];
}

async function idleServer(): Promise<Row> {
  const shares = { prompt: [] as number[], tick: [] as number[] };
  for (let round = 0; round < 3; round++) {
    for (const [delivery, list] of Object.entries(shares)) {
      list.push((await isolated<{ cpu: number }>(import.meta.url, 'idleCpu', delivery)).cpu);
    }
  }
  const [prompt, tick] = [median(shares.prompt), median(shares.tick)];
  return {
    work: 'An idle server with prompt delivery, after 1,000 calls',
    ours: `${(prompt * 100).toFixed(2)}% of a core`,
    beside: `with delivery once a tick ${(tick * 100).toFixed(2)}%`,
    result: `${(prompt / tick).toFixed(2)}×`,
    target: 'at most 1.1×',
    holds: prompt <= tick * 1.1,
  };
}

export async function idleCpu(delivery: 'tick' | 'prompt'): Promise<{ cpu: number }> {
  const { server, plugin } = await host({ delivery });
  const { echo } = plugin.async.module<JobsModule>(JOBS);
  server.start();
  await Promise.all(Array.from({ length: 1000 }, (_, index) => echo(index)));
  await delay(1000);
  const before = process.cpuUsage();
  await delay(4000);
  const { user, system } = process.cpuUsage(before);
  return { cpu: (user + system) / 4e6 };
}

interface Punctuality {
  p99: number;
  drift: number;
  cpu: number;
}

/** Each start is compared with a perfect 50 ms grid, laid through the first ticks. */
export async function punctuality(name: string): Promise<Punctuality> {
  const starts: number[] = [];
  const note = (): number => starts.push(performance.now());
  if (name === 'setInterval') setInterval(note, 50);
  else {
    const { server, plugin } = await host();
    Task.builder().execute(note).intervalTicks(1).submit(plugin);
    server.start();
  }
  await delay(500);
  const [skipped, usage] = [starts.length, process.cpuUsage()];
  await delay(TICKS * 50 + 25);
  const { user, system } = process.cpuUsage(usage);
  const offsets = starts.slice(skipped).map((start, index) => start - index * 50);
  const origin = Math.min(...offsets.slice(0, 10));
  return {
    p99: percentile(
      offsets.map((offset) => Math.abs(offset - origin)),
      0.99,
    ),
    drift: median(offsets.slice(-10)) - median(offsets.slice(0, 10)),
    cpu: (user + system) / 1000 / (TICKS * 50),
  };
}

async function microsecondsPerTick(server: Server, ticks: number): Promise<number> {
  const samples: number[] = [];
  for (let round = 0; round < 9; round++) {
    const start = performance.now();
    await server.step(ticks);
    samples.push(((performance.now() - start) * 1000) / ticks);
  }
  return median(samples);
}

export async function idleTicks(): Promise<{ empty: number; full: number; bytes: number }> {
  const { server, plugin } = await host({ clock: 'manual' });
  await microsecondsPerTick(server, 2000);
  const empty = await microsecondsPerTick(server, 2000);
  const before = liveMemory();
  let ran = 0;
  for (let index = 0; index < TASKS; index++) {
    const builder = Task.builder().execute(() => (ran += index + 1));
    (index % 2 === 0 ? builder.delayTicks(1e6 + index) : builder.delay(1e5 + index, 'seconds')).submit(plugin);
  }
  const bytes = (liveMemory() - before) / TASKS;
  const full = await microsecondsPerTick(server, 2000);
  if (ran !== 0 || server.stats().plugins['bench']!.tasks !== TASKS) throw new Error('The tasks are not all pending.');
  return { empty, full, bytes };
}

/** Timings cannot be switched off, so the calls that one busy tick makes to them are replayed with no work between. */
export async function timingsCost(): Promise<{ tick: number; timings: number }> {
  const { server, plugin } = await host({ clock: 'manual' });
  const [KINDS, EACH] = [50, 20];
  for (let index = 0; index < KINDS * EACH; index++) {
    const emitting = (): unknown => plugin.emit('serverStarted', {}) && burn(0.02);
    Task.builder()
      .name(`kind ${index % KINDS}`)
      .execute(emitting)
      .intervalTicks(1)
      .submit(plugin);
  }
  plugin.on('serverStarted', () => burn(0.02));
  const tick = (await microsecondsPerTick(server, 5)) / 1000;

  const [scope, clock] = [new TickScope(), new Clock(true, 20)];
  const history = new TickHistory(clock, scope.ledger);
  const owner = new Owner('bench', plugin.logger);
  const meters = Array.from({ length: KINDS + 1 }, (_, index) => scope.meter(owner, `kind ${index}`));
  const samples: number[] = [];
  for (let round = 0; round < 200; round++) {
    const start = performance.now();
    clock.advance(0, 0);
    for (let index = 0; index < KINDS * EACH; index++) {
      scope.enter(meters[index % KINDS]);
      scope.run(meters[KINDS]!, () => {});
      scope.enter(undefined);
    }
    history.add(40 + (round % 7), 0);
    history.close(40 + (round % 7));
    scope.ledger.book(clock.tick);
    samples.push(performance.now() - start);
  }
  return { tick, timings: median(samples) };
}
