import type { Ramp, LoadStep } from './results.js';
import { isMarginal } from './verdict.js';

export interface RampPlan {
  from: number;
  to: number;
  refine: number;
  tickRate: number;
}

/** How often the search may go on after a break has proved to be a pause of the machine. */
const MOST_ROUNDS = 3;

export type Measure = (load: number) => Promise<LoadStep>;
type Attempt = (load: number, options?: { confirm: boolean }) => Promise<LoadStep>;

/**
 * Finds the highest load that holds, then tries twice that.
 * `ramp` is kept up to date after each step, so an interrupted run still has its results.
 */
export async function climb(ramp: Ramp, plan: RampPlan, measure: Measure): Promise<void> {
  const attempt: Attempt = async (load, options) => {
    let step = await measure(load);
    // A false alarm on the way up would end the ramp far too early.
    if (options?.confirm && step.cause && step.sample && isMarginal(step.sample, plan.tickRate)) {
      step = await measure(load);
    }
    record(ramp, step);
    return step;
  };

  for (let round = 1; round <= MOST_ROUNDS; round++) {
    await bracket(ramp, plan, attempt);
    await narrow(ramp, plan, attempt);
    const { holds, breaks } = ramp;
    if (holds === undefined || breaks === undefined) return;
    const twice = holds * 2;
    if (twice > plan.to || ramp.steps.some((step) => step.sample === undefined && step.load <= twice)) return;
    const overloaded = ramp.steps.find((step) => step.load === twice) ?? (await attempt(twice));
    ramp.overloadedTps = overloaded.sample?.tps;
    if (overloaded.cause !== undefined || round === MOST_ROUNDS) return;

    for (const { load, cause } of ramp.steps.filter((step) => step.load < twice)) if (cause) await attempt(load);
    if (ramp.holds === holds) return;
    ramp.overloadedTps = undefined;
  }
}

/** The loads to compare contenders at: the highest that all of them hold, and twice the highest that any holds. */
export function equalLoadsOf(ramps: Ramp[], highest: number): number[] {
  const limits = ramps.flatMap(({ holds }) => holds ?? []);
  return limits.length === 0 ? [] : [...new Set([Math.min(...limits), Math.min(2 * Math.max(...limits), highest)])];
}

/** Lowers the load until it holds, and doubles it until it breaks. */
async function bracket(ramp: Ramp, { from, to }: RampPlan, attempt: Attempt): Promise<void> {
  if (ramp.steps.length === 0) await attempt(Math.min(from, to), { confirm: true });
  while (ramp.holds === undefined) {
    const { load, cause } = ramp.breaks!;
    // A process that hangs under the first load has a fault, and each further try would wait as long.
    if (load <= 1 || cause.kind === 'stuck') return;
    await attempt(rounded(load / 4));
  }
  while (ramp.holds < to && ramp.holds * 2 < (ramp.breaks?.load ?? Infinity)) {
    await attempt(Math.min(ramp.holds * 2, to), { confirm: true });
  }
}

async function narrow(ramp: Ramp, { refine }: RampPlan, attempt: Attempt): Promise<void> {
  for (let count = 0; count < refine && ramp.holds !== undefined && ramp.breaks !== undefined; count++) {
    const load = rounded(Math.sqrt(ramp.holds * ramp.breaks.load));
    if (load <= ramp.holds || load >= ramp.breaks.load) return;
    await attempt(load);
  }
}

function record(ramp: Ramp, step: LoadStep): void {
  ramp.steps = [...ramp.steps.filter(({ load }) => load !== step.load), step].sort((a, b) => a.load - b.load);
  const broken = ramp.steps.find(({ cause }) => cause !== undefined);
  ramp.breaks = broken && { load: broken.load, cause: broken.cause! };
  ramp.holds = ramp.steps.findLast(({ load }) => load < (broken?.load ?? Infinity))?.load;
}

function rounded(load: number): number {
  return Math.max(1, Math.round(Number(load.toPrecision(3))));
}
