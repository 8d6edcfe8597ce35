import { availableParallelism } from 'node:os';
import { contenders } from './calls/contenders.js';
import type { Throughput } from './calls/small-calls.js';
import { mib } from './support/host.js';
import { isolated } from './support/isolated.js';
import { median, percentile, whole, type Row } from './support/row.js';

const SMALL = new URL('./calls/small-calls.js', import.meta.url);
const SINGLE = new URL('./calls/single-calls.js', import.meta.url);
/** Calls in flight, and the share of the peer's rate that must be reached with that many. */
const TARGETS = new Map([
  [1, 0.5],
  [10, 0.8],
  [100, 1],
  [1000, 1],
  [10_000, 1],
]);
const ROUNDS = 5;

export default async function (): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [depth, target] of TARGETS) rows.push(await smallCalls(depth, target));
  return [...rows, await latency(), await heavy(), await memory()];
}

/**
 * Every other contender runs once, and the best of those on Piscina is the peer. A shared machine's speed drifts, so
 * Tickwright and the peer then take turns, and the ratio is the median of the rounds' ratios.
 */
export async function smallCalls(depth: number, target: number): Promise<Row> {
  const rateOf = async (name: string): Promise<number> =>
    (await isolated<Throughput>(SMALL, 'throughput', name, depth, 1)).callsPerSecond;
  const others: { name: string; rate: number }[] = [];
  for (const name of Object.keys(contenders))
    if (name !== 'Tickwright') others.push({ name, rate: await rateOf(name) });
  others.sort((a, b) => b.rate - a.rate);
  const peer = others.find(({ name }) => name.includes('Piscina'))!;
  const rounds: [ours: number, peer: number][] = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push([await rateOf('Tickwright'), await rateOf(peer.name)]);
  peer.rate = median(rounds.map(([, theirs]) => theirs));
  const ratio = median(rounds.map(([ours, theirs]) => ours / theirs));
  const listed = bestOfEach(others).map(({ name, rate }) => `${name} ${whole(rate)}`);
  return {
    work: `Small calls a second, ${whole(depth)} in flight`,
    ours: whole(median(rounds.map(([ours]) => ours))),
    beside: listed.join('; '),
    result: `${ratio.toFixed(2)}× ${peer.name}`,
    target: `at least ${target}×`,
    holds: ratio >= target,
  };
}

/** Keeps the first entry for each library, and for the batcher. */
function bestOfEach<T extends { name: string }>(sorted: T[]): T[] {
  const library = ({ name }: T): string => name.split(' ')[0]!;
  return sorted.filter((peer, index) => sorted.findIndex((other) => library(other) === library(peer)) === index);
}

async function latency(): Promise<Row> {
  const [prompt, tick] = [
    await isolated<number[]>(SINGLE, 'latencies', 'prompt'),
    await isolated<number[]>(SINGLE, 'latencies', 'tick'),
  ];
  const describe = (samples: number[]): string =>
    `median ${median(samples).toFixed(2)} ms, p99 ${percentile(samples, 0.99).toFixed(1)} ms`;
  return {
    work: 'One call on an idle server, whose threads are asleep',
    ours: describe(prompt),
    beside: `with delivery once a tick: ${describe(tick)}`,
    result: `median ${median(prompt).toFixed(2)} ms`,
    target: 'under 1 ms, and once a tick p99 at most 52 ms',
    holds: median(prompt) < 1 && percentile(tick, 0.99) <= 52,
  };
}

async function heavy(): Promise<Row> {
  const threads = Math.min(availableParallelism(), 4);
  const { rounds } = await isolated<{ rounds: number }>(SINGLE, 'calibrate');
  const rates = { Tickwright: [] as number[], Piscina: [] as number[] };
  for (let run = 0; run < 3; run++) {
    for (const [name, list] of Object.entries(rates)) {
      list.push((await isolated<{ rate: number }>(SINGLE, 'heavyJobs', name, threads, rounds, 150 * threads)).rate);
    }
  }
  const [ours, piscina] = [median(rates.Tickwright), median(rates.Piscina)];
  return {
    work: `CPU jobs of 20 ms, on ${threads} threads`,
    ours: `${ours.toFixed(1)} a second`,
    beside: `Piscina ${piscina.toFixed(1)}`,
    result: `${(ours / piscina).toFixed(3)}×`,
    target: 'at least 0.95×',
    holds: ours / piscina >= 0.95,
  };
}

async function memory(): Promise<Row> {
  const { live, resident } = await isolated<{ live: number[]; resident: number[] }>(SMALL, 'memoryOver', 6);
  const growth = (live.at(-1)! - live[0]!) / 5e6;
  return {
    work: 'Memory over 5,000,000 calls',
    ours: `${mib(live.at(-1)!)} live, ${mib(resident.at(-1)!)} resident`,
    beside: `before them: ${mib(live[0]!)} live, ${mib(resident[0]!)} resident`,
    result: `${growth.toFixed(2)} bytes a call`,
    target: 'flat: under 1 byte a call',
    holds: growth < 1,
  };
}
