import { setTimeout as delay } from 'node:timers/promises';
import { setEnvironmentData } from 'node:worker_threads';
import type { ActorProxy, Server } from 'tickwright';
import { addPlugin } from '../support/host.js';
import type { Counter } from './chaos-jobs.js';

type Jobs = typeof import('./chaos-jobs.js');
export const JOBS = new URL('./chaos-jobs.js', import.meta.url);

export interface Neighbours {
  /** Rounds in which the careless plugin made each of its mistakes. */
  carelessRounds: number;
  carefulCalls: number;
}

/**
 * Runs a careless plugin and a careful one until `isOver`. The careful one must see no error, and its actor must keep count.
 * Call it before any thread has started.
 */
export async function neighbours(
  server: Server,
  isOver: () => boolean,
  fault: (what: string) => void,
): Promise<Neighbours> {
  const stored = new Int32Array(new SharedArrayBuffer(4));
  setEnvironmentData('stored', stored);
  const [carelessRounds, carefulCalls] = await Promise.all([
    beCareless(server, stored, isOver, fault),
    beCareful(server, isOver, fault),
  ]);
  return { carelessRounds, carefulCalls };
}

async function beCareless(
  server: Server,
  stored: Int32Array,
  isOver: () => boolean,
  fault: (what: string) => void,
): Promise<number> {
  const plugin = await addPlugin(server, 'careless');
  const jobs = plugin.async.module<Jobs>(JOBS);
  plugin.provide('careless', { reenter: (key: string) => jobs.echo.with({ key })(0) });
  const expect = async (what: string, call: Promise<unknown>, outcome: string): Promise<boolean> => {
    const code = await call.then(() => 'value').catch((error: { code: string }) => error.code);
    if (code !== outcome && code !== 'WORKER_CRASHED') fault(`The careless plugin's ${what} ended with ${code}.`);
    return code === outcome;
  };
  let round = 0;
  do {
    round++;
    const old = expect('slow save', jobs.store.with({ key: 'save', timeout: 5 })(-round, 1300), 'JOB_TIMEOUT');
    const [isSaved] = await Promise.all([
      expect('save', jobs.store.with({ key: 'save' })(round, 0), 'value'),
      old,
      expect('re-entry', jobs.reenter.with({ key: 'own' })('own'), 'DEADLOCK'),
      expect('forgotten await', jobs.forgetToAwait(), 'value'),
      expect('computation', jobs.computeAfterAwait(20), 'value'),
    ]);
    await expect('endless job', jobs.computeAfterAwait.with({ timeout: 500 })(Infinity), 'JOB_TIMEOUT');
    if (isSaved && stored[0] !== round) fault(`The save of round ${round} was overwritten by an older one.`);
  } while (!isOver());
  return round;
}

async function beCareful(server: Server, isOver: () => boolean, fault: (what: string) => void): Promise<number> {
  const plugin = await addPlugin(server, 'careful');
  const jobs = plugin.async.module<Jobs>(JOBS);
  const counter: ActorProxy<Counter> = await plugin.async.actor<Counter>(JOBS, 'Counter');
  let count = 0;
  try {
    do {
      count++;
      const answers = await Promise.all([counter.next(), jobs.echo(count)]);
      if (answers.some((answer) => answer !== count)) fault(`The careful plugin got ${answers.join()} for ${count}.`);
      await delay(2);
    } while (!isOver());
  } catch (error) {
    fault(`The careful plugin saw ${String(error)}`);
  }
  if (server.stats().plugins['careful']!.errors > 0) fault('The careful plugin was charged with an error.');
  return 2 * count;
}
