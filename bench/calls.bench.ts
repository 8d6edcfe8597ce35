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

export default async function (): Promise<Row[]> {
  return [...(await smallCalls()), await latency(), await heavy(), await memory()];
}

async function smallCalls(): Promise<Row[]> {
  const peers: (Throughput & { name: string; depth: number })[] = [];
  for (const name of Object.keys(contenders).filter((each) => each !== 'Tickwright')) {
    for (const depth of PEER_DEPTHS) {
      peers.push({ name, depth, ...(await isolated<Throughput>(SMALL, 'throughput', name, depth, 1.5)) });
    }
  }
  const runs: Throughput[] = [];
  for (let run = 0; run < 3; run++) runs.push(await isolated<Throughput>(SMALL, 'throughput', 'Tickwright', DEPTH, 3));
  const rate = median(runs.map((run) => run.callsPerSecond));
  const time = median(runs.map((run) => run.mainThread));
  const loop = (await isolated<{ mainThread: number }>(SMALL, 'loopAlone', 1000)).mainThread;

  const fastest = bestOfEach(peers.toSorted((a, b) => b.callsPerSecond - a.callsPerSecond));
  const lightest = bestOfEach(peers.toSorted((a, b) => a.mainThread - b.mainThread));
  const speedUp = rate / fastest[0]!.callsPerSecond;
  const share = time / lightest[0]!.mainThread;
  const netShare = (time - loop) / (lightest[0]!.mainThread - loop);
  return [
    {
      work: 'Small calls a second',
      ours: whole(rate),
      beside: fastest.map((peer) => `${peer.name} ${whole(peer.callsPerSecond)} at depth ${peer.depth}`).join('; '),
      result: `${speedUp.toFixed(1)}×`,
      target: 'at least 5×',
      holds: speedUp >= 5,
    },
    {
      work: 'Main-thread time a call',
      ours: `${time.toFixed(2)} µs`,
      beside: lightest.map((peer) => `${peer.name} ${peer.mainThread.toFixed(1)} µs`).join('; '),
      result: `${share.toFixed(3)}×; ${netShare.toFixed(3)}× without the loop's ${loop.toFixed(2)} µs`,
      target: 'at most 0.3×',
      holds: share <= 0.3,
    },
  ];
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
