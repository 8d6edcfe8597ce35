import type { Kysely } from 'kysely';
import { show } from '../../src/core/checks.js';
import { DatabaseError, messageOf } from '../../src/core/errors.js';
import type { SqlDialect } from '../../src/wire/database.js';
import type { HostedModule } from '../modules.js';
import { databaseOf, type UntypedTables } from './database.js';
import { sql } from './kysely.js';

/** One change to a plugin's tables: a statement, several, or a function that is given a transaction. */
export type Migration = string | readonly string[] | ((db: Kysely<UntypedTables>, dialect: SqlDialect) => unknown);

export type Migrate = (migrations: Readonly<Record<string, Migration>>) => Promise<string[]>;

/** Runs the migrations that have not run, in the order given, each in a transaction. Gives their names. */
export async function migrateDatabase(module: HostedModule, migrations: Parameters<Migrate>[0]): Promise<string[]> {
  checkMigrations(migrations);
  const database = databaseOf(module);
  const dialect = module.link.dialect!;
  const names = Object.keys(migrations);
  const ran: string[] = [];
  const runNext = async (db: Kysely<UntypedTables>): Promise<string | undefined> => {
    // Every thread of every server calls this. On SQLite the transaction itself keeps the others out.
    if (dialect === 'postgres')
      await sql`select pg_advisory_xact_lock(1415008852, hashtext(current_schema()))`.execute(db);
    await sql`create table if not exists tickwright_migrations (name text primary key, ran_at text not null)`.execute(
      db,
    );
    const done = (await sql<{ name: string }>`select name from tickwright_migrations`.execute(db)).rows.map(
      ({ name }) => name,
    );
    const unknown = done.find((name) => !names.includes(name));
    if (unknown !== undefined) {
      throw new DatabaseError(
        `The database has run the migration ${show(unknown)}, which this code lacks. ` +
          'Upgrade the plugin, and never rename or remove a migration that has run.',
      );
    }
    const next = names.find((name) => !done.includes(name));
    if (next === undefined) return undefined;
    const migration = migrations[next]!;
    try {
      if (typeof migration !== 'function') for (const text of [migration].flat()) await sql.raw(text).execute(db);
      else if (isUnrun(await migration(db, dialect)))
        throw new TypeError('It returned a query without calling execute().');
    } catch (cause) {
      throw new DatabaseError(`The migration ${show(next)} failed and was rolled back: ${messageOf(cause)}`, { cause });
    }
    await sql`insert into tickwright_migrations values (${next}, ${new Date().toISOString()})`.execute(db);
    return next;
  };
  for (;;) {
    const name = await database.transaction().execute(runNext);
    if (name === undefined) return ran;
    ran.push(name);
  }
}

function isUnrun(result: unknown): boolean {
  return typeof (result as { execute?: unknown } | undefined)?.execute === 'function';
}

function checkMigrations(migrations: unknown): void {
  if (typeof migrations !== 'object' || migrations === null || Array.isArray(migrations)) {
    throw new TypeError(
      `migrate() takes an object such as { 'add scores': 'create table …' }, but got ${show(migrations)}.`,
    );
  }
  for (const [name, migration] of Object.entries(migrations)) {
    if (typeof migration === 'function' || [migration].flat().every((text) => typeof text === 'string')) continue;
    throw new TypeError(
      `The migration ${show(name)} must be SQL, an array of SQL or a function, but got ${show(migration)}.`,
    );
  }
}
