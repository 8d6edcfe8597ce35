// `tickwright/worker`. In a job module the loader binds these to that module; see workers/bindings.ts.
import { DataManager } from '../src/data/index.js';
import { databaseOf, type OpenDatabase } from './database/database.js';
import { migrateDatabase, type Migrate } from './database/migrate.js';
import { runningJob } from './calls/running.js';
import { serviceProxy, type ServiceClient } from './service-proxy.js';

export * from './shared-exports.js';
export type { ColumnType, Generated, Insertable, Kysely, Selectable, Transaction, Updateable } from 'kysely';
export type { SqlDialect } from '../src/wire/database.js';
export type { UntypedTables } from './database/database.js';
export type { Migration } from './database/migrate.js';
export type { JobContext } from './calls/run.js';
export type { ScheduledServiceCall, Services } from '../src/wire/services.js';

/** Asks the tick for something. The handler runs inside a tick, and the promise gives what it returned. */
export const services: ServiceClient = serviceProxy(() => runningJob('services').module);

/** The serializable classes that this job module can receive and return. */
export const dataManager: DataManager = new DataManager();

/** Kysely on the plugin's own database, in SQLite or PostgreSQL. An aborted job's transaction is rolled back. */
export const database: OpenDatabase = () => databaseOf(runningJob('database()').module);

/** Runs those of the plugin's migrations that have not run, in order, and gives their names. Await it in `setup()`. */
export const migrate: Migrate = (migrations) => migrateDatabase(runningJob('migrate()').module, migrations);
