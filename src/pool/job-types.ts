import type { Job, RetryOptions, StreamJob } from '../scheduler/job.js';
import type { Rate } from './calls/rate-gate.js';

/** The job that a function becomes. */
export type JobOf<Work> = Work extends (...args: infer Args) => infer Result
  ? 0 extends 1 & Result
    ? Job<Args, Result>
    : [Awaited<Result>] extends [never]
      ? Job<Args, never>
      : [Awaited<Result>] extends [AsyncIterable<infer Item> | Generator<infer Item>]
        ? StreamJob<Args, Item>
        : Job<Args, Awaited<Result>>
  : never;

type FunctionNames<T> = { [Name in keyof T]: T[Name] extends (...args: never[]) => unknown ? Name : never }[keyof T] &
  string;

/** The jobs of a module whose type is `Module`: each exported function but `setup` and `teardown`. */
export type Jobs<Module> = {
  readonly [Name in Exclude<FunctionNames<Module>, 'setup' | 'teardown'>]: JobOf<Module[Name]>;
};

/** The jobs of a module whose type was not given. */
export type UntypedJobs = Readonly<Record<string, Job & StreamJob>>;

/** The methods of an actor, as jobs. */
export type ActorProxy<Instance> = {
  readonly [Name in Exclude<FunctionNames<Instance>, 'dispose'>]: JobOf<Instance[Name]>;
} & ActorHandle;

/** What every actor has. */
export interface ActorHandle extends AsyncDisposable {
  /** Waits for the calls already made, then calls the instance's own `dispose()`, if it has one, and frees it. */
  dispose(): Promise<void>;
}

/** The options of `module()`. */
export interface ModuleOptions<Config = unknown> extends RetryOptions {
  /** What the module's `setup(config)` receives on each thread. */
  config?: Config;
  /** How many of its calls may run at once, over all threads. Default: no limit of its own. */
  concurrency?: number;
  /** How often its calls may start on this server, retries included. Those that are over it wait. */
  rate?: Rate;
  /** Whether its calls go to `tickwright worker` processes. On a server with no `queue`, they run on the pool. */
  remote?: boolean;
}

/** The instances of the class that a module exports as `Name`. */
export type InstanceOf<Module, Name extends keyof Module> = Module[Name] extends new (
  ...args: never[]
) => infer Instance
  ? Instance
  : never;

export type ConstructorArgs<Module, Name extends keyof Module> = Module[Name] extends new (
  ...args: infer Args
) => unknown
  ? Args
  : never;

export type ClassNames<Module> = {
  [Name in keyof Module]: Module[Name] extends new (...args: never[]) => unknown ? Name : never;
}[keyof Module] &
  string;

export type ConfigOf<Module> = Module extends { setup(config: infer Config): unknown } ? Config : unknown;
