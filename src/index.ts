export type { Assets } from './config/assets.js';
export type { PluginConfigOptions } from './server/plugins/plugin-config.js';
export { ConfigError } from './config/errors.js';
export {
  CancelledError,
  DeadlockError,
  DatabaseError,
  InvalidDataError,
  JobTimeoutError,
  LoadError,
  LoginDeniedError,
  OffTickError,
  OutcomeUnknownError,
  PluginUnloadedError,
  QueueFullError,
  ReplayError,
  RunawayError,
  StorageError,
  type StorageFailure,
  TickwrightError,
  WorkerCrashedError,
} from './core/errors.js';
export * from './data/index.js';
export type { Durable, DurableOptions, DurableRun } from './durable/durable.js';
export * from './game/index.js';
export * from './holders/index.js';
export type { MatchHandle } from './match/host/handle.js';
export type { Matches } from './match/host/matches.js';
export type { MatchOptions } from './match/host/options.js';
export type { MatchStats, MatchTimings } from './match/host/stats.js';
export type { MatchThreadStats } from './match/host/threads.js';
export type { RecentError } from './core/ownership/recent-errors.js';
export type { FolderOptions, PluginFile } from './plugin/catalog.js';
export type { RestartPolicy } from './pool/actor.js';
export type { ActorOptions, AsyncExecutor } from './pool/async-executor.js';
export { job, type JobOptions } from './pool/closures/job.js';
export type { Rate } from './pool/calls/rate-gate.js';
export type { ActorHandle, ActorProxy, Jobs, ModuleOptions, UntypedJobs } from './pool/job-types.js';
export type { PoolStats } from './pool/pool.js';
export type { ThreadStats } from './pool/threads/thread.js';
export type { ProfileOptions, Profiler } from './profiler/profiler.js';
export type { FlameNode, HotLine, Profile } from './profiler/report.js';
export type { Future } from './scheduler/executors/future.js';
export type { CallOptions, Job, JobFailure, JobStream, RetryOptions, StreamJob } from './scheduler/job.js';
export type { DelayUnit } from './scheduler/span.js';
export type { SyncExecutor } from './scheduler/executors/sync-executor.js';
export { Task, type TaskBuilder } from './scheduler/tasks/task.js';
export type { MessagesOptions } from './server/messages/messages.js';
export type { ServerOptions } from './server/options.js';
export type { Ownable } from './server/plugins/ownable.js';
export { definePlugin, type Plugin, type PluginDefinition } from './server/plugins/plugin.js';
export type { Scheduler } from './server/scheduler.js';
export type { Scope } from './server/plugins/scope.js';
export type { MessageOrigin } from './network/channels.js';
export type { Network, ServiceMethods } from './network/network.js';
export { createServer, type Server } from './server/server.js';
export type { UntypedService } from './server/services/service-handle.js';
export type { MailboxStats, PluginStats, ServerStats, Timings, WorkTimings } from './server/stats.js';
export type { TickRecord, TickTimes } from './tick/history.js';
export type { LateTickCause, LateTickStats } from './tick/late-ticks.js';
export type { PluginShare } from './tick/ledger.js';
export type { OverloadPolicy } from './tick/loop.js';
export { Ticks } from './tick/ticks.js';
export type { TimeUnit } from './tick/time-unit.js';
export type { ScheduledServiceCall, Services } from './wire/services.js';
export * from './command/index.js';
