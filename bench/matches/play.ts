import { setTimeout as delay } from 'node:timers/promises';
import type { MatchTimings } from 'tickwright';
import type { Pulse } from '../support/pulse.js';
import { percentile } from '../support/row.js';
import type { Reading } from './serve.js';
import { startSide, type SideName } from './sides.js';

const MATCHES_AT_ONCE = 25;

export interface Scenario {
  matches: number;
  players: number;
  tickRate: number;
  /** Seconds before the measuring begins, and of it. */
  warmUp: number;
  seconds: number;
  /** One more match, whose ticks take this many milliseconds, starts once the others are playing. */
  slowTick?: number;
  /** Whether each input carries a new number, which the state gives back. */
  isAcked?: boolean;
}

/** Times are in milliseconds, and rates are for each player and second. */
export interface Outcome {
  cpu: number;
  bytes: number;
  patches: number;
  /** What the server has grown by since it was empty. */
  memory: number;
  p99Gap: number;
  p99Latency: number;
  /** Tickwright's, beside a slow match. */
  mainTick?: Pulse;
  moves?: number;
  leftBehind?: number;
}

/** Each player steers about once a tick, at moments of their own. */
export async function play(side: SideName, scenario: Scenario): Promise<Outcome> {
  const { matches, players, tickRate, warmUp, seconds, slowTick, isAcked } = scenario;
  const { port, join, ask } = await startSide(side);
  const empty = await ask<Reading>('read');
  const [gaps, latencies]: [number[], number[]] = [[], []];
  const starts: (() => void)[] = [];
  const fill = async (key: number): Promise<void> => {
    for (let seat = 0; seat < players; seat++) {
      const sentAt = [0];
      let [lastPatch, lastAck] = [NaN, 0];
      const player = await join(port, `P${key}_${seat}`, { key, tickRate }, (ack) => {
        const now = performance.now();
        gaps.push(now - lastPatch);
        lastPatch = now;
        while (lastAck < ack) latencies.push(now - sentAt[++lastAck]!);
      });
      const steer = (): void =>
        player.steer({ angle: Math.random() * 6, ack: isAcked ? sentAt.push(performance.now()) - 1 : 0 });
      starts.push(() => void setTimeout(() => setInterval(steer, 1000 / tickRate), (Math.random() * 1000) / tickRate));
    }
  };
  for (let first = 0; first < matches; first += MATCHES_AT_ONCE) {
    await Promise.all(Array.from({ length: Math.min(MATCHES_AT_ONCE, matches - first) }, (_, at) => fill(first + at)));
  }
  for (const start of starts) start();
  if (slowTick !== undefined) await join(port, 'Slow', { key: -1, tickRate, cost: slowTick }, () => {});
  await delay(warmUp * 1000);

  const isWatched = side === 'tickwright' && slowTick !== undefined;
  if (isWatched) await ask('watchTicks');
  const before = await ask<Reading>('read');
  gaps.length = latencies.length = 0;
  await delay(seconds * 1000);
  const after = await ask<Reading>('read');
  const playerSeconds = (matches * players * (after.time - before.time)) / 1000;
  const outcome = {
    cpu: (after.cpu - before.cpu) / playerSeconds,
    bytes: (after.bytes - before.bytes) / playerSeconds,
    patches: gaps.length / playerSeconds,
    memory: after.memory - empty.memory,
    p99Gap: percentile(gaps, 0.99),
    p99Latency: percentile(latencies, 0.99),
  };
  if (!isWatched) return outcome;
  const [slow, ...others] = await ask<MatchTimings[]>('timings');
  const leftBehind = others.filter(({ thread }) => thread === slow!.thread).length;
  return { ...outcome, leftBehind, mainTick: await ask<Pulse>('pulse'), moves: await ask<number>('moves') };
}
