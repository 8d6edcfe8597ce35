import { setTimeout as delay } from 'node:timers/promises';
import { ignore } from '../core/deferred.js';
import { PluginUnloadedError } from '../core/errors.js';
import { OWNER, type Owner } from '../core/ownership/owner.js';
import { realNow } from '../core/process/time.js';
import type { Profiler } from '../profiler/profiler.js';
import { phrase } from '../game/messages/phrase.js';
import { standInForTicks } from '../scheduler/engine/stand-in.js';
import { closeArchive } from './saving/last-save.js';
import type { PluginHost } from './plugins/plugin-host.js';
import type { Runtime } from './runtime.js';

const POLL_MS = 5;
/** The share of `stopTimeout` for which `playerQuit` listeners keep their plugins' timers and waits. */
const QUIT_SHARE = 0.5;

/** Stops a server: players leave, plugins finish, running jobs get their time, and then nothing is left. */
export async function shutDown(runtime: Runtime, plugins: PluginHost, profiler: Profiler): Promise<void> {
  const { engine, ticker, events, players, queue, host } = runtime;
  const start = realNow();
  const profiled = profiler.close();
  runtime.switchboard.refuseCalls();
  await engine.operate('stopping', async () => {
    events.emit('serverStopping', {});
    // While the players are still here, so that a plugin can refund them.
    const cancelling = plugins
      .all()
      .flatMap((plugin) => runtime.matches.cancelAll(plugin[OWNER], 'the server is stopping') ?? []);
    if (cancelling.length > 0) await engine.resume(Promise.all(cancelling), host);
    players.closeAll(phrase('player.stopping'));
    const owners = plugins.all().map((plugin) => plugin[OWNER]);
    const quitting = owners.filter((owner) => events.hasUnfinishedQuit(owner));
    if (quitting.length > 0) await engine.resume(awaitQuitListeners(runtime, quitting), host);
    await plugins.quiesce();
    await awaitRunningWork(runtime, start);
    ticker.end();
    await plugins.removeAll();
    try {
      await queue?.close();
    } catch (error) {
      host.report(error, 'stopping the server');
    }
  });
  await Promise.all([runtime.switchboard.close(), runtime.sharedPermissions?.close()]);
  const saved = closeArchive(runtime);
  await saved.catch(ignore);
  await profiled;
  host.close(new PluginUnloadedError('The server has stopped.'));
  runtime.pool.close();
  runtime.matches.threads.close();
  await runtime.bundler.dispose();
  await saved;
}

/** What they write after an `await` counts at a disconnect, so it must count at a stop too. */
async function awaitQuitListeners({ engine, ticker, events, settings }: Runtime, owners: Owner[]): Promise<void> {
  const patience = Math.round(settings.stopTimeout * QUIT_SHARE);
  const deadline = realNow() + patience;
  const unfinished = (): Owner[] => owners.filter((owner) => events.hasUnfinishedQuit(owner));
  const standIns = owners.map((owner) => standInForTicks(engine, owner, () => !ticker.isTicking));
  while (unfinished().length > 0 && realNow() < deadline) await delay(POLL_MS);
  for (const stopStandingIn of standIns) stopStandingIn();
  for (const { logger } of unfinished()) {
    logger.warn(`A playerQuit listener did not finish within ${patience} ms of the stop, so its writes may be lost`);
  }
}

async function awaitRunningWork(
  { pool, engine, archive, switchboard, settings }: Runtime,
  start: number,
): Promise<void> {
  // Hooks that were slow must not leave the jobs of other plugins with no time at all.
  const deadline = Math.max(start + settings.stopTimeout, realNow() + settings.stopTimeout / 5);
  // A timer fires between slices, when whatever the last result led to has already made its next call.
  const isWorking = (): boolean =>
    pool.stats().pending + archive.awaited + switchboard.calls > 0 || engine.postOffice.hasMail;
  while (isWorking() && realNow() < deadline) await delay(POLL_MS);
}
