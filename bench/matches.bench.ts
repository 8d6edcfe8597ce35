import type { Outcome, Scenario } from './matches/play.js';
import { hasPeer, type SideName } from './matches/sides.js';
import { isolated } from './support/isolated.js';
import { whole, type Row } from './support/row.js';

const BUSY: Scenario = { matches: 50, players: 4, tickRate: 20, warmUp: 8, seconds: 6 };

function play(side: SideName, scenario: Scenario): Promise<Outcome> {
  return isolated(new URL('./matches/play.js', import.meta.url), 'play', side, scenario);
}

export default async function (): Promise<Row[]> {
  if (hasPeer) return [...(await cost()), await slowNeighbour(), await latency()];
  const beside = 'npm install --prefix bench/colyseus';
  return [{ work: 'Matches beside Colyseus', ours: 'not run', beside, result: '', target: '', holds: false }];
}

/** The sides run at the same time, so that a drift of the machine falls on both. */
export async function cost(): Promise<Row[]> {
  const scenario = { ...BUSY, warmUp: 15, seconds: 10 };
  const [ours, theirs] = await Promise.all([play('tickwright', scenario), play('colyseus', scenario)]);
  const row = (figure: 'cpu' | 'bytes', what: string, unit: string, scale: number, target: number): Row => {
    const show = (side: Outcome): string =>
      `${whole(side[figure] * scale)} ${unit}, for ${side.patches.toFixed(1)} patches`;
    const ratio = ours[figure] / theirs[figure];
    return {
      work: `50 matches of 4 at 20 Hz: ${what} for each player and second`,
      ours: show(ours),
      beside: `Colyseus ${show(theirs)}`,
      result: `${ratio.toFixed(2)}×`,
      target: `at most ${target}×`,
      holds: ratio <= target,
    };
  };
  return [row('cpu', 'server CPU', 'µs', 1000, 1), row('bytes', 'bytes sent', 'bytes', 1, 1.1)];
}

async function slowNeighbour(): Promise<Row> {
  const scenario = { ...BUSY, slowTick: 200 };
  const [ours, theirs] = [await play('tickwright', scenario), await play('colyseus', scenario)];
  const { tps, p99Gap } = ours.mainTick!;
  return {
    work: 'The same beside a match that takes 200 ms a tick: p99 gap between patches',
    ours: `${whole(ours.p99Gap)} ms; ${ours.moves} moves, ${ours.leftBehind} left behind; main tick ${tps.toFixed(2)} TPS, p99 gap ${whole(p99Gap)} ms`,
    beside: `Colyseus ${whole(theirs.p99Gap)} ms`,
    result: `${(ours.p99Gap / 50).toFixed(2)} periods`,
    target: 'under 1.5, all moved, main tick on time',
    holds: ours.p99Gap < 75 && ours.moves! > 0 && ours.leftBehind === 0 && tps >= 19.8 && p99Gap < 75,
  };
}

async function latency(): Promise<Row> {
  const scenario = { matches: 10, players: 4, tickRate: 60, warmUp: 8, seconds: 5, isAcked: true };
  const [ours, theirs] = [await play('tickwright', scenario), await play('colyseus', scenario)];
  const periods = (ours.p99Latency * 60) / 1000;
  return {
    work: '10 matches of 4 at 60 Hz: p99 from an input to its patch',
    ours: `${ours.p99Latency.toFixed(1)} ms`,
    beside: `Colyseus ${theirs.p99Latency.toFixed(1)} ms`,
    result: `${periods.toFixed(2)} periods`,
    target: 'under 2',
    holds: periods < 2,
  };
}
