import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { LoadError } from '../errors.js';

export interface OptionalPackage {
  /** What needs it, as the subject of a sentence: 'A postgres:// storage'. */
  neededBy: string;
  /** What follows `npm install`. Default: the package's name. */
  install?: string;
  /** A folder to look from first, such as the server's. */
  from?: string | undefined;
}

/**
 * The file of an optional peer package. It is looked for from `from`, beside Tickwright, and from the working folder,
 * which is where it is when Tickwright is linked or installed globally. Throws a LoadError with the install command.
 */
export function resolveOptional(name: string, { neededBy, install = name, from }: OptionalPackage): string {
  const within = (folder: string): string => join(folder, 'index.js');
  for (const base of [...(from === undefined ? [] : [within(from)]), import.meta.url, within(process.cwd())]) {
    try {
      return createRequire(base).resolve(name);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  throw new LoadError(`${neededBy} needs the package "${name}", which is not installed. Run: npm install ${install}`);
}

/** Loads an optional peer package, and gives what `require()` would. See `resolveOptional`. */
export async function importOptional<Package>(name: string, options: OptionalPackage): Promise<Package> {
  const file = resolveOptional(name, options);
  const loaded = (await import(pathToFileURL(file).href)) as { default?: Package };
  // Node finds only some of a CommonJS package's exports by name, but the default export has them all.
  return file in createRequire(import.meta.url).cache ? loaded.default! : (loaded as Package);
}
