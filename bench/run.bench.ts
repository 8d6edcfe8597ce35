import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createServer, Task } from 'tickwright';
import { addPlugin, liveMemory, mib } from './support/host.js';
import { isolated } from './support/isolated.js';
import { median, whole, type Row } from './support/row.js';
import { timeTo } from './support/start-up.js';

const PROGRAM = fileURLToPath(import.meta.resolve('#src/cli/main.js'));
const ROUNDS = 5;
const RELOADS = 200;

export default async function run(): Promise<Row[]> {
  const dir = mkdtempSync(join(tmpdir(), 'tickwright-bench-'));
  try {
    execFileSync(process.execPath, [PROGRAM, 'init', dir], { stdio: 'ignore' });
    return [await startUp(dir), await isolated<Row>(import.meta.url, 'reloads', dir)];
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

async function startUp(dir: string): Promise<Row> {
  const times = { bare: Infinity, first: Infinity, later: Infinity };
  // The loop's first tick is due as it starts, which the log says at once.
  const server = (): Promise<number> => timeTo('Started in', [PROGRAM, 'run', dir]);
  for (let round = 0; round < ROUNDS; round++) {
    rmSync(join(dir, '.cache'), { recursive: true, force: true });
    times.first = Math.min(times.first, await server());
    times.bare = Math.min(times.bare, await timeTo('up', ['-e', 'process.stdout.write("up")']));
    times.later = Math.min(times.later, await server());
  }
  const ratio = times.later / times.bare;
  return {
    work: 'From `run` to the first tick, with the `init` plugin',
    ours: `${whole(times.later)} ms (${whole(times.first)} ms with nothing cached)`,
    beside: `a bare Node process ${whole(times.bare)} ms`,
    result: `${ratio.toFixed(1)}×`,
    target: 'at most 10×',
    holds: ratio <= 10,
  };
}

/** Each reload follows an edit of both the main code and its job, and every tenth is checked by running both. */
export async function reloads(dir: string): Promise<Row> {
  const extra = "plugin.on('playerJoin', () => {}); plugin.sync.scheduleAtFixedRate(() => {}, 1, 1);";
  const main = join(dir, 'plugins', 'hello', 'index.ts');
  const source = readFileSync(main, 'utf8').replace('const { server } = plugin;', `$& ${extra}`);
  const server = await createServer({ dir, threads: 1, logLevel: 'silent' });
  const probe = await addPlugin(server, 'probe');
  const durations: number[] = [];
  const reload = async (version: number): Promise<void> => {
    const edited = source.replace('Your lucky number is', `Version ${version}`);
    writeFileSync(main, edited.replace('(hash % 100) + 1', String(version)));
    const start = performance.now();
    await server.reload('hello');
    durations.push(performance.now() - start);
    if (version % 10 !== 0) return;
    let reply = '';
    const sendMessage = (text: unknown): void => void (reply += String(text));
    await server.commands.process({ name: 'Bench', hasPermission: () => true, sendMessage }, 'hello');
    if (!reply.includes(`Version ${version} ${version}.`)) throw new Error(`Version ${version} replied: ${reply}`);
  };
  const held = (): string => {
    const { plugins, pool } = server.stats();
    const listeners = Object.values(plugins).reduce((sum, plugin) => sum + plugin.listeners, 0);
    const watchers = process.getActiveResourcesInfo().filter((kind) => /FSEvent|MessagePort/.test(kind)).length;
    return [
      server.scheduler.tasks().length,
      listeners,
      server.commands.mappings().length,
      pool.threads,
      watchers,
    ].join();
  };

  await server.loadFolder();
  server.start();
  await reload(0);
  const ticks = { last: NaN, longestGap: 0, late: 0, count: 0 };
  const period = 1000 / server.tickRate;
  const watch = (): void => {
    const now = performance.now();
    const gap = now - ticks.last || 0;
    if (gap >= 2 * period) ticks.late++;
    Object.assign(ticks, { last: now, longestGap: Math.max(gap, ticks.longestGap), count: ticks.count + 1 });
  };
  const memory = { heap: liveMemory(), rss: process.memoryUsage.rss() };
  await probe.sync.sleep(5);
  Task.builder().intervalTicks(1).execute(watch).submit(probe);
  probe.on('tickOverload', () => ticks.late++);
  const before = held();
  for (let version = 1; version <= RELOADS; version++) await reload(version);
  const { late, longestGap, count } = ticks;
  const isClean = held() === before;
  const growth = `main heap +${mib(liveMemory() - memory.heap)}, process +${mib(process.memoryUsage.rss() - memory.rss)}`;
  await server.stop();
  return {
    work: `Reloading a plugin ${RELOADS} times`,
    ours: `${whole(median(durations))} ms a reload; ${growth}`,
    beside: `longest gap between ticks ${whole(longestGap)} ms, at a period of ${period} ms`,
    result: `${late} late of ${whole(count)} ticks; ${isClean ? 'nothing' : 'something'} left over`,
    target: 'no late tick; no task, listener or thread left over',
    holds: late === 0 && isClean,
  };
}
