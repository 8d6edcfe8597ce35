// Keeps changes that could not be saved, and tells the operator what to do about them.
import type { Logger } from 'pino';
import { messageOf } from '../../core/errors.js';
import type { UnsavedMoment } from '../../holders/saving/unsaved.js';
import { RescueFile } from '../../storage/transfer/rescue.js';

export interface Rescue {
  file?: string;
  /** What became of the changes. */
  advice: string;
}

/** For a server that is stopping. */
export async function rescue(moments: UnsavedMoment[], dir: string | undefined): Promise<Rescue> {
  if (dir === undefined) return lost(moments);
  const file = new RescueFile(dir, moments);
  return file.write().then(
    () => kept(moments, file, `Before the next start, run: ${importCommand(dir, file.path)}`),
    (error: unknown) => lost(moments, error),
  );
}

/** For a process that is exiting. */
export function rescueNow(moments: UnsavedMoment[], dir: string | undefined): Rescue {
  if (dir === undefined) return lost(moments);
  try {
    const file = new RescueFile(dir, moments);
    file.writeNow();
    return kept(moments, file, `Before the next start, run: ${importCommand(dir, file.path)}`);
  } catch (error) {
    return lost(moments, error);
  }
}

/** For a server that goes on without them. */
export async function keepDropped(moments: UnsavedMoment[], dir: string | undefined): Promise<string> {
  if (dir === undefined) return lost(moments).advice;
  const file = new RescueFile(dir, moments);
  return file.write().then(
    () => kept(moments, file, '').advice,
    (error: unknown) => lost(moments, error).advice,
  );
}

export function warnOfRescueFiles(dir: string | undefined, logger: Logger): void {
  for (const file of dir === undefined ? [] : RescueFile.findIn(dir)) {
    logger.warn(
      `${file} holds changes that were never saved. To take in what still fits, stop the server and run ` +
        `\`${importCommand(dir!, file)}\`. Then, or if you do not want them, remove the file.`,
    );
  }
}

function importCommand(dir: string, file: string): string {
  return `tickwright data import --replace ${dir} ${file}`;
}

function kept(moments: UnsavedMoment[], { path, missing }: RescueFile, next: string): Rescue {
  const but = missing.length === 0 ? '' : `, but for ${missing.join(', ')}, which cannot be encoded`;
  return { file: path, advice: `${describe(moments)} are in ${path}${but}. ${next}`.trim() };
}

function lost(moments: UnsavedMoment[], error?: unknown): Rescue {
  const why = error === undefined ? ', because the server has no folder to keep them in.' : `: ${messageOf(error)}`;
  return { advice: `${describe(moments)} are lost${why}` };
}

function describe(moments: UnsavedMoment[]): string {
  const holders = moments.flatMap((moment) => moment.holders);
  const parts =
    holders.length === 0 ? [] : [holders.length === 1 ? holders[0]!.data.label : `${holders.length} holders`];
  if (moments.some(({ tasks }) => tasks.length > 0)) parts.push('durable tasks');
  return `The changes to ${parts.join(' and ')}`;
}
