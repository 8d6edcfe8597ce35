import { realpath } from 'node:fs/promises';
import { hostname } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Logger } from 'pino';
import { show } from '../../core/checks.js';
import { isInside } from '../../core/process/folders.js';
import { ignore } from '../../core/deferred.js';
import { LoadError, messageOf } from '../../core/errors.js';
import { Bundler, type Bundle } from '../../loader/bundler.js';
import { findSource } from '../../loader/source.js';
import { Build } from '../../plugin/build.js';
import { findPlugins, type FoundPlugin, type Selection } from '../../plugin/discovery.js';
import { versionOf } from '../../loader/code-version.js';
import type { CodeRef } from '../../remote/protocol.js';

/** What a plugin's place held when it was last looked at. */
interface KnownPlugin {
  /** The fingerprint of its code, or why it did not compile. */
  state: string;
  plugin?: { id: string; folder: string };
}

/** The job modules of a worker's folder. They are read when a server opens them, so new code needs no restart. */
export class JobFolder {
  readonly #dir: string;
  readonly #selection: Selection;
  readonly #logger: Logger;
  readonly #bundler: Bundler;
  /** By location. */
  readonly #known = new Map<string, KnownPlugin>();
  readonly #reported = new Map<string, string>();

  constructor(dir: string, selection: Selection, logger: Logger) {
    this.#dir = dir;
    this.#selection = selection;
    this.#logger = logger;
    this.#bundler = new Bundler(join(dir, '.cache', 'tickwright'));
  }

  /** Gives the plugins' ids. To learn one it imports the plugin's entry file, but it calls no `setup`. */
  async scan(): Promise<string[]> {
    const found = await findPlugins(this.#dir, this.#selection);
    await Promise.all(found.map((each) => this.#identify(each)));
    return found.flatMap(({ location }) => this.#known.get(location)?.plugin?.id ?? []);
  }

  /** Rejects with a LoadError unless this folder has exactly the code that was asked for. */
  async bundle(code: CodeRef): Promise<Bundle> {
    const key = `${code.plugin}/${code.path}`;
    try {
      const bundle = await this.#find(code);
      this.#reported.delete(key);
      return bundle;
    } catch (error) {
      const refusal = `refuses ${code.path} of plugin "${code.plugin}": ${messageOf(error)}`;
      if (this.#reported.get(key) !== refusal) this.#logger.warn(`This worker ${refusal}`);
      this.#reported.set(key, refusal);
      throw new LoadError(`The worker ${hostname()}:${process.pid} ${refusal}`);
    }
  }

  async #find({ plugin, path, version }: CodeRef): Promise<Bundle> {
    if (this.#folderOf(plugin) === undefined) await this.scan();
    const folder = this.#folderOf(plugin);
    if (folder === undefined) throw new Error(`${this.#dir} has no plugin with the id ${show(plugin)}. Copy it there.`);
    const homes = [folder, await realpath(this.#dir)];
    const assertInside = (file: string): string => {
      if (homes.some((home) => isInside(home, file))) return file;
      throw new Error(`it lies outside ${this.#dir}, and a worker runs only the modules in its own folder.`);
    };
    // Checked again once links have been followed.
    const file = assertInside(await findSource(assertInside(resolve(folder, path)), 'job module'));
    const bundle = await this.#bundler.bundle(file, 'jobs');
    const own = await versionOf(bundle);
    if (own === version) return bundle;
    throw new Error(
      `the call is for version ${version.slice(0, 8)} of the code, and it has ${own.slice(0, 8)}. ` +
        "Give the server and its workers the same files, and reload the plugin if the server's have changed.",
    );
  }

  #folderOf(id: string): string | undefined {
    return [...this.#known.values()].find(({ plugin }) => plugin?.id === id)?.plugin!.folder;
  }

  async #identify(found: FoundPlugin): Promise<void> {
    const compiling = found.entry().then((entry) => Build.compile(this.#bundler, entry));
    const known: KnownPlugin = { state: await compiling.then(({ main }) => main.fingerprint, messageOf) };
    if (this.#known.get(found.location)?.state === known.state) return;
    await compiling
      .then(async (build) => (known.plugin = { id: (await build.instantiate()).id, folder: dirname(build.main.path) }))
      .then(ignore, (error: unknown) => this.#logger.warn(`Leaving out ${found.name}: ${messageOf(error)}`));
    this.#known.set(found.location, known);
  }
}
