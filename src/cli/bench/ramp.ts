import type { Ramp, Step } from './results.js';
import { isMarginal } from './verdict.js';

export interface RampPlan {
  from: number;
  to: number;
  refine: number;
  tickRate: number;
}

/**
 * Doubles the load until it breaks, or halves it until it holds; narrows the gap; then tries twice what held.
 * `ramp` is kept up to date after each step, so an interrupted run still has its results.
 */
export async function climb(ramp: Ramp, plan: RampPlan, measure: (load: number) => Promise<Step>): Promise<void> {
  const attempt = async (load: number, { confirm = false } = {}): Promise<Step> => {
    let step = await measure(load);
    // A false alarm on the way up would end the ramp far too early.
    if (confirm && step.cause && step.sample && isMarginal(step.sample, plan.tickRate)) step = await measure(load);
    record(ramp, step);
    return step;
  };

  let load = Math.min(plan.from, plan.to);
  while ((await attempt(load, { confirm: true })).cause === undefined) {
    if (load >= plan.to) return;
    load = Math.min(load * 2, plan.to);
  }
  while (ramp.holds === undefined) {
    // A process that hangs under the first load has a fault, and each further try would wait as long.
    if (load <= 1 || ramp.breaks!.cause.kind === 'stuck') return;
    await attempt((load = rounded(load / 4)));
  }
  for (let count = 0; count < plan.refine; count++) {
    load = rounded(Math.sqrt(ramp.holds * ramp.breaks!.load));
    if (load <= ramp.holds || load >= ramp.breaks!.load) break;
    await attempt(load);
  }
  const twice = ramp.holds * 2;
  if (twice > plan.to || ramp.steps.some((step) => step.sample === undefined && step.load <= twice)) return;
  const overloaded = ramp.steps.find((step) => step.load === twice) ?? (await attempt(twice));
  ramp.overloadedTps = overloaded.sample?.tps;
}

function record(ramp: Ramp, step: Step): void {
  ramp.steps.push(step);
  ramp.steps.sort((a, b) => a.load - b.load);
  const broken = ramp.steps.find(({ cause }) => cause !== undefined);
  ramp.breaks = broken && { load: broken.load, cause: broken.cause! };
  ramp.holds = ramp.steps.findLast(({ load }) => load < (broken?.load ?? Infinity))?.load;
}

function rounded(load: number): number {
  return Math.max(1, Math.round(Number(load.toPrecision(3))));
}
