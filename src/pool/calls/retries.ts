import { backOff } from '../../core/back-off.js';
import { LONGEST_TIMER_MS } from '../../core/checks.js';
import { JobTimeoutError } from '../../core/errors.js';
import type { JobFailure } from '../../scheduler/job.js';
import type { Call } from './call.js';

const LONGEST_BACK_OFF_MS = 30_000;

export function timeoutError({ site: { timeout, target } }: Call): Error {
  const error = new JobTimeoutError(`The ${timeout} ms time-out of ${target.subject} has passed.`);
  return Object.assign(error, { job: target.name });
}

/** The milliseconds before the next attempt. */
export function retryDelayOf({ site: { retryDelay }, attempts }: Call, error: unknown): number {
  const { retryAfter } = Object(error) as { retryAfter?: unknown };
  if (typeof retryAfter === 'number' && retryAfter >= 0) return Math.min(Math.ceil(retryAfter) + 1, LONGEST_TIMER_MS);
  const wait = backOff(retryDelay, attempts, Math.max(retryDelay, LONGEST_BACK_OFF_MS));
  // Calls that failed together must not all come back together.
  return Math.min(wait * (1 + Math.random() / 4), LONGEST_TIMER_MS);
}

/** A `retryIf` that throws, or gives a promise, is logged, and counts as a no. */
export function wantsRetry({ site: { options, channel, target } }: Call, error: unknown): boolean {
  try {
    const answer: unknown = options.retryIf === undefined || options.retryIf(error as JobFailure);
    if (!(answer instanceof Promise)) return Boolean(answer);
    throw new TypeError('retryIf must answer at once, with true or false. It cannot be async.');
  } catch (thrown) {
    channel.mailbox.owner.report(thrown, `the retryIf of ${target.subject}`);
    return false;
  }
}
