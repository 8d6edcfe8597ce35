import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { RecordWrite } from '../../holders/storage.js';
import { linesOf } from './lines.js';

/** Writes records that could not be saved as an export, and gives its path. */
export async function writeRescueFile(dir: string, records: readonly RecordWrite[]): Promise<string> {
  const file = join(dir, `unsaved-${new Date().toISOString().replace(/[:.]/g, '-')}.jsonl`);
  try {
    await writeFile(file, linesOf(records.map((record) => ({ ...record, type: 'holder' }))), { flush: true });
    return file;
  } catch (error) {
    await rm(file, { force: true });
    throw error;
  }
}
