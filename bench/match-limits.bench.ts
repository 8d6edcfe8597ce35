import type { Chaos } from './matches/faults.js';
import type { Outcome } from './matches/play.js';
import { mib } from './support/host.js';
import { isolated } from './support/isolated.js';
import { whole, type Row } from './support/row.js';

const FAULTS = new URL('./matches/faults.js', import.meta.url);
const NO_PEER = 'a Colyseus room ends with its process';

export default async function (): Promise<Row[]> {
  return [await recovery(20), await recovery(60), await chaos(), await growth()];
}

async function recovery(tickRate: number): Promise<Row> {
  const { times } = await isolated<{ times: number[] }>(FAULTS, 'recover', 8, tickRate, 300);
  const worst = Math.max(...times);
  return {
    work: `Recovery of a five-minute match of 8 at ${tickRate} Hz, on a new thread`,
    ours: `${times.map(whole).join(', ')} ms`,
    beside: NO_PEER,
    result: `${whole(worst)} ms`,
    target: 'under 1 s',
    holds: worst < 1000,
  };
}

async function chaos(): Promise<Row> {
  const [matches, kills, cuts] = [1000, 100, 1000];
  const { equal, views, paidOnce, drops, stats } = await isolated<Chaos>(FAULTS, 'chaos', matches, kills, cuts);
  return {
    work: `${whole(matches)} matches, ${kills} thread kills and ${whole(cuts)} cut sockets`,
    ours: `${stats.threadDeaths} deaths, ${whole(stats.recoveries)} recoveries, ${whole(drops)} drops`,
    beside: NO_PEER,
    result: `${whole(equal)} of ${whole(views)} last states equal, ${whole(paidOnce)} results given once`,
    target: 'all',
    holds: equal === 2 * matches && paidOnce === matches && stats.threadDeaths >= kills,
  };
}

async function growth(): Promise<Row> {
  const play = (matches: number): Promise<Outcome> =>
    isolated(new URL('./matches/play.js', import.meta.url), 'play', 'tickwright', {
      matches,
      players: 1,
      tickRate: 10,
      warmUp: 4,
      seconds: 4,
    });
  const [few, many] = [await play(100), await play(1000)];
  const [time, memory] = [(10 * many.cpu) / few.cpu, many.memory / few.memory];
  const show = ({ cpu, memory }: Outcome, matches: number): string =>
    `${whole((cpu * matches) / 10)}% of a core, ${mib(memory)}`;
  return {
    work: '1,000 matches of one player at 10 Hz',
    ours: show(many, 1000),
    beside: `100 matches: ${show(few, 100)}`,
    result: `${time.toFixed(1)}× the CPU, ${memory.toFixed(1)}× the memory`,
    target: 'at most 10×',
    holds: time <= 10 && memory <= 10 && many.patches > 0.95 * few.patches,
  };
}
