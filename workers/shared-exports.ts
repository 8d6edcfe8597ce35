// The exports of `tickwright/worker` that are the same for every job module.
export {
  CancelledError,
  DeadlockError,
  DatabaseError,
  InvalidDataError,
  JobTimeoutError,
  PluginUnloadedError,
  QueueFullError,
  TickwrightError,
} from '../src/core/errors.js';
export * from '../src/data/index.js';
export { sql } from './database/kysely.js';
export { currentJob } from './calls/running.js';
export { workerScheduler } from './worker-scheduler.js';
