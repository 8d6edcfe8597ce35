// The plugin runs on the main tick, and keeps what lasts. Each round is a match: see round.ts.
import { CancelledError, DataRegistration, definePlugin, Key, Task } from 'tickwright';
import { z } from 'zod';

// Stored data. It outlives reloads and restarts.
const WINS = Key.from('dash:wins', z.int());

export default definePlugin({
  id: 'dash',
  version: '1.0.0',

  setup(plugin) {
    const { players } = plugin.server;
    let isPlaying = false;
    plugin.registerData(DataRegistration.of(WINS, 'player'));

    async function playRound() {
      const round = await plugin.matches.start(() => import('./round.js'), 'Round', { options: { seconds: 30 } });
      for (const player of players.online()) round.add(player);
      const stopAdding = plugin.on('playerJoin', ({ player }) => round.add(player));
      const winners = await round.result.finally(stopAdding);

      // This is inside a main tick again, so it may change stored data.
      for (const player of players.online().filter(({ uuid }) => winners.includes(uuid))) {
        const wins = (player.get(WINS) ?? 0) + 1;
        player.offer(WINS, wins);
        players.broadcast(`${player.name} wins! Rounds won so far: ${wins}.`);
      }
    }

    Task.builder()
      .name('next round')
      .interval(1, 'seconds')
      .execute(async () => {
        if (isPlaying || players.count === 0) return;
        isPlaying = true;
        try {
          await playRound();
        } catch (error) {
          // A reload or a stop cancels the round.
          if (!(error instanceof CancelledError)) throw error;
        } finally {
          isPlaying = false;
        }
      })
      .submit(plugin);
  },
});
