import { availableParallelism } from 'node:os';
import { contenders } from './calls/contenders.js';
import type { Throughput } from './calls/small-calls.js';
import { mib } from './support/host.js';
import { isolated } from './support/isolated.js';
import { median, percentile, whole, type Row } from './support/row.js';

const SMALL = new URL('./calls/small-calls.js', import.meta.url);
const SINGLE = new URL('./calls/single-calls.js', import.meta.url);
const PEER_DEPTHS = [100, 1000, 4000];
const DEPTH = 40_000;
const ROUNDS = 5;

export default async function (): Promise<Row[]> {
  return [...(await smallCalls()), await latency(), await heavy(), await memory()];
}

/** A shared machine's speed drifts, so the contenders take turns, and each ratio is the median of the rounds' ratios. */
async function smallCalls(): Promise<Row[]> {
  const peers = await tunedPeers();
  const rounds: Throughput[][] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const turns = [await isolated<Throughput>(SMALL, 'throughput', 'Tickwright', DEPTH, 3)];
    for (const { name, depth } of peers) turns.push(await isolated<Throughput>(SMALL, 'throughput', name, depth, 1.5));
    rounds.push(turns);
  }
  const loop = (await isolated<{ mainThread: number }>(SMALL, 'loopAlone', 1000)).mainThread;
  const over = (figure: (ours: Throughput, peers: Throughput[]) => number): number =>
    median(rounds.map(([ours, ...others]) => figure(ours!, others)));
  const rate = over((ours) => ours.callsPerSecond);
  const time = over((ours) => ours.mainThread);
  const medians = peers.map((peer, index) => ({
    ...peer,
    callsPerSecond: over((_, others) => others[index]!.callsPerSecond),
    mainThread: over((_, others) => others[index]!.mainThread),
  }));
  const against = (figure: (ours: Throughput, peer: Throughput) => number): number[] =>
    peers.map((_, index) => over((ours, others) => figure(ours, others[index]!)));
  const speedUp = Math.min(...against((ours, peer) => ours.callsPerSecond / peer.callsPerSecond));
  const share = Math.max(...against((ours, peer) => ours.mainThread / peer.mainThread));
  const netShare = Math.max(...against((ours, peer) => (ours.mainThread - loop) / (peer.mainThread - loop)));
  return [
    {
      work: 'Small calls a second',
      ours: whole(rate),
      beside: medians.map((peer) => `${peer.name} ${whole(peer.callsPerSecond)} at depth ${peer.depth}`).join('; '),
      result: `${speedUp.toFixed(1)}×`,
      target: 'at least 5×',
      holds: speedUp >= 5,
    },
    {
      work: 'Main-thread time a call',
      ours: `${time.toFixed(2)} µs`,
      beside: medians.map((peer) => `${peer.name} ${peer.mainThread.toFixed(1)} µs`).join('; '),
      result: `${share.toFixed(3)}×; ${netShare.toFixed(3)}× without the loop's ${loop.toFixed(2)} µs`,
      target: 'at most 0.3×',
      holds: share <= 0.3,
    },
  ];
}

/** Each library, with the settings and the depth at which it makes the most calls. */
async function tunedPeers(): Promise<{ name: string; depth: number }[]> {
  const trials: (Throughput & { name: string; depth: number })[] = [];
  for (const name of Object.keys(contenders).filter((each) => each !== 'Tickwright')) {
    for (const depth of PEER_DEPTHS) {
      trials.push({ name, depth, ...(await isolated<Throughput>(SMALL, 'throughput', name, depth, 1)) });
    }
  }
  return bestOfEach(trials.toSorted((a, b) => b.callsPerSecond - a.callsPerSecond));
}

/** Keeps the first entry for each library. */
function bestOfEach<T extends { name: string }>(sorted: T[]): T[] {
  const library = ({ name }: T): string => name.split(' ')[0]!;
  return sorted.filter((peer, index) => sorted.findIndex((other) => library(other) === library(peer)) === index);
}

async function latency(): Promise<Row> {
  const { inTick, anyTime } = await isolated<{ inTick: number[]; anyTime: number[] }>(SINGLE, 'latencies');
  const worst = percentile([...inTick, ...anyTime], 0.99);
  return {
    work: "One call's latency when idle",
    ours: `median ${median(inTick).toFixed(1)} ms from inside a tick, ${median(anyTime).toFixed(1)} ms from any moment`,
    beside: 'one tick, 50 ms',
    result: `p99 ${worst.toFixed(1)} ms`,
    target: 'at most 52 ms',
    holds: worst <= 52,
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
