import type { Owner } from '../../core/ownership/owner.js';
import type { HostedMatch, MatchCounts } from './hosted-match.js';
import type { MatchRegistry } from './registry.js';
import type { MatchThreadStats } from './threads.js';

/** A server's matches. All but `running`, `players` and `threads` count from its start. */
export interface MatchStats extends MatchCounts {
  running: number;
  players: number;
  threadDeaths: number;
  /** Those that have been started. */
  threads: MatchThreadStats[];
}

/** What one running match costs its thread. Times are in milliseconds. */
export interface MatchTimings {
  id: number;
  plugin: string;
  /** The name of its class. */
  name: string;
  /** The id of its thread. */
  thread: number;
  tick: number;
  tickRate: number;
  players: number;
  /** The mean of about its last ten ticks. */
  mspt: number;
  worst: number;
  time: number;
  errors: number;
  /** The size of its input so far, which `maxLog` bounds. */
  logBytes: number;
}

export function matchStats(registry: MatchRegistry): MatchStats {
  const matches = running(registry);
  const { counts, threads } = registry;
  const players = matches.reduce((sum, { seats }) => sum + seats.size, 0);
  return { running: matches.length, players, ...counts, threadDeaths: threads.deaths, threads: threads.stats() };
}

export function matchCount(registry: MatchRegistry, plugin: Owner): number {
  return running(registry).filter(({ owner }) => owner.root === plugin).length;
}

/** Heaviest first. */
export function matchTimings(registry: MatchRegistry): MatchTimings[] {
  const timings = running(registry).map(({ id, owner, settings, seats, errors, runner }) => {
    const { thread, tick, mspt, worst, time, log } = runner!;
    const identity = { id, plugin: owner.id, name: settings.name, thread: thread!.id };
    const cost = { mspt, worst, time, errors, logBytes: log.bytes };
    return { ...identity, tick, tickRate: settings.tickRate, players: seats.size, ...cost };
  });
  return timings.sort((a, b) => b.mspt * b.tickRate - a.mspt * a.tickRate);
}

function running({ all }: MatchRegistry): HostedMatch[] {
  return [...all].filter(({ hasEnded, runner }) => !hasEnded && runner !== undefined && runner.tick >= 0);
}
