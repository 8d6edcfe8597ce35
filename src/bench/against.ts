import { z } from 'zod';
import { messageOf } from '../core/errors.js';
import { BenchError } from './error.js';
import type { Comparison, LimitChange, BenchReport, ScenarioResult } from './results.js';
import { deliveryOf } from './scenario.js';

const load = z.number().positive();
const Sample = z.object({
  tickTime: z.object({ mean: z.number() }),
  latency: z.object({ p99: z.number() }).optional(),
});
const Ramp = z.object({
  contender: z.string(),
  holds: load.optional(),
  breaks: z.object({ load }).optional(),
  steps: z.array(z.object({ load, sample: Sample.optional() })),
});
/** What is read of an earlier report. */
const Earlier = z.object({
  version: z.literal(1),
  date: z.string(),
  complete: z.boolean(),
  machine: z.object({ cpu: z.string(), cores: z.number(), node: z.string() }),
  settings: z.object({ threads: z.number(), tickRate: z.number(), step: z.number(), maxLatency: z.number() }),
  scenarios: z.array(z.object({ name: z.string(), unit: z.string(), ramps: z.array(Ramp) })),
});
export type Earlier = z.output<typeof Earlier>;
type EarlierScenario = Earlier['scenarios'][number];

/** `source` names the text in errors. */
export function parseEarlier(text: string, source: string): Earlier {
  const refusal = (reason: string): BenchError =>
    new BenchError(
      `${source} cannot be compared with: ${reason}. Give the JSON file of a finished \`tickwright bench\`.`,
    );
  let json: unknown;
  try {
    json = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    throw refusal(`it is not JSON (${messageOf(error)})`);
  }
  const { data, error } = Earlier.safeParse(json);
  if (error)
    throw refusal(`${error.issues[0]!.path.join('.') || 'its content'} is wrong (${error.issues[0]!.message})`);
  if (!data.complete) throw refusal('its run ended early');
  return data;
}

/** `margin` is the percentage by which the load that Tickwright holds may fall. */
export function compare(earlier: Earlier, report: BenchReport, margin: number): Comparison {
  const changes: LimitChange[] = [];
  const unmatched: string[] = [];
  const left = new Set(earlier.scenarios);
  for (const scenario of report.scenarios) {
    const before = counterpartOf(scenario, earlier);
    if (before !== undefined) left.delete(before);
    for (const ramp of scenario.ramps) {
      const old = before?.ramps.find(({ contender }) => contender === ramp.contender);
      if (old === undefined) unmatched.push(`${scenario.name} on ${ramp.contender} is not in the earlier report.`);
      else changes.push({ scenario: scenario.name, unit: scenario.unit, ...changeOf(old, ramp, margin) });
    }
  }
  for (const { name } of left) unmatched.push(`${name} was not measured this time.`);
  return { date: earlier.date, margin, changes, notes: [...unmatched, ...differences(earlier, report)] };
}

/** A server folder is named after its place, which differs between checkouts. */
function counterpartOf({ name, unit }: ScenarioResult, { scenarios }: Earlier): EarlierScenario | undefined {
  return scenarios.find((each) => each.unit === unit && (each.name === name || !unit.endsWith('/s')));
}

function changeOf(old: z.output<typeof Ramp>, now: z.output<typeof Ramp>, margin: number) {
  const [before = 0, after = 0] = [old.holds, now.holds];
  const sampleOf = ({ steps }: typeof old, at: number) => steps.find((step) => step.load === at)?.sample;
  const common = now.steps.findLast((step) => step.load <= Math.min(before, after) && sampleOf(old, step.load));
  const [first, second] = common ? [sampleOf(old, common.load), common.sample] : [];
  // A ramp that never broke was cut short by --to, and has not fallen.
  const hasFallen = now.breaks !== undefined && after < before * (1 - margin / 100);
  return {
    contender: now.contender,
    before,
    after,
    isCapped: now.breaks === undefined,
    isPastMargin: hasFallen && deliveryOf(now.contender) !== undefined,
    atEqualLoad: first &&
      second && {
        load: common!.load,
        tickTime: [first.tickTime.mean, second.tickTime.mean],
        latency: first.latency && second.latency && [first.latency.p99, second.latency.p99],
      },
  } satisfies Partial<LimitChange>;
}

function differences(earlier: Earlier, report: BenchReport): string[] {
  const now: Record<string, unknown> = { ...report.machine, ...report.settings };
  return Object.entries({ ...earlier.machine, ...earlier.settings })
    .filter(([key, value]) => now[key] !== value)
    .map(([key, value]) => `The runs differ in ${key}: ${value} then, and ${String(now[key])} now.`);
}
