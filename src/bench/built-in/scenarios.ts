import { mergeMap, map, Subject, type OperatorFunction } from 'rxjs';
import { QueueFullError } from '../../core/errors.js';
import type { Plugin } from '../../server/plugin.js';
import type { Operation, Scenario } from '../scenario.js';
import { churn, findPath, lookUp, MICROSECOND, query, score, update, type Item } from './work.js';

const JOBS = { update, lookUp, findPath, query, score };
type JobName = keyof typeof JOBS;

const WORK = new URL('./work.js', import.meta.url);
const MAIN_THREAD = 'Main thread';
const PISCINA = 'Bare Piscina';
/** As many as a plugin may have calls pending. */
const MOST_IN_PIPELINE = 100_000;

/** Stands for game state, and keeps the compiler from dropping the work. */
const world = { checksum: 0 };

function apply(id: number, item: Item, rounds = 0): void {
  if (item.id !== id) throw new Error(`Operation ${id} got the result of operation ${item.id}.`);
  world.checksum ^= churn(item.value, rounds);
}

function jobOf(plugin: Plugin, name: JobName) {
  return plugin.async.module<typeof JOBS>(WORK)[name];
}

/** Piscina at its best: threads kept alive, many tasks on each at once, and no timing of its own. */
async function onPiscina(name: JobName, threads: number): Promise<(id: number) => Promise<Item>> {
  const { Piscina } = await import('piscina');
  const pool = new Piscina<number, Item>({
    filename: WORK.href,
    name,
    minThreads: threads,
    maxThreads: threads,
    concurrentTasksPerWorker: MOST_IN_PIPELINE,
    // A worker that blocks between tasks is quicker to wake, but its timers stand still.
    atomics: name === 'query' ? 'disabled' : 'sync',
    recordTiming: false,
  });
  return (id) => pool.run(id);
}

/** A job whose result costs `rounds` to apply on the main thread. */
function jobScenario(name: JobName, rounds = 0): Pick<Scenario, 'setup' | 'beside'> {
  const applying =
    (call: (id: number) => Promise<Item>): Operation =>
    (id) =>
      call(id).then((item) => apply(id, item, rounds));
  return {
    setup: (plugin) => applying(jobOf(plugin, name)),
    beside: {
      [MAIN_THREAD]: () => (name === 'query' ? applying(query) : (id) => apply(id, JOBS[name](id), rounds)),
      [PISCINA]: async ({ threads }) => applying(await onPiscina(name, threads)),
    },
  };
}

/** Each operation feeds one event to a long-lived pipeline, and ends when the subscriber has it. */
function throughPipeline(scoring: OperatorFunction<number, Item>): Operation {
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
};
