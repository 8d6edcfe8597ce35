import { AsyncLocalStorage } from 'node:async_hooks';
import type { HostedModule } from './modules.js';
import type { Run } from './run.js';

// It slows every `await` on the thread once it has been used, so only modules that need it enter it.
const storage = new AsyncLocalStorage<Run>();
let tracksAll = false;

/** Without a module, the request comes from a package outside any bundle, which any module might call. */
export function trackJobs(module: HostedModule | undefined): void {
  if (module === undefined) tracksAll = true;
  else module.tracksJobs = true;
}

export function isTracked(module: HostedModule): boolean {
  return module.tracksJobs || tracksAll;
}

/** Calls `work` as part of `run`. */
export function within<T>(run: Run, work: () => T): T {
  return isTracked(run.module) ? storage.run(run, work) : work();
}

export function runningJobIfAny(): Run | undefined {
  return storage.getStore();
}

export function runningJob(what: string): Run {
  const run = storage.getStore();
  if (run !== undefined) return run;
  throw new Error(`${what} works only inside a job: call it from an exported function that a plugin runs on the pool.`);
}
