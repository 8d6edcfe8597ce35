import { randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { access, open, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../deferred.js';

export interface ReplaceOptions {
  /** Runs last before the file is replaced, and stops that by throwing. */
  readonly confirm?: () => Promise<void>;
  /** The file to take the permissions of. By default, the one being replaced. */
  readonly like?: string;
}

/**
 * Writes a hidden file beside the target, syncs it and renames it, so a crash leaves the old bytes or the new.
 * The target is a real path: a link would be replaced, not followed.
 */
export async function replaceFile(
  target: string,
  content: Uint8Array | string | AsyncIterable<string>,
  options: ReplaceOptions = {},
): Promise<void> {
  const temporary = join(dirname(target), `.${basename(target).slice(0, 64)}.${randomUUID()}.tmp`);
  try {
    const old = await stat(options.like ?? target).catch(ignore);
    // A rename would get past a file that its owner made read-only.
    if (old && options.like === undefined) await access(target, constants.W_OK);
    const handle = await open(temporary, 'wx', old ? 0o600 : 0o666);
    try {
      await writeFile(handle, content);
      if (old) await handle.chown(old.uid, old.gid).catch(ignore);
      if (old) await handle.chmod(old.mode & 0o7777);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await options.confirm?.();
    await renamePatiently(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(ignore);
    throw error;
  }
  // Makes the rename durable, on the systems that can sync a folder.
  const folder = await open(dirname(target)).catch(ignore);
  await folder?.sync().catch(ignore);
  await folder?.close();
}

/** On Windows a virus scanner or an editor may hold the file for a moment. */
async function renamePatiently(from: string, to: string): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await rename(from, to);
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (attempt === 3 || !['EACCES', 'EPERM', 'EBUSY'].includes(code)) throw error;
      await sleep(50 * attempt);
    }
  }
}
