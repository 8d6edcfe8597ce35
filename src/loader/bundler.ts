import { pathToFileURL } from 'node:url';
import { BundleFolder } from './bundle-folder.js';
import { CompileCache } from './cache.js';
import type { Role } from './compiled.js';
import { compileOnThread } from './compiler.js';
import { digest } from './evidence.js';
import { findSource } from './source.js';

/** A module and its relative imports, compiled into one file that Node can import. */
export interface Bundle {
  /** Where it was first written. To import it at any later time, ask `locate()`. */
  url: string;
  /** Where it is now. It is written again if the system has cleaned its temporary folder. */
  locate(): Promise<string>;
  /** The length of its code. */
  size: number;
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

/** Compiles TypeScript and JavaScript into a temporary folder, so that authors need no build step. */
export class Bundler {
  readonly #cache: CompileCache;
  readonly #folder = new BundleFolder();

  /** With a `cacheFolder`, code that has not changed since an earlier run is not compiled again. */
  constructor(cacheFolder?: string) {
    this.#cache = new CompileCache(cacheFolder);
  }

  /** Rejects with a LoadError that gives the file and line. */
  async bundle(requested: string, role: Role): Promise<Bundle> {
    const path = await findSource(requested, role === 'jobs' ? 'job module' : 'plugin');
    const key = JSON.stringify([path, role]);
    let compiled = await this.#cache.get(key);
    if (compiled === undefined) {
      compiled = await compileOnThread(path, role);
      await this.#cache.set(key, compiled);
    }
    const { code, facts, jobModules } = compiled;
    const locate = async (): Promise<string> => pathToFileURL(await this.#folder.fileWith(code)).href;
    const sources = facts.filter(([kind]) => kind === 'content');
    const inputs = sources.map(([, input]) => input);
    const fingerprint = digest(sources.join());
    return { url: await locate(), locate, size: code.length, path, inputs, fingerprint, jobModules };
  }

  dispose(): Promise<void> {
    return this.#folder.dispose();
  }
}
