import { appendFileSync, cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { DataRegistration, Key } from 'tickwright';
import { z } from 'zod';
import { host } from '../support/host.js';

export const STARTING_COINS = 20;
const CONFIG = {
  arena: 'bots = 6, countdown-seconds = 1, round-seconds = 6, results-seconds = 1',
  economy: `starting-coins = ${STARTING_COINS}`,
};
const WORKER_FILES: Record<string, string> = { arena: 'round.ts', economy: 'jobs.ts', gate: 'account-client.ts' };

/** A scratch copy of examples/arena, with short rounds. */
export class ArenaFolder {
  readonly #root = mkdtempSync(join(tmpdir(), 'tickwright-soak-'));
  readonly dir = join(this.#root, 'arena');
  #edits = 0;

  constructor() {
    const repository = new URL('../../../', import.meta.url);
    cpSync(new URL('examples/arena/plugins', repository), join(this.dir, 'plugins'), { recursive: true });
    symlinkSync(new URL('node_modules', repository), join(this.#root, 'node_modules'), 'junction');
    mkdirSync(join(this.dir, 'config'));
    for (const [id, text] of Object.entries(CONFIG)) writeFileSync(join(this.dir, 'config', `${id}.conf`), text);
  }

  /** Changes a plugin's main code and what it runs on threads, so that a reload has to compile and import both. */
  edit(id: string): void {
    const line = `export const edit${++this.#edits} = true;\n`;
    for (const file of ['index.ts', WORKER_FILES[id]!]) appendFileSync(join(this.dir, 'plugins', id, file), line);
  }

  /** Everyone's coins by name, as a new server without the arena's plugins finds them. */
  async storedWallets(): Promise<Map<string, number>> {
    const coins = Key.from('economy:coins', z.int());
    const { server, plugin } = await host({ dir: this.dir });
    plugin.registerData(DataRegistration.of(coins, 'player'));
    const wallets = new Map<string, number>();
    for await (const user of server.users.stream()) wallets.set(user.name ?? user.uuid, user.get(coins) ?? 0);
    await server.stop();
    return wallets;
  }

  /** The same, from the economy's own table. */
  storedLeaderboard(): Map<string, number> {
    const database = new DatabaseSync(join(this.dir, 'data/server.plugins/economy.db'));
    const rows = database.prepare('select name, coins from leaderboard').all();
    database.close();
    return new Map(rows.map(({ name, coins }) => [String(name), Number(coins)]));
  }

  remove(): void {
    rmSync(this.#root, { recursive: true, force: true });
  }
}
