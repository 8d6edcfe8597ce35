// The wording that the table and the page share.
import { whole } from '../figures.js';
import type { Ramp, Report } from '../results.js';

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

export function machineOf({ machine, settings }: Report): string {
  const threads = `${settings.threads} worker thread${settings.threads === 1 ? '' : 's'}`;
  return `${machine.cores} × ${machine.cpu}, Node ${machine.node}, ${threads}, target ${settings.tickRate} TPS`;
}
