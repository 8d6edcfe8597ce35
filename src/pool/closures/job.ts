import { checkBoolean, checkFunction, checkInteger, checkOptions, show } from '../../core/checks.js';
import { MovedFunction } from '../../loader/runtime/plugin-code.js';
import { LOAD_AS_FILE } from '../../loader/source.js';
import type { CallOptions } from '../../scheduler/job.js';
import { CALL_OPTIONS, checkCallOptions } from '../calls/call-site.js';
import { jobOf } from '../job-proxy.js';
import type { JobOf } from '../job-types.js';
import { checkRate, type Rate } from '../calls/rate-gate.js';
import { ClosureRunner } from './runner.js';

/** The options of `job()`. */
export interface JobOptions extends CallOptions {
  /** What timings, errors and stubs call it. Default: the name of its variable, or else its file and line. */
  name?: string;
  /** How many of its calls may run at once, over all threads. Default: no limit of its own. */
  concurrency?: number;
  /** How often its calls may start on this server, retries included. Those that are over it wait. */
  rate?: Rate;
  /** Whether its calls go to `tickwright worker` processes. On a server with no `queue`, they run on the pool. */
  remote?: boolean;
}

const OPTIONS = [...CALL_OPTIONS, 'name', 'concurrency', 'rate', 'remote'];

/**
 * Makes a job of a function, which the loader moves to the worker pool. The imports and top-level constants that it
 * uses go with it, and the variables of the functions around it are copied at each call.
 */
export function job<Work extends (...args: never[]) => unknown>(work: Work, options?: JobOptions): JobOf<Work>;
export function job(work: unknown, options: JobOptions = {}): unknown {
  if (!(work instanceof MovedFunction)) {
    checkFunction('What job() runs', work);
    throw new TypeError(
      "job() needs Tickwright's loader to move its function to the workers, and the loader has not seen this call. " +
        `${LOAD_AS_FILE} There, call job() itself, and do not pass it on as a value.`,
    );
  }
  checkOptions('job()', options, OPTIONS);
  const { name = work.site.name, remote = false, concurrency, rate, ...defaults } = options;
  if (typeof name !== 'string' || name.trim() === '') {
    throw new TypeError(`The name of job() must be a string that is not blank, but got ${show(name)}.`);
  }
  checkBoolean('The remote of job()', remote);
  if (concurrency !== undefined) checkInteger('The concurrency of job()', concurrency, 1);
  checkCallOptions('job()', defaults);
  const settings = { name, remote, concurrency, rate: rate === undefined ? undefined : checkRate('job()', rate) };
  const runner = new ClosureRunner(work, settings, defaults);
  work.code.whenAttached(() => runner.prepare());
  return jobOf(runner);
}
