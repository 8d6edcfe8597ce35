import { setEnvironmentData } from 'node:worker_threads';
import type { CallOptions, Plugin, Server, ServerOptions } from 'tickwright';
import { addPlugin, host } from '../support/host.js';
import type { Fate } from './chaos-jobs.js';
import { seeded } from '../support/seeded.js';
import { JOBS, neighbours, type Neighbours } from './neighbours.js';

const PLUGINS = 3;
const MOST_PENDING = 5000;

export interface ChaosPlan {
  seed: number;
  delivery?: ServerOptions['delivery'];
  calls: number;
  /** About how many of each there are in the whole run. */
  crashes: number;
  unloads: number;
}

export interface ChaosResult extends Neighbours {
  /** How the calls ended: 'value', or an error's code. */
  outcomes: Record<string, number>;
  restarts: number;
  unloads: number;
  /** Every broken promise, in words. */
  faults: string[];
}

/** Makes calls under seeded crashes, aborts, time-outs and unloads. Each job counts its runs in shared memory. */
export async function chaos({ seed, delivery = 'tick', calls, crashes, unloads }: ChaosPlan): Promise<ChaosResult> {
  const random = seeded(seed);
  const runs = new Uint8Array(new SharedArrayBuffer(calls));
  setEnvironmentData('runs', runs);
  const { server } = await host({ delivery, threads: 2, tickRate: 200, maxRestarts: 1e6, restartDelay: 0 });
  const plugins = await Promise.all(Array.from({ length: PLUGINS }, (_, index) => addPlugin(server, `p${index}`)));
  const result: Omit<ChaosResult, keyof Neighbours> = { outcomes: {}, restarts: 0, unloads: 0, faults: [] };
  const [settlements, allowedRuns] = [new Uint8Array(calls), new Uint8Array(calls)];
  const reloading = new Map<number, Promise<unknown>>();
  const aborts: AbortController[] = [];
  const fault = (index: number, what: string): void => void result.faults.push(`Call ${index} ${what}.`);
  let settled = 0;
  let isOver = false;

  const call = (index: number, plugin: Plugin): void => {
    const fate = fateOf(random(), crashes / calls);
    const options: CallOptions = {};
    if (fate === 'hang' || random() < 0.02) options.timeout = 1 + Math.floor(random() * 20);
    if (random() < 0.02) options.signal = aborts[aborts.push(new AbortController()) - 1]!.signal;
    if (random() < 0.02) options.key = Math.floor(random() * 50);
    if (random() < 0.05) Object.assign(options, { retries: 1, retryDelay: 1 });
    allowedRuns[index] = 1 + (options.retries ?? 0);
    const settle = (outcome: string): void => {
      settled++;
      settlements[index]!++;
      result.outcomes[outcome] = (result.outcomes[outcome] ?? 0) + 1;
      if (!server.inTick) fault(index, 'settled outside a tick');
    };
    const { meet } = plugin.async.module<typeof import('./chaos-jobs.js')>(JOBS);
    (Object.keys(options).length === 0 ? meet : meet.with(options))(index, fate).then(
      (value) => {
        settle('value');
        if (value !== index || runs[index] === 0) fault(index, `resolved to ${value}`);
      },
      (error: { code: unknown }) => settle(error instanceof DOMException ? 'aborted' : String(error.code)),
    );
  };

  server.start();
  const beside = neighbours(
    server,
    () => isOver,
    (what) => void result.faults.push(what),
  );
  for (let index = 0; index < calls;) {
    await new Promise((resolve) => setTimeout(resolve, random() * 3));
    for (const controller of aborts.splice(0)) controller.abort();
    for (let burst = random() * 1000; burst > 0 && index < calls && index - settled < MOST_PENDING; burst--) {
      const slot = Math.floor(random() * PLUGINS);
      if (reloading.has(slot)) continue;
      if (random() >= unloads / calls) call(index++, plugins[slot]!);
      else {
        result.unloads++;
        const reloaded = reload(server, `p${slot}`).then((plugin) => (plugins[slot] = plugin));
        reloading.set(
          slot,
          reloaded.then(() => reloading.delete(slot)),
        );
      }
    }
  }
  await Promise.all(reloading.values());
  for (let last = -1; settled < calls && settled > last;) {
    last = settled;
    await settling(() => settled > last);
  }
  isOver = true;
  const counts = await beside;
  // Each is counted where it is settled: a promise would hide a second settlement.
  const { pool, plugins: each } = server.stats();
  const { pending, restarts } = pool;
  const completed = pool.completed - each['careless']!.completedCalls - each['careful']!.completedCalls;
  await server.stop();
  if (pending !== 0 || completed !== calls)
    result.faults.push(`${completed} calls completed, and ${pending} are pending.`);
  for (let index = 0; index < calls; index++) {
    if (settlements[index] !== 1) fault(index, `was heard of ${settlements[index]} times`);
    if (runs[index]! > allowedRuns[index]!) fault(index, `ran ${runs[index]} times`);
  }
  return { ...result, ...counts, restarts, faults: result.faults.slice(0, 20) };
}

function fateOf(roll: number, crashShare: number): Fate {
  if (roll < crashShare) return 'exit';
  if (roll < 2 * crashShare) return 'uncaught';
  if (roll > 0.995) return 'hang';
  if (roll > 0.98) return 'throw';
  return roll > 0.7 ? 'await' : 'return';
}

async function reload(server: Server, id: string): Promise<Plugin> {
  await server.unload(id);
  return addPlugin(server, id);
}

/** Gives up after 20 s, so that a lost call is reported and does not hang the run. */
async function settling(hasMoved: () => boolean): Promise<void> {
  const giveUp = AbortSignal.timeout(20_000);
  while (!hasMoved() && !giveUp.aborted) await new Promise((resolve) => setTimeout(resolve, 5));
}
