import { randomBytes } from 'node:crypto';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { UnsavedMoment } from '../../holders/saving/unsaved.js';
import { END_LINE, headerBefore, lineOf } from './write-lines.js';

/** Changes that could not be saved, written as an export. */
export class RescueFile {
  readonly path: string;
  /** The holders that could not be encoded. */
  readonly missing: string[] = [];
  readonly #moments: readonly UnsavedMoment[];

  constructor(dir: string, moments: readonly UnsavedMoment[]) {
    // Servers may share a folder.
    const stamp = `${new Date().toISOString().replace(/[:.]/g, '-')}-${randomBytes(2).toString('hex')}`;
    this.path = join(dir, `unsaved-${stamp}.jsonl`);
    this.#moments = moments;
  }

  static findIn(dir: string): string[] {
    try {
      return readdirSync(dir).flatMap((name) => (/^unsaved-.*\.jsonl$/.test(name) ? join(dir, name) : []));
    } catch {
      return [];
    }
  }

  async write(): Promise<void> {
    try {
      await writeFile(this.path, this.#lines(), { flush: true });
    } catch (error) {
      await rm(this.path, { force: true });
      throw error;
    }
  }

  /** For a process that is exiting. */
  writeNow(): void {
    try {
      for (const line of this.#lines()) writeFileSync(this.path, line, { flag: 'a', flush: line === END_LINE });
    } catch (error) {
      rmSync(this.path, { force: true });
      throw error;
    }
  }

  *#lines(): Generator<string> {
    yield headerBefore({ type: 'moment' });
    for (const { holders, tasks } of this.#moments) {
      yield lineOf({ type: 'moment' });
      for (const holder of holders) yield this.#holderLine(holder);
      for (const change of tasks) {
        // Without its retry, a task that failed only runs sooner.
        if (change.type !== 'retry') yield lineOf(change.type === 'put' ? { ...change, type: 'task' } : change);
      }
    }
    yield END_LINE;
  }

  #holderLine({ data, write }: UnsavedMoment['holders'][number]): string {
    try {
      return lineOf({ ...write(), type: 'holder' });
    } catch {
      this.missing.push(data.label);
      return lineOf({ type: 'gap', what: data.label });
    }
  }
}
