import { createRequire } from 'node:module';
import type * as Library from 'kysely';

let library: typeof Library | undefined;

/** Kysely is hundreds of files, so a thread loads it only when a job first uses it. */
export function kysely(): typeof Library {
  return (library ??= createRequire(import.meta.url)('kysely') as typeof Library);
}

/** Kysely's tag for raw SQL. Whatever is interpolated becomes a bound parameter, never SQL text. */
export const sql: Library.Sql = new Proxy((() => {}) as unknown as Library.Sql, {
  apply: (_, self, args) => Reflect.apply(kysely().sql, self, args) as unknown,
  get: (_, name) => Reflect.get(kysely().sql, name) as unknown,
});
