import { access, constants, stat } from 'node:fs/promises';
import { availableParallelism, cpus } from 'node:os';
import { dirname, resolve } from 'node:path';
import { pageOf } from '../../bench/report/page.js';
import { tableOf } from '../../bench/report/table.js';
import type { Report, Target } from '../../bench/results.js';
import { fill } from '../../bench/run.js';
import { MOST_LOAD } from '../../bench/scenario.js';
import { printable } from '../../core/printable.js';
import { ProgramError } from '../failure.js';
import { writeOutput } from '../file-io.js';
import { targetsOf, type PlayerOptions } from './targets.js';

export interface BenchOptions extends PlayerOptions {
  quick?: boolean;
  compare: boolean;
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

export async function bench(
  words: string[],
  options: BenchOptions,
  refuseCall: (message: string) => never,
): Promise<void> {
  const { html, json, from = 0, to = MOST_LOAD } = options;
  if (from > to) refuseCall('--from is higher than --to');
  if (resolve(html) === resolve(json)) refuseCall('--html and --json name the same file');
  const targets = await targetsOf(words, options, refuseCall);
  await Promise.all([html, json].map(assertWritable));

  const report = emptyReport({ ...defaultsFor(targets[0]!, options), ...options });
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort(new ProgramError('Interrupted.'));
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  try {
    const { compare, refine = options.quick ? 0 : 2 } = options;
    await fill(report, targets, { from: options.from, to, refine, compare }, interruption.signal);
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    await publish(report, options);
  }
}

/** A folder is measured as its server.conf would run it, and for longer, because its plugins' tasks come and go. */
function defaultsFor(target: Target, { quick }: BenchOptions): Partial<BenchOptions> {
  if (target.kind !== 'folder') return {};
  const { threads, tickRate } = target.config.options;
  return { threads, tickRate, step: quick ? 0.6 : 2 };
}

function emptyReport(options: BenchOptions): Report {
  const cores = availableParallelism();
  const { threads = Math.max(1, cores - 1), tickRate = 20, step = options.quick ? 0.3 : 0.6, maxLatency } = options;
  const { platform, versions } = process;
  return {
    version: 1,
    date: new Date().toISOString(),
    complete: false,
    machine: { cpu: cpus()[0]?.model.trim() ?? 'unknown', cores, platform, node: versions.node },
    settings: { threads, tickRate, step: step * 1000, maxLatency },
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
async function publish(report: Report, { html, json }: BenchOptions): Promise<void> {
  for (const scenario of report.scenarios) scenario.ramps = scenario.ramps.filter(({ steps }) => steps.length > 0);
  report.scenarios = report.scenarios.filter(({ ramps }) => ramps.length > 0);
  if (report.scenarios.length === 0) return;
  if (html !== '-' && json !== '-') process.stdout.write(tableOf(report));
  await writeOutput(json, `${JSON.stringify(report, undefined, 2)}\n`);
  await writeOutput(html, await pageOf(report));
  if (html !== '-') process.stderr.write(`Charts:  ${printable(resolve(html))}\n`);
  if (json !== '-') process.stderr.write(`Figures: ${printable(resolve(json))}\n`);
}
