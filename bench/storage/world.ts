import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataRegistration, Key, type Player, type Plugin, type Server, type ServerOptions } from 'tickwright';
import { z } from 'zod';
import { host } from '../support/host.js';

/** Twenty keys, each in a store of its own: fifteen numbers, three strings and two objects. */
export const KEYS: Key[] = Array.from({ length: 20 }, (_, index) =>
  Key.from(
    `bench:key${index}`,
    index < 15 ? z.number() : index < 18 ? z.string() : z.object({ x: z.number(), tags: z.array(z.string()) }),
  ),
);

export function valueOf(key: number, seed: number): unknown {
  return key < 15 ? seed + key : key < 18 ? `text ${seed}` : { x: seed / 3, tags: ['red', 'tall'] };
}

/** The path of a SQLite file in a folder that is removed at exit. */
export function temporaryFile(): string {
  const folder = mkdtempSync(join(tmpdir(), 'tickwright-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'server.db');
}

/** A server with the keys registered, which saves only when it is asked to. */
export async function keyedHost(options: ServerOptions): Promise<{ server: Server; plugin: Plugin }> {
  const { server, plugin } = await host({ saveInterval: 1e9, loginTimeout: 60_000, ...options });
  for (const key of KEYS) plugin.registerData(DataRegistration.of(key, 'player'));
  return { server, plugin };
}

export function connect(server: Server, count: number): Promise<Player[]> {
  return Promise.all(Array.from({ length: count }, (_, index) => server.players.connect({ name: `Player${index}` })));
}

/** Gives every player all the values. The server must not have started. */
export async function fill(plugin: Plugin, players: Player[]): Promise<void> {
  plugin.sync.execute(() => {
    players.forEach((player, seed) => KEYS.forEach((key, index) => player.offer(key, valueOf(index, seed)).orThrow()));
  });
  await plugin.server.step();
}
