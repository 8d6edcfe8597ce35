import { defer, exhaustMap, observeOn, subscribeOn } from 'rxjs';
import { DataRegistration, definePlugin, Text, type DataContainer } from 'tickwright';
import { parseDuration } from 'tickwright/config';
import { filterInWorker, Schedulers, ticks } from 'tickwright/rx';
import { z } from 'zod';
import { COINS } from './coins.js';

const COINS_A_VISIT = 10;

const Settings = z.object({
  greeting: z.string(),
  jobTimeout: z.preprocess(parseDuration, z.int('Expected a duration such as 5s').positive()),
  flying: z.object({ kick: z.boolean(), message: z.string() }),
});

export default definePlugin({
  id: 'lobby',
  assets: new URL('./assets/', import.meta.url),
  async setup(plugin) {
    const { server, logger } = plugin;
    let settings = await plugin.config(Settings, {
      onChange(edited) {
        settings = edited;
      },
    });
    const jobs = plugin.async.module<typeof import('./jobs.js')>(new URL('./jobs.js', import.meta.url), {
      timeout: settings.jobTimeout,
    });
    // Awaiting a job here also keeps players out until the migrations have run.
    logger.info(`${await jobs.countProfiles()} players have a rank`);
    const profiles = new Map<string, DataContainer>();
    plugin.registerData(DataRegistration.of(COINS, 'player'));

    plugin.on('playerLogin', async (login) => {
      const profile = await jobs.loadProfile(login.name); // SQL and an HTTP request, on a worker thread
      if (profile.getBoolean('banned'))
        login.deny('You are banned.'); // inside a tick again
      else profiles.set(login.uuid, profile);
    });
    plugin.on('playerJoin', ({ player }) => {
      const rank = profiles.get(player.uuid)?.getString('rank') ?? 'guest';
      player.transform(COINS, (coins = 0) => coins + COINS_A_VISIT);
      player.sendMessage(Text.of(`${settings.greeting}, ${rank} ${player.name}! You have ${player.get(COINS)} coins.`));
    });
    plugin.on('playerQuit', ({ player }) => profiles.delete(player.uuid));

    // Every tick, each player is checked on the pool. The player stays here; only a snapshot crosses.
    const sync = Schedulers.from(plugin.sync);
    const cheaters = defer(() => (settings.flying.kick ? server.players.online() : [])).pipe(
      subscribeOn(sync),
      filterInWorker(jobs.isFlying, { select: (player) => player.snapshot() }),
      observeOn(sync),
    );
    plugin.own(
      ticks(plugin)
        .pipe(exhaustMap(() => cheaters))
        .subscribe((player) => {
          logger.info(`Kicking ${player.name} for flying`);
          player.kick(settings.flying.message);
        }),
    );
  },
});
