import { createHash } from 'node:crypto';
import type pg from 'pg';
import { checkSchemaVersion, SCHEMA_VERSION } from '../engine.js';
import { quoted } from '../transfer/tables.js';

/** The advisory lock under which schemas are made, since `if not exists` alone lets two servers collide. */
const LOCK = 'select pg_advisory_xact_lock(1415008852)';
const LONGEST_NAME = 63;
const VERSION_1 = `
  create schema if not exists tickwright;
  create table tickwright.schema (version integer not null);
  insert into tickwright.schema values (1);
  create table tickwright.servers (
    session uuid primary key,
    name text not null,
    seen_at timestamptz not null,
    lease_time interval not null
  );
  create table tickwright.plugins (id text primary key, schema text not null);
  create table tickwright.holders (
    kind text not null,
    server text not null,
    id text collate "C" not null,
    name text,
    name_key text collate "C",
    named_at timestamptz,
    revision bigint not null default 0,
    writer uuid,
    lease uuid,
    data bytea,
    primary key (kind, server, id)
  );
  create index holders_by_name on tickwright.holders (name_key, named_at) where name_key is not null;`;
const VERSION_2 = `
  create table tickwright.tasks (
    id uuid primary key,
    position bigserial,
    plugin text not null,
    name text not null,
    key text,
    payload bytea not null,
    due double precision not null,
    cron text,
    timezone text,
    player text collate "C",
    attempts integer not null,
    error text,
    claim uuid,
    unique (plugin, key)
  );
  create index tasks_by_due on tickwright.tasks (plugin, name, due, position);
  create index tasks_by_claim on tickwright.tasks (claim) where claim is not null;
  create index tasks_withdrawn on tickwright.tasks (id) where key is null;
  create table tickwright.task_writers (session uuid primary key, sequence bigint not null, seen_at timestamptz not null);`;
/** Each brings the tables from the version before it to its own. */
const MIGRATIONS = [VERSION_1, VERSION_2];

/** The version of our tables, or 0 if the database has none. Throws if they are a newer Tickwright's. */
export async function schemaVersionOf(client: pg.ClientBase, where: string): Promise<number> {
  const found = await client.query("select from pg_tables where schemaname = 'tickwright' and tablename = 'schema'");
  if (found.rowCount === 0) return 0;
  const { rows } = await client.query<{ version: number }>('select version from tickwright.schema');
  const version = rows[0]?.version ?? SCHEMA_VERSION;
  checkSchemaVersion(version, where);
  return version;
}

/** Makes or migrates the tables. Call it inside a transaction. */
export async function ensureSchema(client: pg.ClientBase, where: string): Promise<void> {
  await client.query(LOCK);
  const version = await schemaVersionOf(client, where);
  if (version === SCHEMA_VERSION) return;
  await client.query(`${MIGRATIONS.slice(version).join('')} update tickwright.schema set version = ${SCHEMA_VERSION}`);
}

/** Makes the schema for one plugin's tables, and gives its name as SQL text. Call it inside a transaction. */
export async function ensurePluginSchema(client: pg.ClientBase, plugin: string): Promise<string> {
  const schema = schemaOf(plugin);
  await client.query(LOCK);
  await client.query('insert into tickwright.plugins values ($1, $2) on conflict do nothing', [plugin, schema]);
  await client.query(`create schema if not exists ${quoted(schema)}`);
  return quoted(schema);
}

export function schemaOf(plugin: string): string {
  const name = `plugin_${plugin}`;
  if (name.length <= LONGEST_NAME) return name;
  return `${name.slice(0, LONGEST_NAME - 9)}_${createHash('sha256').update(plugin).digest('hex').slice(0, 8)}`;
}
