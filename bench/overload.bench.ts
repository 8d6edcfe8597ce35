import type { ChaosResult } from './overload/chaos.js';
import type { FloodKind, onPiscina, onTickwright, Sustained } from './overload/flood.js';
import { mib } from './support/host.js';
import { isolated } from './support/isolated.js';
import type { Pulse } from './support/pulse.js';
import { percentile, whole, type Row } from './support/row.js';

const FLOOD = new URL('./overload/flood.js', import.meta.url);
const CHAOS = new URL('./overload/chaos.js', import.meta.url);

const WAVES: Record<FloodKind, string> = {
  uniform: 'Waves of 30,000 results, of 200 µs each and every thousandth 3 ms',
  mixed: 'Waves of 5,800 results: 500 free ones, then 80 of 6 ms, ten times over',
};

export default async function (): Promise<Row[]> {
  const rows: Row[] = [];
  for (const kind of ['uniform', 'mixed'] as const)
    rows.push(...(await flood(kind, 'prompt')), ...(await flood(kind, 'tick')));
  return [...rows, await largeResult(150_000), await largeResult(1_500_000), await tenfold(), await chaos()];
}

export async function flood(kind: FloodKind, delivery: 'tick' | 'prompt'): Promise<Row[]> {
  const ours = await isolated<Awaited<ReturnType<typeof onTickwright>>>(FLOOD, 'onTickwright', kind, delivery);
  const peer = await isolated<Awaited<ReturnType<typeof onPiscina>>>(FLOOD, 'onPiscina', kind);
  const quiet = percentile(ours.quietTicks, 0.99);
  const describe = ({ longestGap, seconds }: typeof peer): string =>
    `longest gap ${whole(longestGap)} ms, ${seconds.toFixed(1)} s a wave`;
  return [
    {
      work: `${WAVES[kind]}; ${delivery} delivery`,
      ours: describe(ours),
      beside: `Piscina ${describe(peer)}`,
      result: `p99 gap ${ours.p99Gap.toFixed(1)} ms, longest ${whole(ours.longestGap)} ms`,
      target: 'under 60 and 80 ms',
      holds: ours.p99Gap < 60 && ours.longestGap < 80,
    },
    {
      work: "A quiet plugin's call during those waves",
      ours: `at worst ${Math.max(...ours.quietTicks)} in ${ours.quietTicks.length} calls`,
      beside: '',
      result: `p99 ${quiet} ${quiet === 1 ? 'tick' : 'ticks'}`,
      target: 'at most 2 ticks',
      holds: quiet <= 2,
    },
  ];
}

export async function largeResult(count: number): Promise<Row> {
  const ours = await isolated<Pulse>(FLOOD, 'largeResult', 'Tickwright', count);
  const peer = await isolated<Pulse>(FLOOD, 'largeResult', 'Piscina', count);
  return {
    work: `One result of ${whole(count)} rows`,
    ours: `longest gap ${whole(ours.longestGap)} ms`,
    beside: `Piscina ${whole(peer.longestGap)} ms`,
    result: `${whole(ours.longestGap)} ms`,
    target: 'under 80 ms',
    holds: ours.longestGap < 80,
  };
}

async function tenfold(): Promise<Row> {
  const { tps, offered, completed, refused, counted, memory } = await isolated<Sustained>(FLOOD, 'tenfold', 60);
  return {
    work: 'Ten times the sustainable load for 60 s',
    ours: `${whole(offered)} offered, ${whole(completed)} done, ${whole(refused)} refused, ${whole(counted)} counted`,
    beside: `live memory with the queue just full: ${mib(memory[0])}`,
    result: `${tps.toFixed(2)} TPS, ${mib(memory[1])} at the end`,
    target: '19.8 TPS, flat memory, refusals counted',
    holds: tps >= 19.8 && memory[1] <= memory[0] * 1.1 && refused > 0 && counted === refused,
  };
}

async function chaos(): Promise<Row> {
  const plan = { seed: 1, calls: 1_000_000, crashes: 100, unloads: 50 };
  const { outcomes, restarts, unloads, faults, carelessRounds, carefulCalls } = await isolated<ChaosResult>(
    CHAOS,
    'chaos',
    plan,
  );
  return {
    work: '1,000,000 calls under crashes, aborts, time-outs and unloads',
    ours: Object.entries(outcomes)
      .map(([outcome, count]) => `${outcome} ${whole(count)}`)
      .join(', '),
    beside: `${restarts} threads replaced, ${unloads} unloads; ${carelessRounds} rounds of a careless plugin; ${whole(carefulCalls)} calls of a careful one`,
    result: faults[0] ?? 'no fault',
    target: 'each settles once, none runs twice, the careful plugin sees no error',
    holds: faults.length === 0,
  };
}
