import { OWNER, type Owner } from '../core/ownership/owner.js';
import type { RecentError } from '../core/ownership/recent-errors.js';
import type { StorageStats } from '../holders/saving/saver.js';
import { matchCount, matchStats, matchTimings, type MatchStats, type MatchTimings } from '../match/host/stats.js';
import type { PoolStats } from '../pool/pool.js';
import type { TickRecord, TickTimes } from '../tick/history.js';
import type { LateTickCause, LateTickStats } from '../tick/late-ticks.js';
import type { Plugin } from './plugins/plugin.js';
import type { Runtime } from './runtime.js';

/** What waits to be delivered inside a tick. */
export interface MailboxStats {
  depth: number;
  /** Milliseconds that the oldest item has waited. */
  wait: number;
}

/** What one plugin has cost, and what it holds. */
export interface PluginStats {
  /** Main-thread milliseconds since it was loaded. */
  time: number;
  /** Its mean milliseconds a tick, over about the last 100 ticks. */
  mspt: number;
  errors: number;
  /** Pool threads that its jobs have ended. Each is one of its errors too. */
  crashes: number;
  tasks: number;
  listeners: number;
  actors: number;
  matches: number;
  services: number;
  pendingCalls: number;
  /** Calls that have settled, either way. */
  completedCalls: number;
  /** Those of them that rejected. */
  failedCalls: number;
  refusedCalls: number;
  mailbox: MailboxStats;
}

/** The server's health, now. */
export interface ServerStats {
  /** Ticks a second, over the last 5 s. */
  tps: number;
  /** Mean milliseconds a tick, over the last 100 ticks. */
  mspt: number;
  skippedTicks: number;
  lateTicks: LateTickStats;
  mailbox: MailboxStats;
  pool: PoolStats;
  matches: MatchStats;
  storage: StorageStats;
  plugins: Record<string, PluginStats>;
}

/** The main-thread time of one task, listener or kind of mail. */
export interface WorkTimings {
  /** The plugin's id, or 'server'. */
  plugin: string;
  /** Such as 'task "autosave"', 'listener for playerJoin' or 'job results'. */
  name: string;
  runs: number;
  /** Milliseconds since the plugin was loaded. */
  time: number;
  /** Mean milliseconds a tick, over about the last 100 ticks. */
  mspt: number;
  /** The most milliseconds that it has taken in one tick. */
  worst: number;
}

/** Where the ticks' time has gone. */
export interface Timings {
  tps: { '5s': number; '1m': number; '5m': number; '15m': number };
  tickTime: TickTimes;
  /** Heaviest lately first. */
  work: WorkTimings[];
  /** The running matches, heaviest first. Their time is that of their own threads. */
  matches: MatchTimings[];
  /** The 20 slowest ticks of the last 15 minutes, slowest first. */
  slowestTicks: TickRecord[];
  /** What has made ticks late in the last 15 minutes, the latest first. */
  lateTicks: LateTickCause[];
}

export function statsOf(runtime: Runtime, plugins: Plugin[]): ServerStats {
  const { history, postOffice } = runtime.engine;
  return {
    tps: history.tps(5),
    mspt: history.mean(100),
    skippedTicks: history.skippedTicks,
    lateTicks: history.late.stats(),
    mailbox: postOffice.backlog(),
    pool: runtime.pool.stats(),
    matches: matchStats(runtime.matches),
    storage: runtime.archive.saver.stats(),
    plugins: Object.fromEntries(plugins.map((plugin) => [plugin.id, pluginStats(plugin, runtime)])),
  };
}

export function timingsOf(runtime: Runtime, plugins: Plugin[]): Timings {
  const { history } = runtime.engine;
  const owners = [runtime.host, ...plugins.map((plugin) => plugin[OWNER])];
  return {
    tps: { '5s': history.tps(5), '1m': history.tps(60), '5m': history.tps(300), '15m': history.tps(900) },
    tickTime: history.tickTimes(),
    work: owners.flatMap((owner) => workOf(owner, runtime)).sort((a, b) => b.mspt - a.mspt),
    matches: matchTimings(runtime.matches),
    slowestTicks: history.slowest(),
    lateTicks: history.late.causes(),
  };
}

export function recentErrorsOf({ host }: Runtime, plugins: Plugin[]): RecentError[] {
  const owners = [host, ...plugins.map((plugin) => plugin[OWNER])];
  return owners.flatMap(({ recentErrors }) => recentErrors.list()).sort((a, b) => b.at - a.at);
}

function workOf(owner: Owner, { engine: { scope, clock } }: Runtime): WorkTimings[] {
  return scope.ledger
    .metersOf(owner)
    .filter((meter) => meter.runs > 0)
    .map((meter) => {
      const { label: name, runs, worst } = meter;
      return { plugin: owner.id, name, runs, time: meter.total + meter.current, mspt: meter.mspt(clock.tick), worst };
    });
}

function pluginStats(plugin: Plugin, runtime: Runtime): PluginStats {
  const owner = plugin[OWNER];
  const work = workOf(owner, runtime);
  const { admission, completed, failed, crashes, mailbox } = plugin.tenant.channel;
  return {
    time: work.reduce((sum, { time }) => sum + time, 0),
    mspt: work.reduce((sum, { mspt }) => sum + mspt, 0),
    errors: owner.errors,
    crashes,
    tasks: plugin.sync.tasks.size,
    listeners: runtime.events.listenerCount(owner),
    actors: plugin.tenant.actorCount,
    matches: matchCount(runtime.matches, owner),
    services: runtime.services.namesOf(owner).length,
    pendingCalls: admission.calls,
    completedCalls: completed,
    failedCalls: failed,
    refusedCalls: admission.refused,
    mailbox: { depth: mailbox.size, wait: mailbox.wait },
  };
}
