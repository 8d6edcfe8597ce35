import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ignore } from '../../core/deferred.js';
import { printable } from '../../core/text/printable.js';

export const HISTORY_SIZE = 1000;
const HEADER = '# Tickwright console history, version 1';

/** The lines that were typed, kept between runs. It is a convenience, so a disk that refuses it is ignored. */
export class History {
  /** Settles when all that was saved so far has been written. */
  saved: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly file: string,
    /** Newest first, as readline keeps them. */
    public lines: string[],
  ) {}

  static async read(file: string): Promise<History> {
    const lines = (await readFile(file, 'utf8').catch(() => '')).split(/\r?\n/);
    const typed = lines.filter((line) => line !== '' && line !== HEADER).slice(-HISTORY_SIZE);
    return new History(file, typed.map((line) => printable(line)).reverse());
  }

  save(lines: string[]): void {
    this.lines = lines;
    const text = [HEADER, ...lines.toReversed(), ''].join('\n');
    this.saved = this.saved
      .then(() => mkdir(dirname(this.file), { recursive: true }))
      // Commands can hold secrets.
      .then(() => writeFile(this.file, text, { mode: 0o600 }))
      .catch(ignore);
  }
}
