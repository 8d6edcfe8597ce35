// The exports of `tickwright/worker` that belong to one job module.
import type { DataManager } from '../src/data/index.js';
import { databaseOf, type OpenDatabase } from './database/database.js';
import { migrateDatabase, type Migrate } from './database/migrate.js';
import { moduleAt } from './modules.js';
import { serviceProxy, type ServiceClient } from './service-proxy.js';

export function bindServices(moduleUrl: string): ServiceClient {
  const module = moduleAt(moduleUrl);
  return serviceProxy(() => module);
}

export function bindDataManager(moduleUrl: string): DataManager {
  return moduleAt(moduleUrl).data;
}

export function bindDatabase(moduleUrl: string): OpenDatabase {
  const module = moduleAt(moduleUrl);
  return () => databaseOf(module);
}

export function bindMigrate(moduleUrl: string): Migrate {
  const module = moduleAt(moduleUrl);
  return (migrations) => migrateDatabase(module, migrations);
}
