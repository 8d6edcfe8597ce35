// What bundles call in place of `import.meta`, `import()` and `require`. `from` is always the URL of the source file.
import { createRequire } from 'node:module';
import { dirname, resolve as resolvePath } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The packages of which plugins get the running host's copy. */
export const HOST_PACKAGES = /^(?:tickwright|rxjs|zod|@colyseus\/schema)(?:\/|$)/;

/** Loads the files that were bundled because a computed specifier might mean them. By path. */
type Bundled = Record<string, (() => unknown) | undefined>;

const metas = new Map<string, object>();
const imports = new WeakMap<object, { from: string; specifier: string }>();

export function isRelative(specifier: string): boolean {
  return /^\.\.?\//.test(specifier);
}

/** Node 20 cannot resolve an import on behalf of another file. */
function resolve(specifier: string, from: string): string {
  if (isRelative(specifier)) return new URL(specifier, from).href;
  const resolver = createRequire(import.meta.url)('import-meta-resolve') as typeof import('import-meta-resolve');
  return resolver.resolve(specifier, HOST_PACKAGES.test(specifier) ? import.meta.url : from);
}

export function metaOf(from: string): object {
  if (!metas.has(from)) {
    const filename = fileURLToPath(from);
    const resolveHere = (specifier: unknown): string => resolve(String(specifier), from);
    metas.set(from, { dirname: dirname(filename), filename, resolve: resolveHere, url: from });
  }
  return metas.get(from)!;
}

export function importer(from: string, bundled: Bundled): (name: unknown, options?: ImportCallOptions) => unknown {
  return async (name, options) => {
    const url = resolve(String(name), from);
    const load = /^file:[^?#]*$/.test(url) ? bundled[fileURLToPath(url)] : undefined;
    return load === undefined ? (import(url, options) as Promise<unknown>) : load();
  };
}

export function requirer(from: string, bundled: Bundled): NodeJS.Require {
  const real = createRequire(from);
  const load = (name: string): unknown => {
    if (HOST_PACKAGES.test(name)) return createRequire(import.meta.url)(name);
    const path = resolvePath(dirname(fileURLToPath(from)), String(name));
    const found = /^[./]/.test(name) ? (bundled[path] ?? bundled[`${path}.js`] ?? bundled[`${path}.json`]) : undefined;
    return found === undefined ? real(name) : found();
  };
  return Object.assign(load, real);
}

/** Remembers what a function of the form `() => import('./file.js')` would import. */
export function noteImport<Load extends object>(from: string, specifier: string, load: Load): Load {
  imports.set(load, { from, specifier });
  return load;
}

/** The URL that `load` would import, if it is such a function. */
export function importedBy(load: object): string | undefined {
  const noted = imports.get(load);
  return noted && resolve(noted.specifier, noted.from);
}
