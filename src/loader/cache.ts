import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ignore } from '../core/deferred.js';
import type { Compiled } from './compiled.js';
import { digest, observe, stillHold } from './evidence.js';

const VERSION = 3;

interface CacheFile extends Compiled {
  readonly version: number;
  readonly host: string;
}

/** The last compilation of each module, in memory and, given a folder, between runs. A fault in it is only a miss. */
export class CompileCache {
  readonly #folder: string | undefined;
  readonly #latest = new Map<string, Compiled>();
  #host: Promise<string> | undefined;

  constructor(folder: string | undefined) {
    this.#folder = folder;
  }

  async get(key: string): Promise<Compiled | undefined> {
    try {
      const compiled = this.#latest.get(key) ?? (await this.#read(key));
      if (compiled === undefined || !(await stillHold(compiled.facts))) return undefined;
      this.#latest.set(key, compiled);
      return compiled;
    } catch {
      return undefined;
    }
  }

  async set(key: string, compiled: Compiled): Promise<void> {
    this.#latest.set(key, compiled);
    if (this.#folder === undefined) return;
    const stored: CacheFile = { version: VERSION, host: await this.#hostIdentity(), ...compiled };
    const temporary = join(this.#folder, `${randomUUID()}.tmp`);
    try {
      await mkdir(this.#folder, { recursive: true });
      await writeFile(temporary, JSON.stringify(stored));
      await rename(temporary, this.#fileOf(key));
    } catch {
      await rm(temporary, { force: true }).catch(ignore);
    }
  }

  async #read(key: string): Promise<Compiled | undefined> {
    if (this.#folder === undefined) return undefined;
    const stored = JSON.parse(await readFile(this.#fileOf(key), 'utf8')) as CacheFile;
    return stored.version === VERSION && stored.host === (await this.#hostIdentity()) ? stored : undefined;
  }

  #fileOf(key: string): string {
    return join(this.#folder!, `${digest(key)}.json`);
  }

  /** Bundles point into this copy of Tickwright, so they go stale when it is moved or replaced. */
  #hostIdentity(): Promise<string> {
    const file = fileURLToPath(import.meta.url);
    return (this.#host ??= observe('identity', file).then((identity) => `${file} ${identity}`));
  }
}
