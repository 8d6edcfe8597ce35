import type { ChaosResult } from './overload/chaos.js';
import type { onPiscina, onTickwright, Sustained } from './overload/flood.js';
import { mib } from './support/host.js';
import { isolated } from './support/isolated.js';
import { percentile, whole, type Row } from './support/row.js';

const FLOOD = new URL('./overload/flood.js', import.meta.url);
const CHAOS = new URL('./overload/chaos.js', import.meta.url);

export default async function (): Promise<Row[]> {
  return [...(await flood()), await tenfold(), await chaos()];
}

async function flood(): Promise<Row[]> {
  const ours = await isolated<Awaited<ReturnType<typeof onTickwright>>>(FLOOD, 'onTickwright');
  const peer = await isolated<Awaited<ReturnType<typeof onPiscina>>>(FLOOD, 'onPiscina');
  const quiet = percentile(ours.quietTicks, 0.99);
  const describe = ({ tps, longestGap, seconds }: typeof peer): string =>
    `${tps.toFixed(1)} TPS, longest gap ${whole(longestGap)} ms, done in ${seconds.toFixed(1)} s`;
  return [
    {
      work: '30,000 results at once, of 200 µs each and every thousandth 3 ms',
      ours: describe(ours),
      beside: `Piscina ${describe(peer)}`,
      result: `${ours.tps.toFixed(2)} TPS, p99 gap ${ours.p99Gap.toFixed(1)} ms`,
      target: '19.8 TPS, at most 60 ms',
      holds: ours.tps >= 19.8 && ours.p99Gap <= 60,
    },
    {
      work: "A quiet plugin's call during that flood",
      ours: `at worst ${Math.max(...ours.quietTicks)} in ${ours.quietTicks.length} calls`,
      beside: '',
      result: `p99 ${quiet} ${quiet === 1 ? 'tick' : 'ticks'}`,
      target: 'at most 2 ticks',
      holds: quiet <= 2,
    },
  ];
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
  const { outcomes, restarts, unloads, faults } = await isolated<ChaosResult>(CHAOS, 'chaos', plan);
  return {
    work: '1,000,000 calls under crashes, aborts, time-outs and unloads',
    ours: Object.entries(outcomes)
      .map(([outcome, count]) => `${outcome} ${whole(count)}`)
      .join(', '),
    beside: `${restarts} threads replaced, ${unloads} unloads`,
    result: faults[0] ?? 'no fault',
    target: 'each settles once, none runs twice',
    holds: faults.length === 0,
  };
}
