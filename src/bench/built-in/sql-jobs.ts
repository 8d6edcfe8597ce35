// The `sql` scenario as a plugin would write it.
import { database, migrate } from 'tickwright/worker';
import { CREATE_SCORES, GUILDS, leadersOf, type WorkResult, type Leader } from './work.js';

export async function setup(): Promise<void> {
  await migrate({ 'add scores': CREATE_SCORES });
}

export async function leaders(id: number): Promise<WorkResult> {
  const rows = await database<{ scores: Leader & { guild: number } }>()
    .selectFrom('scores')
    .select(['name', 'points'])
    .where('guild', '=', id % GUILDS)
    .orderBy('points', 'desc')
    .limit(10)
    .execute();
  return leadersOf(id, rows);
}
