import type { PlayerSnapshot } from 'tickwright';
import { currentJob, database, DataContainer, migrate, services, sql } from 'tickwright/worker';

const CEILING = 100;

interface Tables {
  profiles: { name: string; rank: string };
}

export async function setup(): Promise<void> {
  await migrate({
    'add profiles': [
      'create table profiles (name text primary key, rank text not null)',
      "insert into profiles values ('Player1', 'owner'), ('Player2', 'moderator'), ('Player3', 'member')",
    ],
  });
}

export async function countProfiles(): Promise<number> {
  const { rows } = await sql<{ count: number }>`select count(*) as count from profiles`.execute(database());
  return rows[0]!.count;
}

export async function loadProfile(name: string): Promise<DataContainer> {
  const url = new URL(`/bans/${encodeURIComponent(name)}`, await services.banList.url());
  const response = await fetch(url, { signal: currentJob().signal });
  const { banned } = (await response.json()) as { banned: boolean };
  const profile = await database<Tables>()
    .selectFrom('profiles')
    .select('rank')
    .where('name', '=', name)
    .executeTakeFirst();
  return DataContainer.create()
    .set('rank', profile?.rank ?? 'guest')
    .set('banned', banned);
}

export function isFlying(player: PlayerSnapshot): boolean {
  return player.location.y > CEILING;
}
