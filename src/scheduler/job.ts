import { show } from '../core/checks.js';
import type { Executor } from './executors/executor.js';
import type { Mailbox } from './mail/mailbox.js';

/** What a run failed with. An error keeps its own fields, and its `retryAfter`, in milliseconds, replaces the back-off. */
export type JobFailure = Error & Readonly<Record<string, unknown>>;

/** Options for one call, or with `module()` the defaults for all of a module's calls. */
export interface RetryOptions {
  /** Milliseconds from the start of a run, after which the call rejects with JobTimeoutError. Default: none. */
  timeout?: number;
  /** How many more times to run a job that throws, times out or loses its thread. Default: 0. */
  retries?: number;
  /** Milliseconds before the first retry. Each later one waits twice as long, up to 30 s. Default: 100. */
  retryDelay?: number;
  /** Asked, inside a tick, before each retry. If it says no, the call rejects with that error. Default: always yes. */
  retryIf?: ((error: JobFailure) => boolean) | undefined;
}

/** What `job.with()` takes. */
export interface CallOptions extends RetryOptions {
  /** Aborting rejects the call with the signal's reason, and aborts the job's own signal. */
  signal?: AbortSignal;
  /** A plugin's calls that share a key run one at a time, in call order. */
  key?: string | number;
}

/** A function given to `job()`, or exported by a job module. It runs on a pool thread, and its promise settles inside a tick. */
export interface Job<Args extends unknown[] = unknown[], Result = unknown> {
  (...args: Args): Promise<Result>;
  /** The same job with these options. */
  with(options: CallOptions): Job<Args, Result>;
}

/** A generator given to `job()`, or exported by a job module. */
export interface StreamJob<Args extends unknown[] = unknown[], Item = unknown> {
  /** The job starts when the stream is read, anew for each reader. */
  stream(...args: Args): JobStream<Item>;
  /** The same job with these options. A stream is never retried. */
  with(options: CallOptions): StreamJob<Args, Item>;
}

/** A generator's items, for `for await` or RxJS's `from()`. Each arrives inside a tick. */
export interface JobStream<Item> extends AsyncIterable<Item> {}

/** Where a call's outcome goes. Exactly one of `resolve` and `reject` is called, inside a tick. */
export interface Receiver {
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
  /** The outcome is known and on its way. Called outside any plugin's slice. */
  readonly finished?: ((succeeded: boolean) => void) | undefined;
}

export interface StreamReceiver extends Receiver {
  /** One item, inside a tick. */
  item(value: unknown): void;
  /** The operator of a pipe has taken this many more inputs. Called inside a tick. */
  consumed?(count: number): void;
}

export interface CallHandle {
  /** Rejects the call with `reason` and aborts its job. Does nothing once it has settled. */
  cancel(reason: unknown): void;
}

export interface StreamHandle extends CallHandle {
  /** The reader has dealt with one more item, which makes room for another. */
  acknowledge(): void;
  /** Feeds the operator of a pipe. Throws if the value cannot cross. */
  write(value: unknown): void;
  /** Completes the operator's input, or fails it. */
  end(failure?: { error: unknown }): void;
}

/** What the scheduler and the RxJS operators need of a job. The pool supplies it. */
export interface AsyncRunner {
  readonly name: string;
  readonly mailbox: Mailbox;
  /** Whether each start reads variables of the plugin's, and so belongs inside a tick. */
  readonly copiesVariables?: boolean;
  /** Throws if the job is known to need more arguments. */
  checkArguments?(args: unknown[]): void;
  /** The same job, with calls that belong to `executor`: it counts them, and its shutdown applies to them. */
  on(executor: Executor): AsyncRunner;
  /** Throws, having started nothing, when the call is refused. */
  start(args: unknown[], receiver: Receiver): CallHandle;
  /** Checks and copies the arguments now, for calls that start later. */
  bind(args: unknown[]): (receiver: Receiver) => CallHandle;
  /** Starts a job that returns an RxJS operator. */
  pipe(args: unknown[], receiver: StreamReceiver): StreamHandle;
}

export const RUNNER: unique symbol = Symbol('tickwright.runner');

export function isJob(value: unknown): boolean {
  return typeof value === 'function' && RUNNER in value;
}

/** `where` names the call that needs a job, such as 'mapInWorker()'. */
export function runnerOf(job: unknown, where: string): AsyncRunner {
  if (isJob(job)) return (job as { [RUNNER]: AsyncRunner })[RUNNER];
  const problem =
    typeof job === 'function'
      ? `${where} was given a closure, and a closure cannot cross to a worker thread.`
      : `${where} takes a job, but got ${show(job)}.`;
  throw new TypeError(
    `${problem} Wrap the function in job(), or export it from a job module, and pass the job without calling it:\n` +
      '  Task.builder().execute(job(() => { … })).async().submit(plugin);\n' +
      "  Task.builder().execute(plugin.async.module(() => import('./jobs.js')).save, ...args).async().submit(plugin);",
  );
}
