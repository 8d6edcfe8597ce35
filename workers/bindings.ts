/**
 * The exports of `tickwright/worker` that belong to one job module. A bundle keeps only those calls of bound.ts whose
 * names it uses, so a module pays for job tracking only if it asks for its job.
 */
import type { SchedulerLike } from 'rxjs';
import type { DataManager } from '../src/data/index.js';
import { databaseOf, type OpenDatabase } from './database/database.js';
import { migrateDatabase, type Migrate } from './database/migrate.js';
import { moduleAt } from './modules.js';
import type { JobContext } from './run.js';
import { runningJob, trackJobs } from './running.js';
import { serviceProxy, type ServiceClient } from './service-proxy.js';
import { jobScheduler } from './worker-scheduler.js';

export function bindCurrentJob(moduleUrl: string | undefined): () => JobContext {
  trackJobs(moduleUrl === undefined ? undefined : moduleAt(moduleUrl));
  return () => runningJob('currentJob()').context;
}

export function bindWorkerScheduler(moduleUrl: string | undefined): SchedulerLike {
  bindCurrentJob(moduleUrl);
  return jobScheduler;
}

export function bindServices(moduleUrl: string): ServiceClient {
  const module = moduleAt(moduleUrl);
  return serviceProxy(() => module);
}

export function bindDataManager(moduleUrl: string): DataManager {
  return moduleAt(moduleUrl).data;
}

export function bindDatabase(moduleUrl: string): OpenDatabase {
  const module = moduleAt(moduleUrl);
  trackJobs(module);
  return () => databaseOf(module);
}

export function bindMigrate(moduleUrl: string): Migrate {
  const module = moduleAt(moduleUrl);
  trackJobs(module);
  return (migrations) => migrateDatabase(module, migrations);
}
