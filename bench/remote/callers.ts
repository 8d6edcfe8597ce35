import assert from 'node:assert';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Queue, QueueEvents } from 'bullmq';
import { host } from '../support/host.js';

export const DEPTH = 1000;
export const CONCURRENCY = 100;
export const SLOW_CONCURRENCY = 16;
export const SLOW_MS = 100;
/** Enough to keep four workers full, and quick to drain with one. */
const SLOW_DEPTH = 256;
const WARM_UP_MS = 2000;
const MEASURED_MS = 3000;

interface Jobs {
  add(a: number, b: number): number;
  wait(a: number, b: number): Promise<number>;
}

/** A server folder with one plugin. */
export function writeFolder(): Disposable & { dir: string } {
  const dir = mkdtempSync(join(tmpdir(), 'tickwright-bench-'));
  mkdirSync(join(dir, 'plugins'));
  writeFileSync(join(dir, 'plugins/far.js'), "export default { id: 'far', setup() {} };");
  writeFileSync(
    join(dir, 'plugins/far.jobs.js'),
    `export const add = (a, b) => a + b;
     export const wait = (a, b) => new Promise((resolve) => setTimeout(resolve, ${SLOW_MS}, a + b));`,
  );
  return { dir, [Symbol.dispose]: () => rmSync(dir, { recursive: true }) };
}

/** On a server that ticks 20 times a second, so each result waits for a tick. */
export async function ourRate(queue: string, dir: string, job: keyof Jobs): Promise<number> {
  const { server } = await host({ queue, stopTimeout: 0 });
  const plugin = await server.load(join(dir, 'plugins/far.js'));
  const jobs = plugin.async.module<Jobs>(join(dir, 'plugins/far.jobs.js'), { remote: true });
  server.start();
  const rate = await measure(jobs[job], job === 'add' ? DEPTH : SLOW_DEPTH);
  await server.stop();
  return rate;
}

/** BullMQ at its quickest: jobs are added in bulk, and results are read from its event stream with no further trip. */
export async function bareRate(url: string): Promise<number> {
  const queue = new Queue('bare', { connection: { url }, defaultJobOptions: { removeOnComplete: true } });
  // From the start of an empty stream, or the first result could come before the first read.
  await queue.obliterate();
  const events = new QueueEvents('bare', { connection: { url }, lastEventId: '0' });
  await events.waitUntilReady();
  const waiting = new Map<string, (result: number) => void>();
  events.on('completed', ({ jobId, returnvalue }) => {
    waiting.get(jobId)!(Number(returnvalue));
    waiting.delete(jobId);
  });
  const bulk: Parameters<typeof queue.addBulk>[0] = [];
  let lastId = 0;
  const rate = await measure((...data) => {
    const jobId = `job-${++lastId}`;
    if (bulk.push({ name: 'add', data, opts: { jobId } }) === 1) setImmediate(() => void queue.addBulk(bulk.splice(0)));
    return new Promise((resolve) => waiting.set(jobId, resolve));
  });
  await Promise.all([events.close(), queue.close()]);
  return rate;
}

async function measure(add: (a: number, b: number) => Promise<number>, depth = DEPTH): Promise<number> {
  let [done, isRunning] = [0, true];
  await add(0, 0);
  const loops = Array.from({ length: depth }, async (_, index) => {
    for (; isRunning; done++) assert.equal(await add(index, 1), index + 1);
  });
  await delay(WARM_UP_MS);
  const [before, start] = [done, performance.now()];
  await delay(MEASURED_MS);
  const rate = ((done - before) * 1000) / (performance.now() - start);
  isRunning = false;
  await Promise.all(loops);
  return rate;
}
