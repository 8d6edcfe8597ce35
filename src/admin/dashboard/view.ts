import { shortened } from '../../core/text/printable.js';
import type { Server, ServerStats, Timings } from '../../index.js';
import type { Monitor } from './monitor.js';

const MOST_WORK = 10;
const MOST_SLOW_TICKS = 10;
const PRESENT_MS = 10_000;
const MOST_ERRORS = 20;
const MOST_MATCHES = 20;
const MOST_PLAYERS = 200;
const MOST_TASK_ROWS = 100;
/** Listing tasks takes time for each, and a plugin may have a million. */
const MOST_TASKS_READ = 2000;
const LONGEST_NAME = 1000;
const AUTOMATIC_NAME = /^([\w-]{1,64})-[SA]-\d+$/;

export interface TaskGroup {
  plugin: string;
  /** Missing for a plugin that has too many to list. */
  name?: string;
  kind?: string;
  count: number;
}

/** All that the page shows, but for its top line, charts and tasks. Its size does not grow with the players or the tasks. */
export function viewOf(server: Server, stats: ServerStats, monitor: Monitor) {
  const timings = server.timings();
  const { tps, tickTime, work } = timings;
  const { mspt, skippedTicks, lateTicks, mailbox, pool, matches } = stats;
  const players = server.players.online();
  const plugins = server.plugins.map(({ id, version }) => ({ id, version, ...stats.plugins[id]! }));
  return {
    now: Date.now(),
    tick: server.tick,
    tickRate: server.tickRate,
    uptime: process.uptime(),
    memory: process.memoryUsage.rss(),
    tps,
    mspt,
    tickTime,
    skippedTicks,
    lateTicks: { total: lateTicks.total, recent: lateTicks.recent },
    mailbox,
    pool,
    matches,
    heaviestMatches: timings.matches.slice(0, MOST_MATCHES),
    plugins: plugins.sort((a, b) => b.mspt - a.mspt),
    work: work.slice(0, MOST_WORK).map((entry) => ({ ...entry, name: shortened(entry.name, LONGEST_NAME) })),
    notLoaded: server.pluginFiles.flatMap(({ id, isLoaded, error }) =>
      error ? { id, isLoaded, error: shortened(error.message, LONGEST_NAME) } : [],
    ),
    slowestTicks: slowestByCause(timings, 1000 / server.tickRate),
    errors: server.recentErrors().slice(0, MOST_ERRORS),
    profile: profileState(server),
    threads: server.threads().map((thread) => ({ ...thread, use: monitor.threadUse.get(thread.id) ?? 0 })),
    playerCount: players.length,
    players: players.slice(0, MOST_PLAYERS).map(({ name }) => name),
    taskCount: plugins.reduce((sum, { tasks }) => sum + tasks, 0),
  };
}

/** A row for each cause: those of late ticks first, the latest on top, and then those of slow ticks that kept time. */
function slowestByCause({ lateTicks, slowestTicks }: Timings, period: number): Timings['lateTicks'] {
  // Of the causes that are at work now, the worst comes first.
  const rank = ({ at, last }: (typeof lateTicks)[number]): number => (Date.now() - at < PRESENT_MS ? last : 0);
  const causes = lateTicks.toSorted((a, b) => rank(b) - rank(a));
  for (const {
    duration,
    at,
    plugins: [share],
  } of slowestTicks) {
    if (share === undefined || duration > period) continue;
    const cause = causes.find(({ plugin, work }) => plugin === share.id && work === share.heaviest);
    if (cause === undefined)
      causes.push({ plugin: share.id, work: share.heaviest, count: 0, worst: duration, last: duration, at });
    else if (cause.count === 0) cause.at = Math.max(cause.at, at);
  }
  return causes
    .slice(0, MOST_SLOW_TICKS)
    .map((cause) => ({ ...cause, work: cause.work && shortened(cause.work, LONGEST_NAME) }));
}

function profileState({ profiler: { latest, isRunning } }: Server) {
  if (latest === undefined) return undefined;
  const { lateOnly, startedAt, updatedAt, file } = latest;
  return { isRunning, lateOnly, startedAt, updatedAt, hasFile: file !== undefined };
}

/** A plugin's tasks of the same name and kind share a row. */
export function taskGroups(server: Server, stats: ServerStats): TaskGroup[] {
  const rows = new Map<string, TaskGroup>();
  let room = MOST_TASKS_READ;
  for (const [plugin, { tasks: count }] of Object.entries(stats.plugins).sort((a, b) => a[1].tasks - b[1].tasks)) {
    if ((room -= count) < 0) {
      rows.set(plugin, { plugin, count });
      continue;
    }
    for (const task of count === 0 ? [] : server.scheduler.tasks(plugin)) {
      const name = AUTOMATIC_NAME.exec(task.name)?.[1] === plugin ? '(no name)' : shortened(task.name, LONGEST_NAME);
      const kind = `${task.isRepeating ? 'repeats' : 'once'}, ${task.isAsync ? 'on a thread' : 'in the tick'}`;
      const key = `${plugin} ${kind} ${name}`;
      const row = rows.get(key);
      if (row === undefined) rows.set(key, { plugin, name, kind, count: 1 });
      else row.count++;
    }
  }
  return [...rows.values()].sort((a, b) => b.count - a.count).slice(0, MOST_TASK_ROWS);
}
