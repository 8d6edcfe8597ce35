// What keeping the late ticks' profile costs a busy server.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { Task } from 'tickwright';
import { host } from './support/host.js';
import { median, whole, type Row } from './support/row.js';

/** About half of a tick. The amount of work is then fixed, so that whatever sampling takes from it shows. */
const WORK_MS = 25;
const ROUNDS = 6;
const TICKS = 60;
/** For the sampler and the profiler's thread to start, or to end. */
const SETTLING_TICKS = 15;
const STALL_MS = 120;

/** Milliseconds a tick, of the ticks themselves and of all the process's threads, and the ticks that ran late. */
interface Figures {
  time: number;
  cpu: number;
  late: number;
}

const entities = Array.from({ length: 2000 }, (_, id) => ({ id, x: id, y: 0, speed: 1 + (id % 7) }));

function move(passes: number, depth = 20): void {
  if (depth > 0) return move(passes, depth - 1);
  for (let pass = 0; pass < passes; pass++) {
    for (const entity of entities) entity.y = Math.sqrt(entity.x * entity.speed + entity.y);
  }
}

function passesFor(milliseconds: number): number {
  const times = Array.from({ length: 30 }, () => {
    const start = performance.now();
    move(200);
    return performance.now() - start;
  });
  return Math.round((200 * milliseconds) / median(times));
}

export default async function (): Promise<Row[]> {
  const dir = mkdtempSync(join(tmpdir(), 'tickwright-profiler-'));
  const { server, plugin } = await host({ dir });
  const passes = passesFor(WORK_MS);
  Task.builder()
    .intervalTicks(1)
    .execute(() => move(passes))
    .submit(plugin);
  server.start();

  const measure = async (isOn: boolean): Promise<Figures> => {
    if (isOn) await server.profiler.start({ lateOnly: true });
    // A stall gives the profiler something to keep, and to hand over while the ticks are measured.
    await plugin.sync.sleep(SETTLING_TICKS - 5);
    move((passes * STALL_MS) / WORK_MS);
    await plugin.sync.sleep(5);
    // The event loop's own count of its busy time is of no use here: each sample's signal resets its idle timer.
    const [usage, late] = [process.cpuUsage(), server.stats().lateTicks.total];
    await plugin.sync.sleep(TICKS);
    const { user, system } = process.cpuUsage(usage);
    const time = server.tickDurations(TICKS).reduce((sum, duration) => sum + duration) / TICKS;
    const result = { time, cpu: (user + system) / 1000 / TICKS, late: server.stats().lateTicks.total - late };
    if (isOn && (await server.profiler.stop()).lines.length === 0) throw new Error('The profiler missed the stall.');
    return result;
  };

  const rounds: Record<'on' | 'off', Figures>[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const [first, second] = [await measure(round % 2 === 0), await measure(round % 2 === 1)];
    rounds.push(round % 2 === 0 ? { on: first, off: second } : { on: second, off: first });
  }
  await server.stop();
  rmSync(dir, { recursive: true });

  const cost = median(rounds.map(({ on, off }) => on.time / off.time)) - 1;
  const [on, off] = (['on', 'off'] as const).map((side) => ({
    time: median(rounds.map((round) => round[side].time)),
    cpu: median(rounds.map((round) => round[side].cpu)),
    late: rounds.reduce((sum, round) => sum + round[side].late, 0),
  }));
  const describe = ({ time, cpu, late }: Figures): string =>
    `${time.toFixed(2)} ms a tick, and ${cpu.toFixed(2)} ms of the process's CPU; ${late} of ${whole(ROUNDS * TICKS)} late`;
  return [
    {
      work: 'Keeping the profile of late ticks',
      ours: describe(on!),
      beside: `without it: ${describe(off!)}`,
      result: `${(100 * cost).toFixed(1)}% of tick time`,
      target: 'under 3%, and no tick late',
      holds: cost < 0.03 && on!.late <= off!.late,
    },
  ];
}
