import { rmSync } from 'node:fs';
import { mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ignore } from '../core/deferred.js';
import { CompileCache } from './cache.js';
import type { Role } from './compiled.js';
import { digest } from './evidence.js';
import { findSource } from './source.js';

/** A module and its relative imports, compiled into one file that Node can import. */
export interface Bundle {
  /** Named by its content, so changed code gets a new URL and escapes Node's module cache. */
  url: string;
  /** The entry's source file. */
  path: string;
  /** Every source file that went into it. */
  inputs: string[];
  /** Changes with any edit of those files. */
  fingerprint: string;
  /** The paths that its code opens as job modules, where the source shows them. */
  jobModules: readonly string[];
}

/** Whatever supplies bundles. */
export type BundleSource = Pick<Bundler, 'bundle'>;

const liveFolders = new Set<string>();
process.once('exit', () => {
  for (const folder of liveFolders) rmSync(folder, { recursive: true, force: true });
});

/** Compiles TypeScript and JavaScript into a temporary folder, so that authors need no build step. */
export class Bundler {
  readonly #cache: CompileCache;
  #folder: Promise<string> | undefined;
  readonly #written = new Map<string, Promise<void>>();

  /** With a `cacheFolder`, code that has not changed since an earlier run is not compiled again. */
  constructor(cacheFolder?: string) {
    this.#cache = new CompileCache(cacheFolder);
  }

  /** Rejects with a LoadError that gives the file and line. */
  async bundle(requested: string, role: Role): Promise<Bundle> {
    const path = await findSource(requested, role === 'jobs' ? 'job module' : 'plugin');
    const folder = await (this.#folder ??= makeFolder());
    // Source maps are relative to the folder, whose own name does not matter to them.
    const key = JSON.stringify([path, role, dirname(folder)]);
    let compiled = await this.#cache.get(key);
    if (compiled === undefined) {
      compiled = await (await import('./compile.js')).compile(path, role, folder);
      await this.#cache.set(key, compiled);
    }
    const { code, facts, jobModules } = compiled;
    const file = join(folder, `${digest(code)}.mjs`);
    // Writing it again could truncate it under a thread that is reading it.
    if (!this.#written.has(file)) this.#written.set(file, writeFile(file, code));
    await this.#written.get(file)!.catch((error: unknown) => {
      this.#written.delete(file);
      throw error;
    });
    const sources = facts.filter(([kind]) => kind === 'content');
    const inputs = sources.map(([, input]) => input);
    return { url: pathToFileURL(file).href, path, inputs, fingerprint: digest(sources.join()), jobModules };
  }

  async dispose(): Promise<void> {
    const folder = await this.#folder?.catch(ignore);
    if (typeof folder !== 'string') return;
    await rm(folder, { recursive: true, force: true, maxRetries: 2 });
    liveFolders.delete(folder);
  }
}

async function makeFolder(): Promise<string> {
  const folder = await realpath(await mkdtemp(join(tmpdir(), 'tickwright-')));
  liveFolders.add(folder);
  return folder;
}
