import { database, migrate } from 'tickwright/worker';

export interface Entry {
  uuid: string;
  amount: number;
  reason: string;
  at: number;
}

const db = () => database<{ ledger: Entry & { id: string } }>();

export async function setup(): Promise<void> {
  await migrate({
    'add the ledger': [
      `create table ledger (
        id text primary key, uuid text not null, amount bigint not null, reason text not null, at bigint not null)`,
      'create index ledger_by_player on ledger (uuid, at)',
    ],
  });
}

/** A durable task may run again after a crash, and then has the same id. */
export async function record(id: string, entry: Entry): Promise<void> {
  await db()
    .insertInto('ledger')
    .values({ id, ...entry })
    .onConflict((conflict) => conflict.column('id').doNothing())
    .execute();
}

export function latest(uuid: string) {
  return db().selectFrom('ledger').selectAll().where('uuid', '=', uuid).orderBy('at', 'desc').limit(10).execute();
}
