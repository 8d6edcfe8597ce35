import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Worker } from 'node:worker_threads';
import { definePlugin, type MatchStats } from 'tickwright';
import { connect, type ClientMatch } from 'tickwright/client';
import { createTestServer } from 'tickwright/testing';
import { startSide } from './sides.js';

const CHAOS_RATE = 5;

/** Plays a match in virtual time, kills its thread, and times how long a new thread takes to give its next tick. */
export async function recover(players: number, tickRate: number, seconds: number): Promise<{ times: number[] }> {
  const kit = await createTestServer({
    tickRate,
    matchThreads: 1,
    plugins: [definePlugin({ id: 'bench', setup() {} })],
  });
  const { server } = kit;
  const fakes = await Promise.all(Array.from({ length: players }, (_, index) => kit.join(`P${index}`)));
  let thread: Worker | undefined;
  process.on('worker', (started) => (thread = started));
  const module = new URL('./game.js', import.meta.url);
  const match = await kit.plugin('bench').matches.start(module, 'Run', { tickRate, options: {} });
  for (const { player } of fakes) match.add(player);
  while (match.tick < seconds * tickRate) {
    for (const fake of fakes) fake.match?.send('steer', { angle: Math.random() * 6, ack: match.tick });
    await server.step();
  }
  const times = [];
  for (let round = 1; round <= 3; round++) {
    const start = performance.now();
    await thread!.terminate();
    await server.step();
    times.push(performance.now() - start);
    if (match.tick !== seconds * tickRate + round) throw new Error('The match did not recover.');
  }
  return { times };
}

export interface Chaos {
  /** Of the clients' last states, how many equal their match's result. */
  equal: number;
  views: number;
  paidOnce: number;
  drops: number;
  stats: MatchStats;
}

/** There are as many clients as matches, and each plays in two. */
export async function chaos(matches: number, kills: number, cuts: number): Promise<Chaos> {
  const { port, ask } = await startSide('tickwright');
  const views: { key: number; match: ClientMatch<{ toJSON(): unknown }> }[] = [];
  let drops = 0;
  const enter = async (index: number): Promise<void> => {
    const client = await connect<{ toJSON(): unknown }>(`ws://127.0.0.1:${port}`, { name: `P${index}` });
    client.on('status', (status) => status === 'reconnecting' && drops++);
    for (const key of [index, (index + 1) % matches]) {
      client.send('join', { key, tickRate: CHAOS_RATE });
      const match = await new Promise<(typeof views)[number]['match']>((seated) => client.on('match', seated));
      views.push({ key, match });
      setInterval(() => match.send('steer', { angle: Math.random() * 6, ack: 0 }), 1000 + Math.random() * 1000);
    }
  };
  for (let first = 0; first < matches; first += 100) {
    await Promise.all(Array.from({ length: Math.min(100, matches - first) }, (_, at) => enter(first + at)));
  }
  type Aftermath = { results: [number, unknown[]][]; stats: MatchStats };
  const { results, stats } = await ask<Aftermath>('wreak', kills, cuts, CHAOS_RATE);
  for (let wait = 0; wait < 150 && views.some(({ match }) => match.endReason === undefined); wait++) await delay(100);
  const byKey = new Map(results);
  return {
    equal: views.filter(({ key, match }) => isDeepStrictEqual([match.state.toJSON()], byKey.get(key))).length,
    views: views.length,
    paidOnce: results.filter(([, given]) => given.length === 1 && typeof given[0] === 'object').length,
    drops,
    stats,
  };
}
