import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import pg from 'pg';
import { DataRegistration, Key } from 'tickwright';
import { describe, onTestFinished } from 'vitest';
import { z } from 'zod';
import { folderWith } from '../support/folder.js';
import { hasPostgres, query } from '../support/postgres.js';
import { testServer } from '../support/server.js';

export const COINS = Key.from('shop:coins', z.number().int());
export const ANY = Key.from('shop:any', z.any());
export const UUID = '00000000-0000-4000-8000-000000000001';

/** A test server with `keys` registered for every kind of holder. Saves happen only when they are asked for. */
export async function serverOn(storage, options = {}, keys: Key[] = [COINS, ANY]) {
  const kit = await testServer({ storage, saveInterval: 1e9, ...options });
  for (const key of keys) kit.plugin.registerData(DataRegistration.of(key, 'entity', 'world', 'server'));
  const inTick = (work) => kit.until(kit.plugin.sync.submit(work));
  const offer = (holder, key, value) => inTick(() => holder.offer(key, value).orThrow());
  return { ...kit, inTick, offer, join: (name = 'Alex', more = {}) => kit.server.players.connect({ name, ...more }) };
}

/** The error of a stop that is meant to fail. The end of the test then does not meet it again. */
export function failedStop(server) {
  const stopping = server.stop();
  server.stop = async () => {};
  return stopping.catch((error) => error);
}

export function sqliteFile() {
  return join(folderWith(), 'server.db');
}

export function querySqlite(path: string, sql: string, values = []) {
  using database = new DatabaseSync(path);
  return database.prepare(sql).all(...values);
}

/** Each engine, with ways to reach behind the server's back. `sql` names the table `holders` and takes `?` once. */
export function onEachEngine(postgres, tests: (engine) => void) {
  describe('on SQLite', () =>
    tests({
      name: 'sqlite',
      create: async () => sqliteFile(),
      sql: async (path, sql, values) => querySqlite(path, sql, values),
      async lock(path) {
        const database = new DatabaseSync(path);
        database.exec('begin immediate');
        return async () => database.close();
      },
    }));
  describe.skipIf(!hasPostgres)('on PostgreSQL', () =>
    tests({
      name: 'postgres',
      create: postgres.database,
      sql: (url, sql, values) => query(url, sql.replace('holders', 'tickwright.holders').replace('?', '$1'), values),
      async lock(url) {
        const client = new pg.Client(url);
        onTestFinished(() => client.end());
        await client.connect();
        await client.query('begin; lock table tickwright.holders in exclusive mode');
        return () => client.query('rollback');
      },
    }),
  );
}

/** A job module from source text, with the usual imports. */
export function jobsOf(plugin, source: string, options = {}) {
  const imports = "import { currentJob, database, migrate, services, sql } from 'tickwright/worker';\n";
  return plugin.async.module(join(folderWith({ 'jobs.ts': imports + source }), 'jobs.ts'), options);
}
