import { randomUUID } from 'node:crypto';
import { backOff } from '../core/back-off.js';
import { isThenable } from '../core/checks.js';
import { messageOf } from '../core/errors.js';
import type { Owner } from '../core/ownership/owner.js';
import type { DataManager } from '../data/serialization/manager.js';
import type { TaskFinish, TaskRecord, TaskRetry } from '../holders/saving/tasks.js';
import type { Meter } from '../tick/meter.js';
import { nextCronTime } from './cron.js';
import { decodePayload } from './payload.js';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 600_000;
/** Another service chooses a `retryAfter`, and must not be able to put a task off for good. */
const LONGEST_RETRY_AFTER_MS = 86_400_000;
const LONGEST_ERROR = 500;

export interface DurableHandler {
  readonly owner: Owner;
  readonly name: string;
  readonly manager: DataManager;
  readonly meter: Meter;
  readonly call: (payload: unknown, run: { id: string; attempt: number }) => unknown;
  /** How many of its tasks this server has claimed. */
  claimed: number;
}

/**
 * Calls a handler once, and gives `end` what to save, in the very moment in which the handler ends. It gives nothing if
 * an unload cut the handler short, which is no failure of the task's.
 */
export function attempt(
  task: TaskRecord,
  { owner, manager, meter, call }: DurableHandler,
  now: () => number,
  end: (outcome: TaskFinish | TaskRetry | undefined) => void,
): void {
  const { id, attempts, cron, timezone = 'UTC' } = task;
  const fail = (error: unknown): void => {
    const delay = Math.max(backOff(FIRST_RETRY_MS, attempts - 1, LONGEST_RETRY_MS), retryAfterOf(error));
    owner.report(error, `${meter.label}, attempt ${attempts}; it will be tried again in ${delay / 1000} s`);
    const text = messageOf(error).slice(0, LONGEST_ERROR).toWellFormed().replaceAll('\0', '') || 'It failed.';
    end(owner.closed ? undefined : { type: 'retry', id, due: now() + delay, error: text });
  };
  // Counting from now is what makes a cron's missed runs into one.
  const nextDue = (): number | undefined => (cron === undefined ? undefined : nextCronTime(cron, timezone, now()));
  const succeed = (): void => {
    const due = nextDue();
    end({ type: 'finish', id, next: due === undefined ? undefined : { id: randomUUID(), due } });
  };
  let result: unknown;
  try {
    // An imported cron may be wrong, and that must show before the handler has done anything.
    nextDue();
    result = call(decodePayload(task.payload, manager), { id, attempt: attempts });
    if (isThenable(result)) return void Promise.resolve(result).then(succeed, fail);
  } catch (error) {
    return fail(error);
  }
  succeed();
}

function retryAfterOf(error: unknown): number {
  const { retryAfter } = Object(error) as { retryAfter?: unknown };
  return typeof retryAfter === 'number' && retryAfter > 0 ? Math.min(retryAfter, LONGEST_RETRY_AFTER_MS) : 0;
}
