// Keeps changes that could not be saved, and tells the operator what to do about them.
import type { Logger } from 'pino';
import { messageOf } from '../../core/errors.js';
import type { UnsavedMoment } from '../../holders/saving/unsaved.js';
import { RescueFile } from '../../storage/transfer/rescue.js';

export interface Rescue {
  file?: string;
  /** What became of the changes. */
  outcome: string;
}

/** Writes the changes to a file in the server's folder, if it can. */
export async function rescue(moments: UnsavedMoment[], dir: string | undefined): Promise<Rescue> {
  if (dir === undefined) return lost(moments);
  const file = new RescueFile(dir, moments);
  return file.write().then(
    () => kept(moments, file),
    (error: unknown) => lost(moments, error),
  );
}

/** For a process that is exiting. */
export function rescueNow(moments: UnsavedMoment[], dir: string | undefined): Rescue {
  if (dir === undefined) return lost(moments);
  try {
    const file = new RescueFile(dir, moments);
    file.writeNow();
    return kept(moments, file);
  } catch (error) {
    return lost(moments, error);
  }
}

/** For a server that is stopping: what became of the changes, and how to take them in. */
export function adviceOn({ file, outcome }: Rescue, dir: string | undefined): string {
  return file === undefined ? outcome : `${outcome} Before the next start, run: ${importCommand(dir!, file)}`;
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

function kept(moments: UnsavedMoment[], { path, missing }: RescueFile): Rescue {
  const but = missing.length === 0 ? '' : `, but for ${missing.join(', ')}, which cannot be encoded`;
  return { file: path, outcome: `${describe(moments)} are in ${path}${but}.` };
}

function lost(moments: UnsavedMoment[], error?: unknown): Rescue {
  const why = error === undefined ? ', because the server has no folder to keep them in.' : `: ${messageOf(error)}`;
  return { outcome: `${describe(moments)} are lost${why}` };
}

function describe(moments: UnsavedMoment[]): string {
  const holders = moments.flatMap((moment) => moment.holders);
  const parts =
    holders.length === 0 ? [] : [holders.length === 1 ? holders[0]!.data.label : `${holders.length} holders`];
  if (moments.some(({ tasks }) => tasks.length > 0)) parts.push('durable tasks');
  return `The changes to ${parts.join(' and ')}`;
}
