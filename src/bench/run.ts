import { Contender } from './contender.js';
import { BenchError } from './error.js';
import { climb } from './ramp.js';
import { Progress } from './report/progress.js';
import type { Ramp, Report, ScenarioResult, Step, Subject, Target, TrialSettings } from './results.js';
import { TICKWRIGHT } from './scenario.js';

/** Which loads are tried, and on whom. */
export interface Plan {
  from: number | undefined;
  to: number;
  refine: number;
  compare: boolean;
}

/** Measures the targets. `report` is kept up to date, so an interrupted run still has its results. */
export async function fill(report: Report, targets: Target[], plan: Plan, signal: AbortSignal): Promise<void> {
  const { settings } = report;
  const { to, refine } = plan;
  // Every file is read first, so that a mistake in the last is not found after minutes.
  const subjects = await Promise.all(targets.map((target) => describe(target, settings, signal)));
  if (!plan.compare) for (const subject of subjects) subject.contenders = [TICKWRIGHT];
  const progress = new Progress(subjects.flatMap(({ contenders }) => contenders).length);

  for (const [index, { name, description, unit, start, contenders }] of subjects.entries()) {
    const result: ScenarioResult = { name, description, unit, ramps: [] };
    report.scenarios.push(result);
    for (const contenderName of contenders) {
      const ramp: Ramp = { contender: contenderName, steps: [] };
      const contender = new Contender(targets[index]!, contenderName, settings, signal);
      result.ramps.push(ramp);
      progress.beginRamp(result, contenderName);
      try {
        await climb(ramp, { from: plan.from ?? start, to, refine, tickRate: settings.tickRate }, async (load) => {
          const step = await contender.measure(load);
          if (ramp.steps.length === 0) assertWorks(step, name, contenderName);
          progress.step(step);
          return step;
        });
      } finally {
        await contender.close();
      }
    }
  }
  report.complete = true;
}

async function describe(target: Target, settings: TrialSettings, signal: AbortSignal): Promise<Subject> {
  const reader = new Contender(target, TICKWRIGHT, settings, signal);
  return reader.describe().finally(() => reader.close());
}

function assertWorks({ sample }: Step, scenario: string, contender: string): void {
  if (sample === undefined || sample.started === 0 || sample.failed < sample.started) return;
  throw new BenchError(`Every operation of "${scenario}" failed on ${contender}. The first: ${sample.firstError}`);
}
