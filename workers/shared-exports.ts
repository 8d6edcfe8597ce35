// What `tickwright/worker` has in common with `tickwright`.
export {
  CancelledError,
  InvalidDataError,
  JobTimeoutError,
  PluginUnloadedError,
  QueueFullError,
  TickwrightError,
} from '../src/core/errors.js';
export * from '../src/data/index.js';
