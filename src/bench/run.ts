import type { Delivery } from '../scheduler/engine/drivers.js';
import { Contender } from './contender.js';
import { BenchError } from './error.js';
import { climb, equalLoadsOf, type Measure } from './ramp.js';
import { BenchProgress } from './report/progress.js';
import type { BenchReport, BenchTarget, LoadStep, Ramp, ScenarioResult } from './results.js';
import { TICKWRIGHT, TICKWRIGHT_WITH } from './scenario.js';

/** Which loads are tried, and on whom. */
export interface BenchPlan {
  from: number | undefined;
  to: number;
  refine: number;
  compare: boolean;
  /** Without it, the target decides. */
  delivery: Delivery | 'both' | undefined;
}

/** Measures the targets. `report` is kept up to date, so an interrupted run still has its results. */
export async function fill(
  report: BenchReport,
  targets: BenchTarget[],
  plan: BenchPlan,
  signal: AbortSignal,
): Promise<void> {
  const { settings } = report;
  // Every file is read first, so that a mistake in the last is not found after minutes.
  const trials = await Promise.all(
    targets.map(async (target) => {
      const reader = new Contender(target, TICKWRIGHT, settings, signal);
      const summary = await reader.describe().finally(() => reader.close());
      const ours = deliveriesOf(target, plan).map((delivery) => TICKWRIGHT_WITH[delivery]);
      return { ...summary, target, contenders: plan.compare ? [...ours, ...summary.alternatives] : ours };
    }),
  );
  const progress = new BenchProgress(trials.flatMap(({ contenders }) => contenders).length);

  for (const { name, description, unit, start, target, contenders } of trials) {
    const result: ScenarioResult = { name, description, unit, ramps: [] };
    report.scenarios.push(result);
    const withContender = async (ramp: Ramp, use: (measure: Measure) => Promise<void>): Promise<void> => {
      const contender = new Contender(target, ramp.contender, settings, signal);
      await use(async (load) => {
        const step = await contender.measure(load);
        if (ramp.steps.length === 0) assertWorks(step, name, ramp.contender);
        progress.step(step);
        return step;
      }).finally(() => contender.close());
    };

    for (const contender of contenders) {
      const ramp: Ramp = { contender, steps: [] };
      result.ramps.push(ramp);
      progress.beginRamp(result, contender);
      const rampPlan = { ...plan, from: plan.from ?? start, tickRate: settings.tickRate };
      await withContender(ramp, (measure) => climb(ramp, rampPlan, measure));
    }
    const loads = equalLoadsOf(result.ramps, plan.to);
    for (const ramp of result.ramps) {
      await withContender(ramp, async (measure) => {
        const known = loads.map((load) => knownStep(ramp, load));
        if (known.includes(undefined)) progress.beginComparison(result, ramp.contender);
        const steps: LoadStep[] = [];
        for (const [place, load] of loads.entries()) steps.push(known[place] ?? (await measure(load)));
        ramp.atEqualLoads = steps;
      });
    }
    result.equalLoads = loads;
  }
  report.complete = true;
}

function deliveriesOf(target: BenchTarget, { delivery, compare }: BenchPlan): Delivery[] {
  if (delivery === 'both' || (delivery === undefined && compare && target.kind === 'built-in'))
    return ['tick', 'prompt'];
  return [delivery ?? (target.kind === 'folder' ? target.config.options.delivery : undefined) ?? 'tick'];
}

/** A process that died or stuck under a lower load is not tried under this one. */
function knownStep({ steps }: Ramp, load: number): LoadStep | undefined {
  const step = steps.find((each) => each.load === load || (each.load < load && each.sample === undefined));
  return step && { ...step, load };
}

function assertWorks({ sample }: LoadStep, scenario: string, contender: string): void {
  if (sample === undefined || sample.started === 0 || sample.failed < sample.started) return;
  throw new BenchError(`Every operation of "${scenario}" failed on ${contender}. The first: ${sample.firstError}`);
}
