import { setTimeout as delay } from 'node:timers/promises';
import { ignore } from '../core/deferred.js';
import { PluginUnloadedError } from '../core/errors.js';
import { OWNER } from '../core/owner.js';
import { realNow } from '../core/time.js';
import type { Profiler } from '../profiler/profiler.js';
import { phrase } from '../game/messages/phrase.js';
import { closeArchive } from './last-save.js';
import type { PluginHost } from './plugin-host.js';
import type { Runtime } from './runtime.js';

const POLL_MS = 5;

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
