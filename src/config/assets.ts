import { readdir, readFile, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkOptions, show } from '../core/checks.js';
import { ignore } from '../core/deferred.js';
import { didYouMean } from '../core/text/nearest.js';
import { fileError } from './errors.js';
import { inTurn, ioError, pathOf, writeAtomically } from './files/disk.js';
import { decode } from './files/encoding.js';
import { formatOf } from './formats/format.js';

/** What an Assets needs of its host. */
export interface AssetsHost {
  /** The folder that a relative target of `copyTo` is in. Without one, such a copy is skipped. */
  readonly targetDir?: string;
  /** Decides where the caller continues once the disk has answered. */
  readonly resume?: <T>(work: Promise<T>) => Promise<T>;
}

/** The files that a plugin ships with. Names are relative to its assets folder and use `/`. */
export class Assets {
  readonly #folder: string | undefined;
  readonly #targetDir: string | undefined;
  readonly #resume: <T>(work: Promise<T>) => Promise<T>;

  /** @internal */
  constructor(folder: string | URL | undefined, host: AssetsHost) {
    this.#folder = folder === undefined ? undefined : resolve(pathOf(folder));
    this.#targetDir = host.targetDir;
    this.#resume = host.resume ?? ((work) => work);
  }

  /** The URL of an asset, which `ConfigLoader.for` takes. */
  url(name: string): URL {
    return pathToFileURL(this.#pathOf(name));
  }

  has(name: string): Promise<boolean> {
    return this.#resume(this.exists(name));
  }

  /** The names of all the assets, in order. */
  list(): Promise<string[]> {
    return this.#resume(this.#list());
  }

  readBytes(name: string): Promise<Uint8Array> {
    return this.#resume(this.#read(name));
  }

  /** The text of a UTF-8 or UTF-16 asset, without its byte order mark. */
  readText(name: string): Promise<string> {
    return this.#resume(this.#read(name).then((bytes) => decode(this.#pathOf(name), bytes, formatOf(name)).text));
  }

  /** Copies an asset out, atomically, unless the target exists. Resolves to whether it did. */
  copyTo(name: string, target: string | URL = name, options: { readonly overwrite?: boolean } = {}): Promise<boolean> {
    return this.#resume(this.#copy(name, target, options));
  }

  /** @internal `has`, without the wait for a tick. */
  async exists(name: string): Promise<boolean> {
    return this.#folder !== undefined && (await stat(this.#pathOf(name)).catch(ignore))?.isFile() === true;
  }

  async #copy(name: string, location: string | URL, options: { readonly overwrite?: boolean }): Promise<boolean> {
    checkOptions('copyTo()', options, ['overwrite']);
    const [bytes, target] = [await this.#read(name), pathOf(location)];
    if (this.#targetDir === undefined && !isAbsolute(target)) return false;
    const file = resolve(this.#targetDir ?? '', target);
    return inTurn(file, async () => {
      if (!options.overwrite && (await stat(file).catch(ignore))) return false;
      await writeAtomically(file, bytes);
      return true;
    });
  }

  async #list(): Promise<string[]> {
    const folder = this.#folder;
    if (folder === undefined) return [];
    const entries = await readdir(folder, { recursive: true, withFileTypes: true }).catch((error: unknown) => {
      throw ioError(folder, 'list the assets', error);
    });
    const files = entries.filter((entry) => !entry.isDirectory());
    return files.map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll(sep, '/')).sort();
  }

  async #read(name: string): Promise<Buffer> {
    const file = this.#pathOf(name);
    try {
      return await readFile(file);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw ioError(file, 'read the asset', error);
      throw fileError('io', file, `There is no such asset.${didYouMean(name, await this.#list())}`, error);
    }
  }

  #pathOf(name: string): string {
    if (typeof name !== 'string') throw new TypeError(`The name of an asset is text, but got ${show(name)}.`);
    if (this.#folder === undefined) {
      const fix = "Give it some with definePlugin({ assets: new URL('./assets/', import.meta.url) }).";
      throw fileError('io', name, `The plugin has no assets. ${fix}`);
    }
    const file = resolve(this.#folder, name);
    if (!file.startsWith(this.#folder + sep)) throw fileError('io', name, 'This name leads out of the assets folder.');
    return file;
  }
}
