import { access, constants, stat } from 'node:fs/promises';
import { availableParallelism, cpus } from 'node:os';
import { dirname, resolve } from 'node:path';
import { compare, parseEarlier, type Earlier } from '../../bench/against.js';
import { pageOf } from '../../bench/report/page.js';
import { tableOf } from '../../bench/report/table.js';
import { outcomeOf } from '../../bench/report/words.js';
import type { Comparison, BenchReport, BenchTarget } from '../../bench/results.js';
import { fill, type BenchPlan } from '../../bench/run.js';
import { deliveryOf, MOST_LOAD } from '../../bench/scenario.js';
import { printable } from '../../core/text/printable.js';
import { ProgramError, UsageError } from '../failure.js';
import { nameOfInput, readInput, writeOutput } from '../file-io.js';
import { targetsOf, type PlayerOptions } from './targets.js';

const LARGEST_REPORT = 16 * 2 ** 20;

export interface BenchOptions extends PlayerOptions {
  quick?: boolean;
  compare: boolean;
  delivery?: BenchPlan['delivery'];
  against?: string;
  margin?: number;
  step?: number;
  refine?: number;
  from?: number;
  to?: number;
  maxLatency: number;
  threads?: number;
  tickRate?: number;
  html: string;
  json: string;
}

export async function bench(words: string[], options: BenchOptions): Promise<void> {
  const { html, json, against, from = 0, to = MOST_LOAD } = options;
  if (from > to) throw new UsageError('--from is higher than --to');
  if (resolve(html) === resolve(json)) throw new UsageError('--html and --json name the same file');
  if (against === undefined && options.margin !== undefined) throw new UsageError('--margin needs --against');
  if (against !== undefined && against !== '-' && [html, json].some((file) => resolve(file) === resolve(against))) {
    throw new UsageError('this run would overwrite the --against file. Rename that, or give --json another name');
  }
  const targets = await targetsOf(words, options);
  await Promise.all([html, json].map(assertWritable));
  const earlier = against === undefined ? undefined : await readEarlier(against);

  const report = emptyReport({ ...defaultsFor(targets[0]!, options), ...options });
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort(new ProgramError('Interrupted.'));
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  try {
    const { refine } = report.settings;
    const plan = { from: options.from, to, refine, compare: options.compare, delivery: options.delivery };
    await fill(report, targets, plan, interruption.signal);
    // A quick run's loads are a factor of two apart, so one step down must be within its margin.
    if (earlier) report.against = compare(earlier, report, options.margin ?? (refine === 0 ? 60 : 30));
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    await publish(report, options);
  }
  if (report.against) assertWithinMargin(report.against);
}

async function readEarlier(file: string): Promise<Earlier> {
  return parseEarlier(String(await readInput(file, LARGEST_REPORT)), nameOfInput(file));
}

function assertWithinMargin(comparison: Comparison): void {
  const { changes } = comparison;
  if (changes.some(({ isPastMargin }) => isPastMargin)) throw new ProgramError(outcomeOf(comparison));
  if (changes.some(({ contender }) => deliveryOf(contender))) return;
  throw new ProgramError(
    'Nothing was compared: the earlier report has none of these scenarios in this mode of delivery.',
  );
}

/** A folder is measured as its server.conf would run it, and for longer, because its plugins' tasks come and go. */
function defaultsFor(target: BenchTarget, { quick }: BenchOptions): Partial<BenchOptions> {
  if (target.kind !== 'folder') return {};
  const { threads, tickRate } = target.config.options;
  return { threads, tickRate, step: quick ? 0.6 : 2 };
}

function emptyReport(options: BenchOptions): BenchReport {
  const cores = availableParallelism();
  const { threads = Math.max(1, cores - 1), tickRate = 20, step = options.quick ? 0.3 : 0.6, maxLatency } = options;
  const { refine = options.quick ? 0 : 2 } = options;
  const { platform, versions } = process;
  return {
    version: 1,
    date: new Date().toISOString(),
    complete: false,
    machine: { cpu: cpus()[0]?.model.trim() ?? 'unknown', cores, platform, node: versions.node },
    settings: { threads, tickRate, step: step * 1000, maxLatency, refine },
    scenarios: [],
  };
}

async function assertWritable(file: string): Promise<void> {
  if (file === '-') return;
  const existing = await stat(file).catch(() => undefined);
  if (existing?.isDirectory()) throw new ProgramError(`Cannot write ${file}: it is a folder. Name a file in it.`);
  if (existing !== undefined && !existing.isFile()) return;
  await access(dirname(resolve(file)), constants.W_OK).catch((cause: unknown) => {
    throw new ProgramError(`Cannot write ${file}: its folder does not exist or is read-only.`, { cause });
  });
}

/** Writes whatever has been measured, also after a failure. */
async function publish(report: BenchReport, { html, json }: BenchOptions): Promise<void> {
  for (const scenario of report.scenarios) scenario.ramps = scenario.ramps.filter(({ steps }) => steps.length > 0);
  report.scenarios = report.scenarios.filter(({ ramps }) => ramps.length > 0);
  if (report.scenarios.length === 0) return;
  if (html !== '-' && json !== '-') process.stdout.write(tableOf(report));
  await writeOutput(json, `${JSON.stringify(report, undefined, 2)}\n`);
  await writeOutput(html, await pageOf(report));
  if (html !== '-') process.stderr.write(`Charts:  ${printable(resolve(html))}\n`);
  if (json !== '-') process.stderr.write(`Figures: ${printable(resolve(json))}\n`);
}
