// The save at a stop, and the one that stands in for it when the process exits without a stop.
import { rm } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { settlesWithin } from '../../core/deferred.js';
import { messageOf, StorageError } from '../../core/errors.js';
import type { Owner } from '../../core/ownership/owner.js';
import { realNow } from '../../core/process/time.js';
import { runningMeter } from '../../tick/scope.js';
import { adviceOn, rescue, rescueNow, type Rescue } from './rescue.js';
import type { Runtime } from '../runtime.js';

const RETRY_MS = 100;
const SLOW_SAVE_MS = 3000;

/** The servers that an exit would catch with unsaved changes, each with its way to tell whose code a stack is. */
const unstopped = new Map<Runtime, (stack: string) => Owner | undefined>();

/** Makes `process.exit()` save this server, until `closeArchive` has dealt with its changes. */
export function saveAtExit(runtime: Runtime, ownerOfStack: (stack: string) => Owner | undefined): void {
  // Ahead of the listener that closes the database threads.
  if (unstopped.set(runtime, ownerOfStack).size === 1) process.prependListener('exit', saveAll);
}

/** The last save. It keeps trying for `stopTimeout`, and then leaves what is pending in a file and throws. */
export async function closeArchive(runtime: Runtime): Promise<void> {
  const { holders, archive, storage, settings, host } = runtime;
  const { saver } = archive;
  const deadline = realNow() + settings.stopTimeout;
  let rescued: Rescue | undefined;
  holders.isClosed = true;
  saver.close();
  try {
    for (;;) {
      let saving = saver.save().catch((thrown: unknown) => thrown as StorageError);
      // A database that has gone silent takes longer to fail than a supervisor waits before it kills the process.
      if (!(await settlesWithin(saving, Math.max(deadline - realNow(), SLOW_SAVE_MS)))) {
        rescued = await rescue(saver.unsaved(), settings.dir);
        if (rescued.file !== undefined) {
          forget(runtime);
          host.logger.warn(`Still saving. In case that does not end: ${adviceOn(rescued, settings.dir)}`);
        }
        // With the changes in a file, only a database that is on this machine and at work is worth a long wait.
        if (archive.isShared && rescued.file !== undefined && !(await settlesWithin(saving, SLOW_SAVE_MS))) {
          saving = Promise.resolve(
            new StorageError('The database did not finish the last save in time.', 'unreachable'),
          );
        }
      }
      const error = await saving;
      if (saver.stats().pending === 0) {
        if (rescued?.file !== undefined) await rm(rescued.file, { force: true });
        if (error === undefined) return;
        throw error;
      }
      if (rescued !== undefined || realNow() > deadline) {
        rescued ??= await rescue(saver.unsaved(), settings.dir);
        throw new StorageError(`${error!.message} ${adviceOn(rescued, settings.dir)}`, error!.reason);
      }
      await delay(RETRY_MS);
    }
  } finally {
    forget(runtime);
    await storage.close();
  }
}

function forget(runtime: Runtime): void {
  if (unstopped.delete(runtime) && unstopped.size === 0) process.off('exit', saveAll);
}

function saveAll(): void {
  const stack = new Error('The process is exiting').stack ?? '';
  for (const [runtime, ownerOfStack] of unstopped) saveNow(runtime, ownerOfStack(stack) ?? runningMeter()?.owner);
}

function saveNow({ archive: { saver }, storage, settings, host }: Runtime, culprit: Owner | undefined): void {
  if (culprit !== undefined && culprit !== host) {
    culprit.logger.error(
      `Plugin "${culprit.id}" called process.exit(), so no plugin gets to finish. Call plugin.server.stop() instead.`,
    );
  }
  if (storage.records.commitNow === undefined || saver.stats().pending === 0) return;
  try {
    saver.saveNow();
    host.logger.warn('The process is exiting, but the server was not stopped. Its pending changes have been saved.');
  } catch (error) {
    const advice = adviceOn(rescueNow(saver.unsaved(), settings.dir), settings.dir);
    host.logger.error(`The process is exiting, and the last save failed. ${messageOf(error)} ${advice}`);
  }
}
