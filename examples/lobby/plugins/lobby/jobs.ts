import { readFile } from 'node:fs/promises';
import type { PlayerSnapshot } from 'tickwright';
import { currentJob, DataContainer, services } from 'tickwright/worker';

const CEILING = 100;

let ranks: Map<string, string>;

export async function setup(config: { profiles: string }): Promise<void> {
  const saved = JSON.parse(await readFile(new URL(config.profiles), 'utf8')) as Record<string, string>;
  ranks = new Map(Object.entries(saved));
}

export async function loadProfile(name: string): Promise<DataContainer> {
  const url = new URL(`/bans/${encodeURIComponent(name)}`, await services.banList.url());
  const response = await fetch(url, { signal: currentJob().signal });
  const { banned } = (await response.json()) as { banned: boolean };
  return DataContainer.create()
    .set('rank', ranks.get(name) ?? 'guest')
    .set('banned', banned);
}

export function isFlying(player: PlayerSnapshot): boolean {
  return player.location.y > CEILING;
}
