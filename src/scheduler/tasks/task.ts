import { checkFunction, show } from '../../core/checks.js';
import type { Owned } from '../../core/ownership/owner.js';
import type { Ticks } from '../../tick/ticks.js';
import { isJob, runnerOf, type Job } from '../job.js';
import type { TaskBody } from './scheduled-task.js';
import { NO_SPAN, spanOf, type DelayUnit, type Span } from '../span.js';
import { JobBody, SyncBody, type Outcomes } from './task-bodies.js';
import { TaskList } from './task-list.js';

/** Work that has been submitted to the scheduler. */
export interface Task {
  /** A UUID. */
  readonly id: string;
  /** As given, or else `plugin-S-12` for a sync task and `plugin-A-12` for an async one. */
  readonly name: string;
  readonly pluginId: string;
  readonly isAsync: boolean;
  readonly isRepeating: boolean;
  readonly isRunning: boolean;
  readonly isCancelled: boolean;
  /** Whether it will run no more, having finished or been cancelled. */
  readonly isDone: boolean;
  /** Prevents every later run; one that has begun finishes. Returns true if the task was waiting. */
  cancel(): boolean;
}

/** Makes tasks. */
export const Task = {
  builder(): TaskBuilder {
    return new TaskBuilder();
  },
};

/** A template for tasks. Each `submit` starts a new one from the settings as they are then. */
export class TaskBuilder<Args extends unknown[] = unknown[], Result = unknown> {
  #work: ((task: Task) => unknown) | undefined;
  #fixedArgs: unknown[] = [];
  #freshArgs: (() => unknown[]) | undefined;
  #outcomes: Outcomes = {};
  #name: string | undefined;
  #isAsync = false;
  #delay: Span | undefined;
  #interval: Span | undefined;

  /** A job for an `async()` task, with its arguments, which are copied at `submit`. Or give them with `args()`. */
  execute<A extends unknown[], R>(job: Job<A, R>, ...args: NoInfer<A> | []): TaskBuilder<A, R>;
  /** A function to run inside a tick. */
  execute<R>(work: (task: Task) => R): TaskBuilder<[], Awaited<R>>;
  execute(work: unknown, ...args: unknown[]): unknown {
    checkFunction('What a task executes', work);
    this.#work = work as (task: Task) => unknown;
    this.#fixedArgs = args;
    return this;
  }

  /** Gives a job fresh arguments for each run. `supply` runs inside a tick. */
  args(supply: () => Args): this {
    checkFunction("A task's args()", supply);
    this.#freshArgs = supply;
    return this;
  }

  /** Receives each run's result, inside a tick. */
  onResult(handler: (result: Result, task: Task) => unknown): this {
    checkFunction("A task's onResult()", handler);
    this.#outcomes = { ...this.#outcomes, onResult: handler as Outcomes['onResult'] };
    return this;
  }

  /** Receives each run's error, inside a tick, in place of the log. */
  onError(handler: (error: unknown, task: Task) => unknown): this {
    checkFunction("A task's onError()", handler);
    this.#outcomes = { ...this.#outcomes, onError: handler };
    return this;
  }

  /** Runs the task on the worker pool, by the clock and not by ticks. It must execute a job. */
  async(): this {
    this.#isAsync = true;
    return this;
  }

  /** What logs, timings and lookups call the task. */
  name(name: string): this {
    if (typeof name !== 'string' || name.trim() === '') {
      throw new TypeError(`A task's name must be a string that is not blank, but got ${show(name)}.`);
    }
    this.#name = name;
    return this;
  }

  delay(amount: number, unit: DelayUnit): this;
  delay(ticks: Ticks): this;
  delay(amount: Ticks | number, unit?: DelayUnit): this {
    this.#delay = replace('delay', this.#delay, amount, unit);
    return this;
  }

  delayTicks(ticks: Ticks | number): this {
    this.#delay = replace('delay', this.#delay, ticks, 'ticks');
    return this;
  }

  /** Repeats the task. An interval of 0 runs it once. */
  interval(amount: number, unit: DelayUnit): this;
  interval(ticks: Ticks): this;
  interval(amount: Ticks | number, unit?: DelayUnit): this {
    this.#interval = replace('interval', this.#interval, amount, unit);
    return this;
  }

  intervalTicks(ticks: Ticks | number): this {
    this.#interval = replace('interval', this.#interval, ticks, 'ticks');
    return this;
  }

  /** Starts a task that belongs to `plugin`. It never runs inside this call. */
  submit(plugin: Owned): Task {
    const list = TaskList.of(plugin, 'submit()');
    const work = this.#work;
    if (work === undefined) throw new TypeError('The task has nothing to run: call execute() before submit().');
    const name = this.#name;
    const plan = { name, isAsync: this.#isAsync, delay: this.#delay ?? NO_SPAN, interval: this.#interval ?? NO_SPAN };
    return list.submit(plan, this.#isAsync ? this.#jobBody(work, list) : this.#syncBody(work), labelOf(name, work));
  }

  #jobBody(work: unknown, { jobExecutor }: TaskList): TaskBody {
    const runner = runnerOf(work, 'An async() task');
    if (this.#freshArgs !== undefined && this.#fixedArgs.length > 0) {
      throw new TypeError("Give a job's arguments to execute() or to args(), not to both.");
    }
    return new JobBody(
      jobExecutor === undefined ? runner : runner.on(jobExecutor),
      this.#freshArgs ?? this.#fixedArgs,
      this.#outcomes,
    );
  }

  #syncBody(work: (task: Task) => unknown): TaskBody {
    if (isJob(work)) throw new TypeError(`The job "${work.name}" runs on the worker pool: add async() to its task.`);
    if (this.#freshArgs !== undefined || this.#fixedArgs.length > 0) {
      throw new TypeError('Only a job takes arguments. A sync task is a closure: execute(() => work(argument)).');
    }
    return new SyncBody(work, this.#outcomes);
  }
}

/** What timings call a task. Default names are all different, so such tasks are grouped by their function. */
export function labelOf(name: string | undefined, work: { name: string }): string {
  if (name !== undefined) return `task "${name}"`;
  return work.name === '' ? 'unnamed tasks' : `task ${work.name}()`;
}

function replace(what: string, earlier: Span | undefined, amount: Ticks | number, unit: DelayUnit | undefined): Span {
  if (typeof amount === 'number' && unit === undefined) {
    throw new TypeError(`${what}(${amount}) needs a unit: ${what}(${amount}, 'seconds'), or ${what}Ticks(${amount}).`);
  }
  const span = spanOf(`The ${what}`, amount, unit);
  if (earlier === undefined || earlier.inTicks === span.inTicks) return span;
  throw new TypeError(
    `The task's ${what} is set both in ticks and in time: use ${what}() or ${what}Ticks(), not both.`,
  );
}
