export { ConfigError } from './config/errors.js';
export {
  CancelledError,
  InvalidDataError,
  JobTimeoutError,
  LoadError,
  LoginDeniedError,
  OffTickError,
  PluginUnloadedError,
  QueueFullError,
  TickwrightError,
  WorkerCrashedError,
} from './core/errors.js';
export * from './data/index.js';
export * from './game/index.js';
