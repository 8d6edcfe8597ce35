import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { ignore } from '../core/deferred.js';
import { LoadError, messageOf } from '../core/errors.js';

const SOURCE = /\.[cm]?[jt]s$/;
/** Hidden and shared files, editors' backups, and the companions of a plugin that is a single file. */
const IGNORED = /^[._#]|^node_modules$|\.(?:test|spec|jobs|d)\.[cm]?[jt]s$/;
const INDEXES = ['index.ts', 'index.js', 'index.mts', 'index.mjs', 'index.cts', 'index.cjs'];
const CONDITIONS = ['node', 'import', 'require', 'default'];

/** Which plugins a server folder has, beside those in plugins/. */
export interface Selection {
  /** Installed npm packages, or paths from the server's folder such as '../shared/economy'. */
  readonly packages?: readonly string[];
  /** Names of folders, files (without the extension) and packages that are not to be loaded. */
  readonly disabled?: readonly string[];
}

/** A place that should hold a plugin. */
export interface FoundPlugin {
  /** The name of its folder, file or package. */
  readonly name: string;
  /** That folder or file, or the package's name. */
  readonly location: string;
  /** Finds its entry file, or rejects with a LoadError. */
  entry(): Promise<string>;
}

/** The packages in the order given, and then what is in `dir`/plugins, by name. */
export async function findPlugins(dir: string, { packages = [], disabled = [] }: Selection): Promise<FoundPlugin[]> {
  const found = [...new Set(packages)].map((name): FoundPlugin => {
    if (!name.startsWith('.') && !isAbsolute(name)) return { name, location: name, entry: () => installed(name, dir) };
    return foundAt(resolve(dir, name));
  });
  const folder = join(dir, 'plugins');
  const names = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return [];
    throw new LoadError(`The folder ${folder} cannot be read: ${messageOf(error)}`, { cause: error });
  });
  for (const name of names.filter((each) => !IGNORED.test(each)).sort()) {
    const path = join(folder, name);
    if (SOURCE.test(name) || (await stat(path).catch(ignore))?.isDirectory()) found.push(foundAt(path));
  }
  return found.filter(({ name }) => !disabled.includes(name));
}

export function foundAt(location: string): FoundPlugin {
  const file = basename(location).replace(SOURCE, '');
  const name = file === 'index' ? basename(dirname(location)) : file;
  const entry = async () => ((await stat(location).catch(ignore))?.isDirectory() ? entryIn(location) : location);
  return { name, location, entry };
}

async function installed(specifier: string, dir: string): Promise<string> {
  const [, name = specifier, subpath = ''] = /^((?:@[^/]+\/)?[^/]+)(\/.*)?$/.exec(specifier) ?? [];
  for (let base = dir; ; base = dirname(base)) {
    const folder = join(base, 'node_modules', name);
    if (await isFile(join(folder, 'package.json'))) {
      return (await declaredEntry(folder, `.${subpath}`)) ?? foundAt(folder + subpath).entry();
    }
    if (base === dirname(base)) break;
  }
  throw new LoadError(`The package "${name}" is not installed. Run \`npm install ${name}\` in ${dir}.`);
}

/** A source index comes before package.json, which may point at a build that is older. */
async function entryIn(folder: string): Promise<string> {
  for (const name of INDEXES) if (await isFile(join(folder, name))) return join(folder, name);
  const declared = await declaredEntry(folder, '.');
  if (declared !== undefined) return declared;
  throw new LoadError(`${folder} has no index.ts or index.js. If it is not a plugin, start its name with '_'.`);
}

/** Node 20 cannot resolve an import on behalf of another folder, so the manifest is read here. */
async function declaredEntry(folder: string, subpath: string): Promise<string | undefined> {
  const file = join(folder, 'package.json');
  if (!(await isFile(file))) return undefined;
  try {
    const manifest = JSON.parse((await readFile(file, 'utf8')).replace(/^\uFEFF/, '')) as Record<string, unknown>;
    const { exports = manifest['main'] } = manifest;
    const hasSubpaths = Object.keys(Object(exports) as object).some((key) => key.startsWith('.'));
    const target = targetOf(hasSubpaths ? Reflect.get(exports as object, subpath) : subpath === '.' && exports);
    return target && (await foundAt(join(folder, target)).entry());
  } catch (error) {
    throw new LoadError(`${file} cannot be used: ${messageOf(error)}`, { cause: error });
  }
}

function targetOf(exported: unknown): string | undefined {
  if (typeof exported === 'string') return /^\.?\/?$/.test(exported) ? undefined : exported;
  if (typeof exported !== 'object' || exported === null) return undefined;
  const choices = Object.entries(exported).filter(([key]) => Array.isArray(exported) || CONDITIONS.includes(key));
  return choices.map(([, choice]) => targetOf(choice)).find((target) => target !== undefined);
}

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(ignore))?.isFile() ?? false;
}
