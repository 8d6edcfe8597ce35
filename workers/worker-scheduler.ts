import { createRequire } from 'node:module';
import type { SchedulerAction, SchedulerLike, Subscription } from 'rxjs';
import { LONGEST_TIMER_MS } from '../src/core/checks.js';
import { realNow } from '../src/core/process/time.js';
import type { JobRun } from './calls/run.js';
import { runningJob } from './calls/running.js';

/** The RxJS scheduler of the running job. Its actions run on the thread's timers until the job ends or is aborted. An action's error fails the job. */
export const workerScheduler: SchedulerLike = {
  now: () => Date.now(),
  schedule<T>(work: (this: SchedulerAction<T>, state?: T) => void, delay = 0, state?: T): Subscription {
    return actionOf(runningJob('workerScheduler'), work).schedule(state, delay);
  },
};

const scheduling = new WeakSet<JobRun>();
let rxjs: typeof import('rxjs') | undefined;

function actionOf<T>(run: JobRun, work: (this: SchedulerAction<T>, state?: T) => void): SchedulerAction<T> {
  // Whoever schedules has RxJS loaded already; other threads are spared it.
  rxjs ??= createRequire(import.meta.url)('rxjs') as typeof import('rxjs');
  let withdraw: (() => void) | undefined;
  let wasDue: number | undefined;
  const fire = (state: T | undefined, due: number): void => {
    if (run.noticeAbort()) return run.fail(run.signal.reason);
    wasDue = due;
    try {
      work.call(action, state);
    } catch (error) {
      run.fail(error);
    }
    wasDue = undefined;
  };
  const action: SchedulerAction<T> = Object.assign(new rxjs.Subscription(() => withdraw?.()), {
    schedule(state?: T, delay = 0): Subscription {
      if (action.closed) return action;
      withdraw?.();
      const now = realNow();
      // A repeat counts from when the last run was due, or `interval` would drift.
      const due = Math.max(now, (wasDue ?? now) + delay);
      if (delay > 0) {
        const timer = setTimeout(fire, Math.min(due - now, LONGEST_TIMER_MS), state, due);
        withdraw = () => clearTimeout(timer);
      } else {
        const immediate = setImmediate(fire, state, due);
        withdraw = () => clearImmediate(immediate);
      }
      return action;
    },
  });
  if (!scheduling.has(run)) {
    scheduling.add(run);
    run.signal.addEventListener('abort', () => run.fail(run.signal.reason));
  }
  action.add(run.onEnd(() => action.unsubscribe()));
  return action;
}
