import { createHash } from 'node:crypto';
import type pg from 'pg';
import { checkSchemaVersion, SCHEMA_VERSION } from '../engine.js';
import { quoted } from '../transfer/tables.js';

/** The advisory lock under which schemas are made, since `if not exists` alone lets two servers collide. */
const LOCK = 'select pg_advisory_xact_lock(1415008852)';
const LONGEST_NAME = 63;
const TABLES = `
  create schema if not exists tickwright;
  create table tickwright.schema (version integer not null);
  insert into tickwright.schema values (${SCHEMA_VERSION});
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
  create index holders_by_name on tickwright.holders (name_key, named_at) where name_key is not null`;

/** Whether the database has our tables. Throws if they are a newer Tickwright's. */
export async function hasSchema(client: pg.ClientBase, where: string): Promise<boolean> {
  const found = await client.query("select from pg_tables where schemaname = 'tickwright' and tablename = 'schema'");
  if (found.rowCount === 0) return false;
  const { rows } = await client.query<{ version: number }>('select version from tickwright.schema');
  checkSchemaVersion(rows[0]?.version ?? SCHEMA_VERSION, where);
  return true;
}

/** Call it inside a transaction. */
export async function ensureSchema(client: pg.ClientBase, where: string): Promise<void> {
  await client.query(LOCK);
  if (!(await hasSchema(client, where))) await client.query(TABLES);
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
