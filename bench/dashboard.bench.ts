// What an open dashboard costs the main thread of a busy server.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer, Task, type Server } from 'tickwright';
import { dashboard } from 'tickwright/admin';
import { median, whole, type Row } from './support/row.js';

const PLUGINS = 20;
const TASKS_EACH = 50;
const PLAYERS = 500;
/** Half of a tick's 50 ms. */
const WORK_MS = 25;
const ROUNDS = 3;
const WITHOUT_MS = 2000;
/** Long enough for the update that lists the tasks. */
const OPEN_MS = 10_000;

export default async function (): Promise<Row[]> {
  await using server = await createServer({ logLevel: 'silent' });
  const work = await populate(server);
  server.start();

  /** The main thread's busy milliseconds a second, less those that the tasks burnt on purpose. */
  const overhead = async (window: number): Promise<number> => {
    const [busy, burnt, start] = [performance.eventLoopUtilization().active, work.burnt, performance.now()];
    await sleep(window);
    const rest = performance.eventLoopUtilization().active - busy - (work.burnt - burnt);
    return (rest * 1000) / (performance.now() - start);
  };

  await sleep(WITHOUT_MS);
  const without: number[] = [];
  const open: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    without.push(await overhead(WITHOUT_MS));
    let port = 0;
    await server.load(dashboard({ port: 0, onListening: (address) => (port = address.port) }));
    const viewer = fork(new URL('./support/dashboard-viewer.js', import.meta.url), [String(port)]);
    const exited = once(viewer, 'exit');
    await Promise.race([once(viewer, 'message'), exited.then(() => Promise.reject(new Error('The viewer failed')))]);
    open.push(await overhead(OPEN_MS));
    await server.unload('dashboard');
    await exited;
  }

  const tickTime = WORK_MS * server.tickRate;
  const cost = median(open.map((time, round) => time - without[round]!));
  return [
    {
      work: `An open dashboard, with ${PLUGINS} plugins, ${whole(PLUGINS * TASKS_EACH)} tasks and ${PLAYERS} players`,
      ours: `${cost.toFixed(2)} ms of the main thread a second`,
      beside: `ticks of ${WORK_MS} ms: ${tickTime} ms a second`,
      result: `${((100 * cost) / tickTime).toFixed(2)}% of tick time`,
      target: 'under 1%',
      holds: cost < tickTime / 100,
    },
  ];
}

async function populate(server: Server): Promise<{ burnt: number }> {
  const work = { burnt: 0 };
  const burn = (): void => {
    const start = performance.now();
    while (performance.now() - start < WORK_MS / PLUGINS);
    work.burnt += performance.now() - start;
  };
  for (let index = 0; index < PLUGINS; index++) {
    const plugin = await server.load({ id: `plugin${index}`, setup() {} });
    Task.builder().name('work').execute(burn).intervalTicks(1).submit(plugin);
    for (let task = 1; task < TASKS_EACH; task++) {
      Task.builder()
        .name(`timer ${task % 10}`)
        .execute(Date.now)
        .delayTicks(task % 20)
        .intervalTicks(20)
        .submit(plugin);
    }
  }
  await Promise.all(Array.from({ length: PLAYERS }, (_, index) => server.players.connect({ name: `player${index}` })));
  return work;
}
