import type { Bundle, BundleSource } from '../../loader/bundler.js';
import { versionOf } from '../../loader/code-version.js';

/** A match's module, compiled. */
export interface MatchModule {
  readonly bundle: Bundle;
  readonly codeHash: string;
}

/** The match modules of one plugin. Each is compiled once, so that an edit takes effect only with a reload. */
export class MatchLibrary {
  readonly #bundles: BundleSource;
  readonly #modules = new Map<string, Promise<MatchModule>>();

  constructor(bundles: BundleSource) {
    this.#bundles = bundles;
  }

  open(path: string): Promise<MatchModule> {
    let module = this.#modules.get(path);
    if (module === undefined) {
      module = this.#bundles
        .bundle(path, 'jobs')
        .then(async (bundle) => ({ bundle, codeHash: await versionOf(bundle) }));
      module.catch(() => this.#modules.delete(path));
      this.#modules.set(path, module);
    }
    return module;
  }
}
