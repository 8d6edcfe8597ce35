import { DataProvider, Player, Task, User, type Plugin } from 'tickwright';
import { COINS, RICHEST } from '../_shared/wallet.js';
import type { Standing } from './jobs.js';

export const PAGE_SIZE = 5;

export type Leaderboard = Awaited<ReturnType<typeof keepLeaderboard>>;

/** Wallets are custom data, so that a payment never waits. This copies them to SQL, which can rank everyone. */
export async function keepLeaderboard(plugin: Plugin) {
  const jobs = plugin.async.module(() => import('./jobs.js'), { retries: 3 });
  const record = jobs.record.with({ key: 'leaderboard' }); // in order, so an old balance never replaces a newer one
  const unsaved = new Map<string, Standing>();
  let richest = await jobs.page(1, PAGE_SIZE);

  function note({ uuid, name = uuid }: Player | User, coins = 0): void {
    unsaved.set(uuid, { uuid, name, coins });
  }

  async function save(): Promise<void> {
    if (unsaved.size === 0) return;
    const sent = [...unsaved.values()];
    richest = await record(sent, PAGE_SIZE);
    for (const standing of sent) if (unsaved.get(standing.uuid) === standing) unsaved.delete(standing.uuid);
  }

  plugin.on(
    'dataChange',
    (change) => {
      const { holder } = change;
      if (change.isFor(COINS) && (holder instanceof Player || holder instanceof User)) note(holder, change.value);
    },
    { order: 'last', ignoreCancelled: true },
  );
  // The table is not saved in the same transaction as the wallets, so a power cut can leave a row out of date.
  plugin.on('playerJoin', ({ player }) => player.supports(COINS) && note(player, player.get(COINS)));

  Task.builder().name('save the leaderboard').execute(save).interval(1, 'seconds').submit(plugin);
  plugin.onStop(save);
  const provider = DataProvider.builder(RICHEST).holder('server');
  plugin.registerData(provider.get(() => richest).build());

  return {
    async page(number: number) {
      const [, rows] = await Promise.all([save(), jobs.page.with({ key: 'leaderboard' })(number, PAGE_SIZE)]);
      return rows;
    },
  };
}
