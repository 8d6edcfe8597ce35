import type { Kysely } from 'kysely';
import type { HostedModule } from '../modules.js';
import { dialectOf } from './dialect.js';
import { kysely } from './kysely.js';

/** The tables of a `database()` that was given no type: any table, with any columns. */
export type UntypedTables = Record<string, Record<string, unknown>>;

export type OpenDatabase = <Tables = UntypedTables>() => Kysely<Tables>;

const instances = new WeakMap<HostedModule, unknown>();

export function databaseOf<Tables = UntypedTables>(module: HostedModule): Kysely<Tables> {
  if (!instances.has(module)) instances.set(module, new (kysely().Kysely)({ dialect: dialectOf(module) }));
  return instances.get(module) as Kysely<Tables>;
}
