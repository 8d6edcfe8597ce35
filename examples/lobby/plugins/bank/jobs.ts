import { database, migrate } from 'tickwright/worker';

const ROWS_A_STATEMENT = 1000;

export interface Balance {
  uuid: string;
  name: string;
  coins: number;
}

interface Tables {
  balances: Balance;
}

export async function setup(): Promise<void> {
  await migrate({
    'add balances': [
      'create table balances (uuid text primary key, name text not null, coins integer not null)',
      'create index balances_by_coins on balances (coins)',
    ],
  });
}

export async function record(balances: Balance[]): Promise<void> {
  for (let start = 0; start < balances.length; start += ROWS_A_STATEMENT) {
    await database<Tables>()
      .insertInto('balances')
      .values(balances.slice(start, start + ROWS_A_STATEMENT))
      .onConflict((conflict) =>
        conflict
          .column('uuid')
          .doUpdateSet((row) => ({ name: row.ref('excluded.name'), coins: row.ref('excluded.coins') })),
      )
      .execute();
  }
}

export function richest(count: number): Promise<Balance[]> {
  return database<Tables>()
    .selectFrom('balances')
    .selectAll()
    .orderBy('coins', 'desc')
    .orderBy('name')
    .limit(count)
    .execute();
}
