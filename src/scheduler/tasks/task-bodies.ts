import { isThenable } from '../../core/checks.js';
import { isInstance, RunawayError } from '../../core/errors.js';
import { isScopeEnding } from '../../core/ownership/owner.js';
import type { AsyncRunner, CallHandle, Receiver } from '../job.js';
import { Letter } from '../mail/mail.js';
import type { TaskBody, ScheduledTask } from './scheduled-task.js';
import type { Task } from './task.js';

export interface Outcomes {
  onResult?: ((result: unknown, task: Task) => unknown) | undefined;
  onError?: ((error: unknown, task: Task) => unknown) | undefined;
}

/** Runs a function inside the tick. The run ends when the function returns, even if it returns a promise. */
export class SyncBody implements TaskBody {
  readonly #work: (task: Task) => unknown;
  readonly #outcomes: Outcomes;

  constructor(work: (task: Task) => unknown, outcomes: Outcomes) {
    this.#work = work;
    this.#outcomes = outcomes;
  }

  start(task: ScheduledTask): void {
    const { onResult, onError } = this.#outcomes;
    const work = this.#work;
    try {
      const result = work(task);
      if (!isThenable(result)) succeed(task, this.#outcomes, result);
      else {
        // Handlers are promised a tick, which the function's own promise may not settle in.
        const settled = onResult === undefined && onError === undefined ? result : task.resume(result);
        settled.then(
          (value) => succeed(task, this.#outcomes, value),
          (error: unknown) => fail(task, this.#outcomes, error),
        );
      }
    } catch (error) {
      fail(task, this.#outcomes, error);
    }
    task.runEnded();
  }
}

/** Calls a job. The next run is armed when this one finishes, so runs never overlap. */
export class JobBody implements TaskBody {
  readonly #call: (receiver: Receiver) => CallHandle;
  readonly #needsTick: boolean;
  readonly #outcomes: Outcomes;

  /** `args` is the fixed arguments, or a function that gives fresh ones inside a tick. */
  constructor(runner: AsyncRunner, args: unknown[] | (() => unknown[]), outcomes: Outcomes) {
    this.#needsTick = typeof args === 'function' || runner.copiesVariables === true;
    this.#call = typeof args === 'function' ? (receiver) => runner.start(freshArgs(args), receiver) : runner.bind(args);
    this.#outcomes = outcomes;
  }

  start(task: ScheduledTask): void {
    if (this.#needsTick) task.mailbox.post(new Letter(task.meter, () => this.#launch(task)));
    else this.#launch(task);
  }

  #launch(task: ScheduledTask): void {
    if (!task.isLive) return;
    const delivered = (report: typeof succeed) => (outcome: unknown) => {
      if (!task.isRepeating) task.runEnded();
      report(task, this.#outcomes, outcome);
    };
    const finished = (): void => {
      if (task.isRepeating) task.runEnded();
    };
    try {
      this.#call({ resolve: delivered(succeed), reject: delivered(fail), finished });
    } catch (error) {
      finished();
      task.mailbox.postNow(new Letter(task.meter, () => delivered(fail)(error)));
    }
  }
}

function freshArgs(supply: () => unknown[]): unknown[] {
  const args = supply();
  if (Array.isArray(args)) return args;
  throw new TypeError('The function given to args() must return an array of arguments: args(() => [snapshot()]).');
}

function succeed(task: ScheduledTask, { onResult }: Outcomes, result: unknown): void {
  if (onResult !== undefined) callHandler(task, onResult, result);
}

function fail(task: ScheduledTask, { onError }: Outcomes, error: unknown): void {
  if (isInstance(error, RunawayError)) task.ranAway(error);
  if (onError === undefined || task.mailbox.refusal !== undefined || isScopeEnding(error)) report(task, error);
  else callHandler(task, onError, error);
}

function callHandler(task: ScheduledTask, handler: (outcome: unknown, task: Task) => unknown, outcome: unknown): void {
  try {
    const returned = handler(outcome, task);
    if (isThenable(returned)) returned.then(undefined, (error: unknown) => report(task, error));
  } catch (error) {
    report(task, error);
  }
}

function report(task: ScheduledTask, error: unknown): void {
  task.mailbox.owner.report(error, `task "${task.name}"`);
}
