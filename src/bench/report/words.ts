// The wording that the table and the page share.
import { milliseconds, whole } from '../../core/text/figures.js';
import type { LimitChange, Comparison, Ramp, BenchReport, LoadStep } from '../results.js';

export function limitOf({ holds, breaks }: Ramp): string {
  if (holds === undefined) return 'nothing';
  return breaks === undefined ? `at least ${whole(holds)}` : whole(holds);
}

export function breakageOf({ breaks }: Ramp): string {
  return breaks?.cause.summary ?? 'nothing broke';
}

/** Errors in the log break no load, but may mean that less work was done than the figures suggest. */
export function warningOf({ steps }: Ramp): string | undefined {
  const logs = steps.flatMap(({ sample }) => (sample?.server?.loggedErrors ? [sample.server] : []));
  const count = logs.reduce((sum, { loggedErrors }) => sum + loggedErrors, 0);
  return logs[0] && `Errors in the log: ${whole(count)}. The first: ${logs[0].firstLoggedError}`;
}

export function machineOf({ machine, settings }: BenchReport): string {
  const threads = `${settings.threads} worker thread${settings.threads === 1 ? '' : 's'}`;
  return `${machine.cores} × ${machine.cpu}, Node ${machine.node}, ${threads}, target ${settings.tickRate} TPS`;
}

/** Without steps that narrow a limit down, all that is known is that it lies between a load and twice that. */
export function roughnessOf({ settings }: BenchReport): string | undefined {
  if (settings.refine > 0) return undefined;
  return 'This was a quick run (--quick or --refine 0), so each limit is only good to a factor of two.';
}

export const EQUAL_LOAD_HEADINGS = ['TPS', 'Longest gap', '99% done in', 'Result'];

export function equalLoadCells({ sample, cause }: LoadStep): string[] {
  const times = [sample?.longestGap, sample?.latency?.p99].map((time) =>
    time === undefined ? '-' : milliseconds(time),
  );
  return [sample?.tps.toFixed(1) ?? '-', ...times, cause?.summary ?? 'holds'];
}

export const CHANGE_HEADINGS = ['Held', 'Holds', 'Change', 'At an equal load'];

export function changeCells({ before, after, isCapped, isPastMargin, atEqualLoad: equal }: LimitChange): string[] {
  const rise = Math.round((after / before - 1) * 100);
  const change = before === 0 || (isCapped && rise < 0) ? '-' : `${rise > 0 ? '+' : ''}${whole(rise || 0)}%`;
  const pair = (times: number[]): string => times.map(milliseconds).join(' → ');
  const latency = equal?.latency ? `, 99% done in ${pair(equal.latency)}` : '';
  return [
    whole(before),
    `${isCapped ? 'at least ' : ''}${whole(after)}`,
    `${isPastMargin ? 'TOO LOW: ' : ''}${change}`,
    equal ? `${whole(equal.load)}: tick ${pair(equal.tickTime)}${latency}` : '',
  ];
}

export function outcomeOf({ changes, margin }: Comparison): string {
  const fallen = changes.filter(({ isPastMargin }) => isPastMargin);
  if (fallen.length === 0) return `No load that Tickwright holds has fallen by more than the margin of ${margin}%.`;
  const names = fallen.map(({ scenario, contender }) => `${scenario} (${contender})`);
  return `The load that holds has fallen by more than the margin of ${margin}%: ${names.join(', ')}.`;
}
