import { rmSync } from 'node:fs';
import { lstat, mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ignore } from '../core/deferred.js';
import { digest } from './evidence.js';

const liveFolders = new Set<string>();
process.once('exit', () => {
  for (const folder of liveFolders) rmSync(folder, { recursive: true, force: true });
});

/** A temporary folder for bundles. The system may empty or remove it at any time, as systemd does after ten days. */
export class BundleFolder {
  readonly #made: string[] = [];
  #written = new Set<string>();
  #turn: Promise<unknown> = Promise.resolve();
  #isDisposed = false;

  /** The path of a file that holds `code` now. It is named by its content, so changed code escapes Node's cache. */
  fileWith(code: string): Promise<string> {
    // One at a time, so that no thread is given a file that is still being written.
    const file = this.#turn.then(() => this.#write(code, `${digest(code)}.mjs`));
    this.#turn = file.catch(ignore);
    return file;
  }

  async dispose(): Promise<void> {
    this.#isDisposed = true;
    await this.#turn;
    for (const folder of this.#made.splice(0)) {
      await rm(folder, { recursive: true, force: true, maxRetries: 2 });
      liveFolders.delete(folder);
    }
  }

  async #write(code: string, name: string): Promise<string> {
    if (this.#isDisposed) throw new Error('The server has stopped.');
    // Never the old name again: another user could have taken it, and Node remembers an import that has failed.
    if (!(await this.#isIntact(name))) {
      const folder = await realpath(await mkdtemp(join(tmpdir(), 'tickwright-')));
      liveFolders.add(folder);
      this.#made.push(folder);
      this.#written = new Set();
    }
    const file = join(this.#made.at(-1)!, name);
    if (!this.#written.has(name)) await writeFile(file, code);
    this.#written.add(name);
    return file;
  }

  async #isIntact(name: string): Promise<boolean> {
    const folder = this.#made.at(-1);
    if (folder === undefined) return false;
    const found = await lstat(this.#written.has(name) ? join(folder, name) : folder).catch(() => undefined);
    return found !== undefined && found.uid === (process.geteuid?.() ?? found.uid);
  }
}
