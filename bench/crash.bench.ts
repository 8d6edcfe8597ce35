import { fork } from 'node:child_process';
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { DatabaseSync } from '@photostructure/sqlite';
import { connect, keyedHost, KEYS, temporaryFile } from './storage/world.js';
import { whole, type Row } from './support/row.js';

const ROUNDS = 50;
const PLAYERS = 500;
const LONGEST_LIFE_MS = 150;

export default async function (): Promise<Row[]> {
  const storage = temporaryFile();
  const tally = { saves: 0, lost: 0, torn: 0, unopened: 0 };
  let acknowledged = 0;
  // One more start than kills, to look at what the last one left.
  for (let round = 0; round <= ROUNDS; round++) {
    const args = [import.meta.url, 'saveForever', JSON.stringify([storage])];
    const child = fork(new URL('./support/isolated-main.js', import.meta.url), args, {
      stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
    });
    const closed = once(child, 'close');
    const lines: number[][] = [];
    for await (const line of createInterface(child.stdout!)) {
      if (lines.push(JSON.parse(line) as number[]) === 2)
        setTimeout(() => child.kill('SIGKILL'), (round * 37) % LONGEST_LIFE_MS);
    }
    await closed;
    const [found, ...saves] = lines;
    if (found === undefined || saves.length === 0) tally.unopened++;
    else if (found.length > 1) tally.torn++;
    else if (found[0]! < acknowledged) tally.lost++;
    tally.saves += saves.length;
    acknowledged = saves.at(-1)?.[0] ?? acknowledged;
  }
  const database = new DatabaseSync(storage);
  const { integrity_check: integrity } = database.prepare('pragma integrity_check').get() as {
    integrity_check: string;
  };
  database.close();
  return [
    {
      work: `kill -9 during saves, ${ROUNDS} rounds`,
      ours: `${whole(tally.saves)} saves of ${PLAYERS} players acknowledged`,
      beside: '',
      result: `${tally.lost} lost, ${tally.torn} partial, ${tally.unopened} failed starts, integrity ${integrity}`,
      target: 'none lost; it always opens',
      holds: tally.lost + tally.torn + tally.unopened === 0 && integrity === 'ok',
    },
  ];
}

/** Prints the distinct values that it finds, and then the number of each save that has been acknowledged. */
export async function saveForever(storage: string): Promise<never> {
  const { server, plugin } = await keyedHost({ storage, clock: 'manual' });
  const players = await connect(server, PLAYERS);
  const found = [...new Set(players.map((player) => (player.get(KEYS[0]!) ?? 0) as number))];
  writeSync(1, `${JSON.stringify(found)}\n`);
  for (let round = Math.max(...found) + 1; ; round++) {
    plugin.sync.execute(() => players.forEach((player) => player.offer(KEYS[0]!, round).orThrow()));
    await server.step();
    await server.save();
    writeSync(1, `[${round}]\n`);
  }
}
