import { AsyncLocalStorage } from 'node:async_hooks';
import type { HostedModule } from '../modules.js';
import type { JobContext, JobRun } from './run.js';

/** A call, or a module for code of its that no call started, such as its `setup()` and the timers of that. */
export type Holder = JobRun | HostedModule;

// It slows each `await` a little, but nothing else can say whose an error is that comes out of a timer or a socket.
const storage = new AsyncLocalStorage<Holder>();

/** Calls `work`, and all that it starts, as part of `holder`. */
export function within<T>(holder: Holder, work: () => T): T {
  return storage.run(holder, work);
}

/** Who started the code that is running. */
export function starter(): Holder | undefined {
  return storage.getStore();
}

export function moduleOf(holder: Holder): HostedModule {
  return 'ticket' in holder ? holder.module : holder;
}

export function runningJobIfAny(): JobRun | undefined {
  const holder = storage.getStore();
  return holder !== undefined && 'ticket' in holder ? holder : undefined;
}

/** The call that this code is running for, at any depth of `await`. It throws outside a job. */
export const currentJob: () => JobContext = () => runningJob('currentJob()').context;

export function runningJob(what: string): JobRun {
  const run = runningJobIfAny();
  if (run !== undefined) return run;
  throw new Error(`${what} works only inside a job: call it from an exported function that a plugin runs on the pool.`);
}
