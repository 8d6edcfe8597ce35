import { whole } from '../../core/text/figures.js';
import { printable, shortened } from '../../core/text/printable.js';
import type { PluginStats, Server, ServerStats } from '../../index.js';
import type { Monitor, HealthStatus } from './monitor.js';

/** The stretch that the server's own figures for late ticks cover, and that refusals are counted over. */
const RECENT_MS = 10_000;
const CRASH_MEMORY_MS = 60_000;
/** One tick that is a little late is no lag. */
const LAGGING_LOST_MS = 100;
const LONGEST_MAIL_WAIT_MS = 1000;
const LONGEST_NAME = 200;
const LONGEST_ERROR = 500;
const SEVERITY: HealthStatus[] = ['ok', 'lagging', 'overloaded'];

/** Something that an operator should look at. */
export interface Problem {
  kind: 'noThreads' | 'saves' | 'lateTicks' | 'refusals' | 'crashes' | 'backlog' | 'matches' | 'slow' | 'notLoaded';
  /** What it makes of the server's status. */
  status: HealthStatus;
  /** The one at fault, if that is known. */
  plugin?: string | undefined;
  message: string;
}

export interface Health {
  status: HealthStatus;
  /** The worst first. */
  problems: Problem[];
}

/** Finds what is wrong, from the server's figures now and those of the last minute. */
export class Diagnosis {
  readonly #server: Server;
  readonly #monitor: Monitor;
  /** Oldest first. */
  readonly #past: { time: number; stats: ServerStats }[] = [];

  constructor(server: Server, monitor: Monitor) {
    this.#server = server;
    this.#monitor = monitor;
    this.remember(server.stats());
  }

