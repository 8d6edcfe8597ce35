import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { mergeMap, map, Subject, type OperatorFunction } from 'rxjs';
import { QueueFullError } from '../../core/errors.js';
import type { Plugin } from '../../server/plugins/plugin.js';
import type { Operation, Scenario } from '../scenario.js';
import { createScores, leaders } from './sql.js';
import { churn, findPath, lookUp, MICROSECOND, query, request, score, update, type WorkResult } from './work.js';

const JOBS = { update, lookUp, findPath, query, score };
type JobName = keyof typeof JOBS;

const WORK = new URL('./work.js', import.meta.url);
const SQL = new URL('./sql.js', import.meta.url);
const SQL_JOBS = new URL('./sql-jobs.js', import.meta.url);
const MAIN_THREAD = 'Main thread';
const PISCINA = 'Bare Piscina';
/** As many as a plugin may have calls pending. */
const MOST_IN_PIPELINE = 100_000;

/** Stands for game state, and keeps the compiler from dropping the work. */
const world = { checksum: 0 };

function apply(id: number, item: WorkResult, rounds = 0): void {
  if (item.id !== id) throw new Error(`Operation ${id} got the result of operation ${item.id}.`);
  world.checksum ^= churn(item.value, rounds);
}

function jobOf(plugin: Plugin, name: JobName) {
  return plugin.async.module<typeof JOBS>(WORK)[name];
}

/** Piscina at its best: threads kept alive, many tasks on each at once, and no timing of its own. */
async function onPiscina<Input = number>(
  name: string,
  threads: number,
  file = WORK,
): Promise<(input: Input) => Promise<WorkResult>> {
  const { Piscina } = await import('piscina');
  const pool = new Piscina<Input, WorkResult>({
    filename: file.href,
    name,
    minThreads: threads,
    maxThreads: threads,
    concurrentTasksPerWorker: MOST_IN_PIPELINE,
    // A worker that blocks between tasks is quicker to wake, but its timers and sockets stand still.
    atomics: name === 'query' || name === 'request' ? 'disabled' : 'sync',
    recordTiming: false,
  });
  return (input) => pool.run(input);
}

/** Requests to a service that this starts. */
async function requesting(call: (input: [number, number]) => Promise<WorkResult>): Promise<Operation> {
  const service = new Worker(new URL('./http-service.js', import.meta.url));
  const [port] = (await once(service, 'message')) as [number];
  service.unref();
  return applying((id) => call([port, id]));
}

function applying(call: (id: number) => Promise<WorkResult>, rounds = 0): Operation {
  return (id) => call(id).then((item) => apply(id, item, rounds));
}

/** A job whose result costs `rounds` to apply on the main thread. */
function jobScenario(name: JobName, rounds = 0): Pick<Scenario, 'setup' | 'beside'> {
  return {
    setup: (plugin) => applying(jobOf(plugin, name), rounds),
    beside: {
      [MAIN_THREAD]: () => (name === 'query' ? applying(query) : (id) => apply(id, JOBS[name](id), rounds)),
      [PISCINA]: async ({ threads }) => applying(await onPiscina(name, threads), rounds),
    },
  };
}

/** Each operation feeds one event to a long-lived pipeline, and ends when the subscriber has it. */
function throughPipeline(scoring: OperatorFunction<number, WorkResult>): Operation {
  const events = new Subject<number>();
  const waiting = new Map<number, () => void>();
  events
    .pipe(
      scoring,
      map(({ id, value }) => ({ id, value: value % 100 })),
    )
    .subscribe(({ id, value }) => {
      world.checksum ^= value;
      waiting.get(id)!();
      waiting.delete(id);
    });
  return (id) => {
    if (waiting.size >= MOST_IN_PIPELINE) throw new QueueFullError('The pipeline is full.');
    return new Promise<void>((resolve) => {
      waiting.set(id, resolve);
      events.next(id);
    });
  };
}

export const SCENARIOS: Record<string, Scenario> = {
  sync: {
    name: 'Sync work',
    description:
      'Updates of about 0.1 ms each, queued for the tick. Work that changes game state cannot leave the main ' +
      'thread, so Piscina shows what it would cost if it could.',
    unit: 'updates',
    start: 2000,
    ...jobScenario('update'),
    setup: (plugin) => (id) => plugin.sync.submit(() => apply(id, update(id))),
  },
  flood: {
    name: 'A flood of results',
    description: 'Jobs that finish at once, and whose results each take about 0.02 ms of the main thread.',
    unit: 'results',
    start: 6000,
    ...jobScenario('lookUp', 20 * MICROSECOND),
  },
  cpu: {
    name: 'CPU jobs',
    description: 'Jobs that compute for about 2 ms each, as path-finding does.',
    unit: 'jobs',
    start: 100,
    ...jobScenario('findPath'),
  },
  io: {
    name: 'I/O jobs',
    description: 'Jobs that wait 20 ms on a timer, as for a database, and then parse 1.5 kB of JSON.',
    unit: 'jobs',
    start: 6000,
    ...jobScenario('query'),
  },
  rx: {
    name: 'An RxJS pipeline',
    description: 'A stream of events, each scored for about 0.02 ms and then handed to a subscriber.',
    unit: 'events',
    start: 6000,
    async setup(plugin) {
      const job = jobOf(plugin, 'score');
      const { mapInWorker } = await import('../../rx/index.js');
      return throughPipeline(mapInWorker(job, { ordered: false, concurrency: MOST_IN_PIPELINE }));
    },
    beside: {
      [MAIN_THREAD]: () => throughPipeline(map(score)),
      [PISCINA]: async ({ threads }) => throughPipeline(mergeMap(await onPiscina('score', threads))),
    },
  },
  sql: {
    name: 'SQL queries',
    description:
      "A guild's ten best scores, from a SQLite file of 50,000 rows. Tickwright's jobs ask through database(). The " +
      'others call the driver with a prepared statement, on a connection for each thread.',
    unit: 'queries',
    start: 500,
    setup: (plugin) => applying(plugin.async.module<typeof import('./sql-jobs.js')>(SQL_JOBS).leaders),
    beside: {
      [MAIN_THREAD]() {
        createScores();
        return (id) => apply(id, leaders(id));
      },
      async [PISCINA]({ threads }) {
        createScores();
        return applying(await onPiscina('leaders', threads, SQL));
      },
    },
  },
  http: {
    name: 'HTTP requests',
    description:
      'Requests for 1.5 kB of JSON to a server on this machine, which has a thread of its own. Each thread that ' +
      'asks keeps up to 64 connections alive.',
    unit: 'requests',
    start: 1000,
    setup: (plugin) => requesting(plugin.async.module<{ request: typeof request }>(WORK).request),
    beside: {
      [MAIN_THREAD]: () => requesting(request),
      [PISCINA]: async ({ threads }) => requesting(await onPiscina('request', threads)),
    },
  },
};
