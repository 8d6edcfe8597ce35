import { fileURLToPath } from 'node:url';
import { DEPTH, CONCURRENCY, SLOW_CONCURRENCY, SLOW_MS, writeFolder } from './remote/callers.js';
import { RedisServer, Running, spawnWorker } from './remote/processes.js';
import { isolated } from './support/isolated.js';
import { whole, type Row } from './support/row.js';

const CALLERS = new URL('./remote/callers.js', import.meta.url);
const BARE_WORKER = fileURLToPath(new URL('./remote/bare-worker.js', import.meta.url));
const ROUNDS = 2;

export default async function (): Promise<Row[]> {
  const redis = await RedisServer.start();
  using folder = writeFolder();
  const children: Running[] = [];
  const started = (child: Running): Promise<Running> => (children.push(child), child.prints('Taking calls'));
  const worker = (concurrency: number) => started(spawnWorker(folder.dir, redis.url, `--concurrency=${concurrency}`));
  try {
    const [first] = await Promise.all([
      worker(CONCURRENCY),
      started(new Running(process.execPath, [BARE_WORKER, redis.url])),
    ]);
    const [ours, bare] = [[0], [0]];
    for (let round = 0; round < ROUNDS; round++) {
      bare.push(await isolated<number>(CALLERS, 'bareRate', redis.url));
      ours.push(await isolated<number>(CALLERS, 'ourRate', redis.url, folder.dir, 'add'));
    }
    await first.end('SIGTERM');

    const rates: number[] = [];
    for (const more of [1, 1, 2]) {
      await Promise.all(Array.from({ length: more }, () => worker(SLOW_CONCURRENCY)));
      rates.push(await isolated<number>(CALLERS, 'ourRate', redis.url, folder.dir, 'wait'));
    }
    return [callsRow(Math.max(...ours), Math.max(...bare)), scalingRow(rates)];
  } finally {
    await Promise.all(children.map((child) => child.end('SIGTERM')));
    await redis.remove();
  }
}

function callsRow(ours: number, bare: number): Row {
  return {
    work: `Remote calls a second, ${whole(DEPTH)} in flight`,
    ours: whole(ours),
    beside: `BullMQ ${whole(bare)}`,
    result: `${(ours / bare).toFixed(2)}×`,
    target: 'at least 0.8×',
    holds: ours / bare >= 0.8,
  };
}

function scalingRow(rates: number[]): Row {
  const gain = rates.at(-1)! / rates[0]!;
  return {
    work: `Remote jobs that wait ${SLOW_MS} ms, on 1, 2 and 4 worker processes`,
    ours: `${rates.map(whole).join(', ')} a second`,
    beside: `${whole((SLOW_CONCURRENCY * 1000) / SLOW_MS)} for each worker at best`,
    result: `${gain.toFixed(2)}×`,
    target: 'at least 3× from 1 to 4',
    holds: gain >= 3,
  };
}