  remember(stats: ServerStats): void {
    const time = performance.now();
    this.#past.push({ time, stats });
    while (time - this.#past[0]!.time > CRASH_MEMORY_MS) this.#past.shift();
  }

  health(stats: ServerStats): Health {
    // The status that the tick rate alone gives.
    const pace = this.#monitor.status(stats);
    const found = [
      crashes(stats, this.#statsAgo(CRASH_MEMORY_MS)),
      saves(stats),
      lateTicks(this.#server, stats, pace) ?? slowness(stats, pace),
      refusals(stats, this.#statsAgo(RECENT_MS)),
      backlog(stats),
      matches(this.#server, stats, this.#statsAgo(CRASH_MEMORY_MS)),
      notLoaded(this.#server),
    ];
    const severity = ({ status }: { status: HealthStatus }): number => SEVERITY.indexOf(status);
    const problems = found.filter((each) => each !== undefined).sort((a, b) => severity(b) - severity(a));
    return { status: SEVERITY.includes(pace) ? (problems[0]?.status ?? pace) : pace, problems };
  }

  #statsAgo(milliseconds: number): ServerStats {
    const now = performance.now();
    return (this.#past.find(({ time }) => now - time <= milliseconds) ?? this.#past.at(-1)!).stats;
  }
}

function lateTicks(server: Server, stats: ServerStats, pace: HealthStatus): Problem | undefined {
  const { recent, lostTime, cause } = stats.lateTicks;
  if (cause === undefined || lostTime < LAGGING_LOST_MS) return undefined;
  const profile = server.profiler.isRunning ? server.profiler.latest : undefined;
  const seen = profile?.lateOnly ? profile.lines.filter(({ at }) => Date.now() - at < RECENT_MS) : [];
  const line = seen.find(({ plugin }) => plugin === (cause.plugin ?? plugin));
  const culprit =
    cause.plugin === undefined
      ? "The time went outside the ticks: to a plugin's own timer or callback, or to another program."
      : `The cause is ${cause.plugin}: ${printable(shortened(cause.work!, LONGEST_NAME))}.`;
  const advice = profile === undefined ? ' Type "profile late" on the console to find the line.' : '';
  const lead = line ? ` The profiler points at ${line.file}:${line.line}.` : advice;
  return {
    kind: 'lateTicks',
    status: pace === 'overloaded' || lostTime > RECENT_MS / 2 ? 'overloaded' : 'lagging',
    plugin: cause.plugin,
    message: `${count(recent, 'tick')} ran late in the last 10 s, and lost ${whole(lostTime)} ms. ${culprit}${lead}`,
  };
}

function slowness({ tps }: ServerStats, pace: HealthStatus): Problem | undefined {
  if (pace !== 'lagging' && pace !== 'overloaded') return undefined;
  return { kind: 'slow', status: pace, message: `Only ${tps.toFixed(1)} ticks a second have run in the last 5 s.` };
}

function refusals(now: ServerStats, before: ServerStats): Problem | undefined {
  const refused = now.pool.refused - before.pool.refused;
  if (refused <= 0) return undefined;
  const plugin = mostGrown(now, before, ({ refusedCalls }) => refusedCalls);
  const whose = plugin
    ? ` The queue of ${plugin} has ${count(now.plugins[plugin]!.pendingCalls, 'call')} pending.`
    : '';
  return {
    kind: 'refusals',
    status: refused > now.pool.completed - before.pool.completed ? 'overloaded' : 'lagging',
    plugin,
    message: `A full queue refused ${count(refused, 'job call')} in the last 10 s.${whose}`,
  };
}

function crashes(now: ServerStats, before: ServerStats): Problem | undefined {
  const deaths = now.pool.crashes - before.pool.crashes;
  if (deaths <= 0 && !now.pool.isExhausted) return undefined;
  const plugin = mostGrown(now, before, (stats) => stats.crashes);
  const culprit = plugin ? ` The cause is a job of ${plugin}.` : '';
  const message = `${count(deaths, 'worker thread')} died in the last minute.${culprit}`;
  if (!now.pool.isExhausted) return { kind: 'crashes', status: 'lagging', plugin, message };
  return {
    kind: 'noThreads',
    status: 'overloaded',
    plugin,
    message: `${message} None is left, so every job call fails.`,
  };
}

/** Never 'overloaded': a probe that restarted the server for it would lose what has not been saved. */
function saves({ storage: { error, pending } }: ServerStats): Problem | undefined {
  if (error === undefined) return undefined;
  const message = `The last save failed, and ${count(pending, 'record')} cannot be written: ${shortened(error, LONGEST_ERROR)}`;
  return { kind: 'saves', status: 'lagging', message };
}

function backlog({ mailbox, plugins }: ServerStats): Problem | undefined {
  if (mailbox.wait < LONGEST_MAIL_WAIT_MS) return undefined;
  const [plugin] = Object.entries(plugins).sort((a, b) => b[1].mailbox.depth - a[1].mailbox.depth)[0] ?? [];
  const message = `Mail has waited ${whole(mailbox.wait)} ms for a tick.${plugin ? ` The most is for ${plugin}.` : ''}`;
  return { kind: 'backlog', status: 'lagging', plugin, message };
}

function matches(server: Server, { matches: now }: ServerStats, { matches: before }: ServerStats): Problem | undefined {
  const problem = { kind: 'matches', status: 'lagging' } as const;
  const deaths = now.threadDeaths - before.threadDeaths;
  if (deaths > 0) return { ...problem, message: `${count(deaths, 'match thread')} died in the last minute.` };
  const full = now.threads.find(({ load }) => load > 1);
  const heaviest = full && server.timings().matches.find(({ thread }) => thread === full.id);
  if (heaviest === undefined) return undefined;
  const { plugin, name, id, thread } = heaviest;
  const message = `Match thread ${thread} cannot keep its matches' rates. The heaviest is ${name} ${id} of ${plugin}.`;
  return { ...problem, plugin, message };
}

function notLoaded({ pluginFiles }: Server): Problem | undefined {
  const ids = pluginFiles.filter(({ error }) => error !== undefined).map(({ id }) => id);
  if (ids.length === 0) return undefined;
  return { kind: 'notLoaded', status: 'ok', plugin: ids[0], message: `Failed to load: ${ids.join(', ')}.` };
}

function mostGrown(now: ServerStats, before: ServerStats, read: (stats: PluginStats) => number): string | undefined {
  const growths = Object.entries(now.plugins).map(([id, stats]) => {
    const earlier = Object.hasOwn(before.plugins, id) ? read(before.plugins[id]!) : 0;
    // A reload starts a plugin's counters again.
    return { id, growth: read(stats) >= earlier ? read(stats) - earlier : read(stats) };
  });
  return growths.filter(({ growth }) => growth > 0).sort((a, b) => b.growth - a.growth)[0]?.id;
}

function count(amount: number, noun: string): string {
  return `${whole(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}
