import { database, migrate } from 'tickwright/worker';

export interface Standing {
  uuid: string;
  name: string;
  coins: number;
}

const ROWS_A_STATEMENT = 1000;
const db = () => database<{ leaderboard: Standing }>();

export async function setup(): Promise<void> {
  await migrate({
    'add the leaderboard': [
      'create table leaderboard (uuid text primary key, name text not null, coins bigint not null)',
      'create index leaderboard_by_coins on leaderboard (coins desc, name)',
    ],
  });
}

/** Writes balances, not differences, so it is safe to run again after a crash. Gives the new top. */
export async function record(standings: Standing[], topSize: number) {
  for (let start = 0; start < standings.length; start += ROWS_A_STATEMENT) {
    await db()
      .insertInto('leaderboard')
      .values(standings.slice(start, start + ROWS_A_STATEMENT))
      .onConflict((conflict) =>
        conflict
          .column('uuid')
          .doUpdateSet((row) => ({ name: row.ref('excluded.name'), coins: row.ref('excluded.coins') })),
      )
      .execute();
  }
  return page(1, topSize);
}

export function page(number: number, size: number) {
  return db()
    .selectFrom('leaderboard')
    .select(['name', 'coins'])
    .orderBy('coins', 'desc')
    .orderBy('name')
    .limit(size)
    .offset((number - 1) * size)
    .execute();
}
