import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { BuildFailure, ImportKind, OnResolveResult, Plugin } from 'esbuild';
import type { Role } from './compiled.js';
import type { Evidence } from './evidence.js';

/** An empty tsconfig keeps an author's `experimentalDecorators` from changing what decorators mean. */
export const SYNTAX = { target: 'node20', tsconfigRaw: '{}', sourcemap: 'inline', logLevel: 'silent' } as const;

/** The exports of `tickwright/worker` that workers/bindings.ts makes for each module. */
const BOUND_EXPORTS = ['currentJob', 'workerScheduler', 'services', 'dataManager', 'database', 'migrate'];
const TYPESCRIPT = /\.[cm]?tsx?$/;
/** As esbuild prints it, with no types or comments, and with `import.meta.url` filled in. */
const JOB_MODULE = /\basync\.(?:module|actor)\(\s*new URL\(\s*("(?:[^"\\]|\\")*"),\s*("file:[^"]*")\s*\)/g;

/** Points `tickwright`, `rxjs`, `zod` and `kysely` at the running host's copies. */
export function hostPackages(role: Role): Plugin {
  return {
    name: 'host packages',
    setup(build) {
      build.onResolve({ filter: /^(tickwright|rxjs|zod)(\/|$)/ }, ({ path, kind }) => {
        if (path === 'tickwright/worker' && role === 'jobs') return { path: 'worker', namespace: 'tickwright' };
        try {
          return external(fileURLToPath(import.meta.resolve(path)), kind);
        } catch {
          return { errors: [{ text: `The package has no entry point "${path}"` }] };
        }
      });
      // The copy that database() uses is the one that require() finds.
      build.onResolve({ filter: /^kysely(\/helpers\/(sqlite|postgres))?$/ }, ({ path, kind }) =>
        external(createRequire(import.meta.url).resolve(path), kind),
      );
      build.onResolve({ filter: /^file:/ }, ({ path, namespace }) =>
        namespace === 'tickwright' ? { path, external: true } : { path: fileURLToPath(path) },
      );
      build.onLoad({ filter: /^worker$/, namespace: 'tickwright' }, () => ({ contents: boundWorkerModule() }));
    },
  };
}

/** The pure marks let esbuild drop what the module does not use. */
function boundWorkerModule(): string {
  const host = (file: string): string => JSON.stringify(new URL(`../../workers/${file}`, import.meta.url).href);
  const bound = BOUND_EXPORTS.map(
    (name) => `export const ${name} = /* @__PURE__ */ host.bind${name[0]!.toUpperCase()}${name.slice(1)}(url);`,
  );
  return [
    `export * from ${host('shared-exports.js')};`,
    `import * as host from ${host('bindings.js')};`,
    'const url = import.meta.url;',
    ...bound,
  ].join('\n');
}

/** Leaves installed packages to Node, since native add-ons and packages that read their own files break in a bundle. */
export function installedPackages(evidence: Evidence): Plugin {
  const resolving = Symbol('resolving');
  return {
    name: 'installed packages',
    setup(build) {
      build.onResolve({ filter: /^[^./#]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData === resolving || isAbsolute(path)) return undefined;
        const found = await build.resolve(path, { kind, resolveDir, pluginData: resolving });
        const isForNode = found.errors.length === 0 && !found.external && !TYPESCRIPT.test(found.path);
        if (!isForNode) return undefined;
        evidence.referTo(found.path);
        return external(found.path, kind);
      });
    },
  };
}

/** Reads each source, and makes `import.meta` describe that file and not the bundle, so that relative URLs work. */
export function ownSources(evidence: Evidence, jobModules: Set<string>): Plugin {
  return {
    name: 'sources',
    setup(build) {
      build.onLoad({ filter: /./, namespace: 'file' }, async ({ path }) => {
        const source = await readFile(path);
        evidence.read(path, source);
        if (!/\.[cm]?[jt]s$/.test(path) || !source.includes('import.meta')) {
          return { contents: source, loader: 'default' };
        }
        const define = {
          'import.meta.url': JSON.stringify(pathToFileURL(path).href),
          'import.meta.filename': JSON.stringify(path),
          'import.meta.dirname': JSON.stringify(dirname(path)),
        };
        try {
          const loader = TYPESCRIPT.test(path) ? 'ts' : 'js';
          const { code } = await build.esbuild.transform(source, { ...SYNTAX, loader, sourcefile: path, define });
          for (const [, name, base] of code.matchAll(JOB_MODULE)) {
            const url = new URL(JSON.parse(name!) as string, JSON.parse(base!) as string);
            if (url.protocol === 'file:') jobModules.add(fileURLToPath(url));
          }
          return { contents: code, loader: 'js' };
        } catch (failure) {
          return { errors: (failure as BuildFailure).errors };
        }
      });
    },
  };
}

function external(path: string, kind: ImportKind): OnResolveResult {
  return { path: kind.startsWith('require') ? path : pathToFileURL(path).href, external: true };
}
