import { deferred, ignore } from '../../core/deferred.js';
import { CancelledError } from '../../core/errors.js';
import type { TaskBody, ScheduledTask } from '../tasks/scheduled-task.js';
import type { Task } from '../tasks/task.js';

/** The outcome of an executor's work. A failure rejects it and is not logged. */
export interface Future<T> extends Promise<T> {
  /** Rejects the future with CancelledError and prevents later runs. Returns false if it had already settled. */
  cancel(): boolean;
  readonly isCancelled: boolean;
  /** The task behind work that was scheduled, and not merely submitted. */
  readonly task: Task | undefined;
}

/** The executor's end of a Future. */
export class Completion<T> {
  readonly future: Future<T> & { isCancelled: boolean; task: ScheduledTask | undefined };
  isSettled = false;
  /** Stops whatever is under way, beyond the task. */
  onCancel: ((reason: Error) => void) | undefined;
  readonly #deferred = deferred<T>();
  readonly #onSettled: () => void;

  constructor(onSettled: () => void) {
    this.#onSettled = onSettled;
    this.#deferred.promise.catch(ignore);
    this.future = Object.assign(this.#deferred.promise, {
      cancel: () => this.cancel(),
      isCancelled: false,
      task: undefined,
    });
  }

  resolve(value: T): void {
    if (this.#settle()) this.#deferred.resolve(value);
  }

  reject(error: unknown): void {
    if (this.#settle()) this.#deferred.reject(error);
  }

  cancel(reason?: Error): boolean {
    if (this.isSettled) return false;
    const error = reason ?? new CancelledError('The work was cancelled before it finished.');
    this.future.isCancelled = true;
    this.reject(error);
    this.future.task?.cancel();
    this.onCancel?.(error);
    return true;
  }

  #settle(): boolean {
    if (this.isSettled) return false;
    this.isSettled = true;
    this.#onSettled();
    return true;
  }
}

/** One run of an executor's work. Exactly one of the callbacks is called, inside a tick. */
export type FutureRun = (
  succeed: (value: unknown) => void,
  fail: (error: unknown) => void,
  task: ScheduledTask,
) => void;

/** Completes a future: with the value of a single run, or with the first failure of a repeating one. */
export class FutureBody implements TaskBody {
  readonly #completion: Completion<unknown>;
  readonly #run: FutureRun;

  constructor(completion: Completion<unknown>, run: FutureRun) {
    this.#completion = completion;
    this.#run = run;
  }

  start(task: ScheduledTask): void {
    const succeed = (value: unknown): void => {
      if (!task.isRepeating) this.#completion.resolve(value);
      if (!task.isRepeating || !task.isAsync) task.runEnded();
    };
    const fail = (error: unknown): void => {
      this.#completion.reject(error);
      task.finish();
    };
    this.#run(succeed, fail, task);
  }

  cancelled(reason: Error | undefined): void {
    this.#completion.cancel(reason);
  }
}
