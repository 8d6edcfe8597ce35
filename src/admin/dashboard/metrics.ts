import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Server } from '../../index.js';

const TICK_BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.04, 0.05, 0.1, 0.25, 1, 5];
/** Plugins choose their tasks' names, and each name is a series. */
const MOST_WORK_SERIES = 100;
const LONGEST_LABEL = 200;

type Series = [labels: Record<string, string>, value: number];

/** The server's figures in Prometheus's text format. */
export class Metrics {
  readonly #server: Server;
  readonly #tickDurations = new Histogram({
    name: 'tickwright_tick_duration_seconds',
    help: 'How long ticks took.',
    buckets: TICK_BUCKETS,
    registers: [],
  });
  readonly #loopDelays = new Histogram({
    name: 'tickwright_event_loop_delay_seconds',
    help: 'The longest that a timer waited for the main thread, in each second.',
    buckets: TICK_BUCKETS,
    registers: [],
  });

  constructor(server: Server) {
    this.#server = server;
  }

  addSecond(durations: number[], loopDelay: number): void {
    this.#loopDelays.observe(loopDelay / 1000);
    for (const duration of durations) this.#tickDurations.observe(duration / 1000);
  }

  /** Each scrape has a registry of its own, so that an unloaded plugin's series go with it. */
  scrape(): Promise<string> {
    const registry = new Registry();
    registry.registerMetric(this.#tickDurations);
    registry.registerMetric(this.#loopDelays);
    for (const [name, help, values] of readingsOf(this.#server)) {
      const series: Series[] = typeof values === 'number' ? [[{}, values]] : values;
      const options = { name, help, labelNames: Object.keys(series[0]?.[0] ?? { none: '' }), registers: [registry] };
      const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
      for (const [labels, value] of series) metric.inc(labels, value);
    }
    return registry.metrics();
  }
}

/** A name that ends in `_total` is a counter, and any other a gauge. */
function readingsOf(server: Server): [name: string, help: string, values: number | Series[]][] {
  const { tps, skippedTicks, lateTicks, mailbox, pool, storage, matches, plugins } = server.stats();
  const byPlugin = (read: (stats: (typeof plugins)[string]) => number): Series[] =>
    Object.entries(plugins).map(([plugin, stats]) => [{ plugin }, read(stats)]);
  const work = server
    .timings()
    .work.sort((a, b) => b.time - a.time)
    .slice(0, MOST_WORK_SERIES)
    .map(({ plugin, name, time }): Series => [{ plugin, work: name.slice(0, LONGEST_LABEL) }, time / 1000]);
  const threads = server.threads().map(({ id, busy }): Series => [{ thread: String(id) }, busy / 1000]);
  const ends = (['finished', 'failed', 'cancelled'] as const).map((outcome): Series => [{ outcome }, matches[outcome]]);
  const loads = matches.threads.map(({ id, load }): Series => [{ thread: String(id) }, load]);
  const failedLoads = server.pluginFiles.filter(({ error }) => error !== undefined).length;
  const { user, system } = process.cpuUsage();
  return [
    ['tickwright_tps', 'Ticks a second, over the last 5 s.', tps],
    ['tickwright_target_tps', 'The tick rate.', server.tickRate],
    ['tickwright_frozen', '1 while the ticks are frozen.', Number(server.isFrozen)],
    ['tickwright_ticks_total', 'Ticks that have run.', server.tick],
    ['tickwright_skipped_ticks_total', 'Ticks dropped under overload.', skippedTicks],
    ['tickwright_late_ticks_total', 'Ticks that ended over a period after they were due.', lateTicks.total],
    ['tickwright_players', 'Players online.', server.players.count],
    ['tickwright_mailbox_depth', 'Items that wait for a tick.', mailbox.depth],
    ['tickwright_mailbox_wait_seconds', 'How long the oldest item has waited.', mailbox.wait / 1000],
    ['tickwright_pool_threads', 'Worker threads that are alive.', pool.threads],
    ['tickwright_pool_restarts_total', 'Worker threads that were replaced.', pool.restarts],
    ['tickwright_pool_crashes_total', 'Worker threads that died.', pool.crashes],
    ['tickwright_pool_running_calls', 'Calls that are on threads.', pool.running],
    ['tickwright_thread_busy_seconds_total', 'Time that a worker thread spent running code.', threads],
    ['tickwright_saves_failing', '1 if the last save failed.', Number(storage.error !== undefined)],
    ['tickwright_unsaved_records', 'Holders with changes that are not durable yet.', storage.pending],
    ['tickwright_failed_plugins', 'Plugins whose newest code did not load.', failedLoads],
    ['tickwright_matches', 'Matches that are running.', matches.running],
    ['tickwright_match_players', 'Players who have a seat in a match.', matches.players],
    ['tickwright_matches_started_total', 'Matches that have started.', matches.started],
    ['tickwright_matches_ended_total', 'Matches that have ended.', ends],
    ['tickwright_match_recoveries_total', 'Matches rebuilt after their thread died.', matches.recoveries],
    ['tickwright_match_moves_total', 'Matches moved off a slow thread.', matches.moves],
    ['tickwright_match_thread_deaths_total', 'Match threads that died.', matches.threadDeaths],
    ['tickwright_match_refused_packets_total', "Players' packets that a match refused.", matches.refusedPackets],
    ['tickwright_match_sent_bytes_total', 'Bytes that matches sent to players.', matches.sentBytes],
    ['tickwright_match_thread_load', "The share of a match thread's time that its ticks take.", loads],
    ['tickwright_plugin_matches', 'Matches that are running.', byPlugin((stats) => stats.matches)],
    ['tickwright_plugin_seconds_total', 'Main-thread time of a plugin.', byPlugin(({ time }) => time / 1000)],
    ['tickwright_plugin_errors_total', 'Errors charged to a plugin.', byPlugin(({ errors }) => errors)],
    ['tickwright_plugin_tasks', 'Scheduled tasks.', byPlugin(({ tasks }) => tasks)],
    ['tickwright_plugin_mailbox_depth', 'Items that wait for a tick.', byPlugin((stats) => stats.mailbox.depth)],
    ['tickwright_plugin_pending_calls', 'Calls that have not settled.', byPlugin((stats) => stats.pendingCalls)],
    ['tickwright_plugin_completed_calls_total', 'Calls that settled.', byPlugin((stats) => stats.completedCalls)],
    ['tickwright_plugin_failed_calls_total', 'Settled calls that rejected.', byPlugin((stats) => stats.failedCalls)],
    ['tickwright_plugin_refused_calls_total', 'Calls that met a full queue.', byPlugin((stats) => stats.refusedCalls)],
    ['tickwright_work_seconds_total', 'Main-thread time of the heaviest tasks, listeners and mail.', work],
    ['process_cpu_seconds_total', 'User and system CPU time.', (user + system) / 1e6],
    ['process_resident_memory_bytes', 'Resident memory.', process.memoryUsage.rss()],
  ];
}
