import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { BuildFailure, ImportKind, OnLoadResult, OnResolveResult, Plugin } from 'esbuild';
import type { Outline } from './closures/outline.js';
import { findSharedState } from './closures/shared-state.js';
import type { Role } from './compiled.js';
import type { Evidence } from './evidence.js';
import type { ImportResolver, Rewriter } from './rewriter.js';
import { HOST_PACKAGES } from './runtime/as-node.js';
import { placeInSource } from './source-maps.js';
import { CLOSURES } from './source.js';

const CODE = /\.[cm]?[jt]sx?$/;
const TYPESCRIPT = /\.[cm]?tsx?$/;
const BOUND = new URL('../../workers/bound.js', import.meta.url);

/** Points `tickwright`, `rxjs`, `zod` and the like at the running host's copies. */
export function hostPackages(role: Role): Plugin {
  return {
    name: 'host packages',
    setup(build) {
      build.onResolve({ filter: HOST_PACKAGES }, ({ path, kind }) => {
        if (path === 'tickwright/worker' && role === 'jobs') return { path: 'worker', namespace: 'tickwright' };
        try {
          // So that neither side loads what only the other uses: the server on a worker, or `database()` here.
          return { ...external(fileURLToPath(import.meta.resolve(path)), kind), sideEffects: false };
        } catch {
          return { errors: [{ text: `The package has no entry point "${path}"` }] };
        }
      });
      // The copy that database() uses is the one that require() finds.
      build.onResolve({ filter: /^kysely(\/helpers\/(sqlite|postgres))?$/ }, ({ path, kind }) =>
        external(createRequire(import.meta.url).resolve(path), kind),
      );
      build.onResolve({ filter: /^file:/ }, ({ path }) => ({ path: fileURLToPath(path) }));
      // Each job module gets its own copy of this one file, and shares what that imports.
      build.onLoad({ filter: /^worker$/, namespace: 'tickwright' }, async () => ({ contents: await readFile(BOUND) }));
      build.onResolve({ filter: /^\./, namespace: 'tickwright' }, ({ path }) => ({
        path: new URL(path, BOUND).href,
        external: true,
      }));
    },
  };
}

/** Leaves installed packages to Node, since native add-ons and packages that read their own files break in a bundle. */
export function installedPackages(evidence: Evidence): Plugin {
  const resolving = Symbol('resolving');
  return {
    name: 'installed packages',
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData, with: attributes }) => {
        if (pluginData === resolving || isAbsolute(path)) return undefined;
        const found = await build.resolve(path, { kind, resolveDir, pluginData: resolving });
        if (found.errors.length > 0 || found.external || TYPESCRIPT.test(found.path)) return undefined;
        if (path.startsWith('#') && isOfSamePackage(found.path, resolveDir)) return undefined;
        // Node imports JSON only with its attribute.
        if (found.path.endsWith('.json') && !isRequire(kind) && attributes['type'] !== 'json') return undefined;
        evidence.referTo(found.path);
        return external(found.path, kind);
      });
    },
  };
}

function isOfSamePackage(file: string, folder: string): boolean {
  let root = folder;
  while (root !== dirname(root) && !existsSync(join(root, 'package.json'))) root = dirname(root);
  const steps = relative(root, file).split(sep);
  return steps[0] !== '..' && !steps.includes('node_modules');
}

/** Reads and rewrites each of the author's files. The paths of the job modules that they open go into `opened`. */
export function ownSources(
  entry: string,
  role: Role,
  rewriter: Rewriter,
  evidence: Evidence,
  opened: Set<string>,
): Plugin {
  return {
    name: 'sources',
    setup(build) {
      const resolver: ImportResolver = async (specifier, from) => {
        const found = await build.resolve(specifier, { kind: 'import-statement', resolveDir: dirname(from) });
        return !found.external && found.namespace === 'file' && CODE.test(found.path) ? found.path : undefined;
      };
      const outlines = new Map<string, Outline>();
      const given = new Map<string, string>();
      const load = async (path: string, wantsClosures: boolean): Promise<OnLoadResult> => {
        if (!CODE.test(path)) {
          const contents = await readFile(path);
          evidence.read(path, contents);
          return { contents, loader: 'default' };
        }
        const side = role === 'plugin' || wantsClosures ? 'main' : 'worker';
        const { code, closures = '', opens, outline } = await rewriter.rewrite(path, side, evidence, resolver);
        if (role === 'plugin') {
          for (const module of opens) opened.add(module);
          outlines.set(path, outline!);
        }
        given.set(wantsClosures ? path + CLOSURES : path, wantsClosures ? closures : code);
        return { contents: wantsClosures ? closures : code, loader: 'js' };
      };
      build.onResolve({ filter: new RegExp(`${CLOSURES}$`) }, ({ path, kind }) =>
        kind === 'entry-point' ? { path: path.slice(0, -CLOSURES.length), suffix: CLOSURES } : undefined,
      );
      const base = build.initialOptions.absWorkingDir!;
      build.onEnd(({ metafile }) => {
        const inputs = new Map(
          Object.entries(metafile?.inputs ?? {}).map(([path, input]) => [resolve(base, path), input]),
        );
        const imported = (specifier: string, from: string): string | undefined => {
          const found = inputs.get(from)?.imports.find(({ original, path }) => (original ?? path) === specifier);
          return found && resolve(base, found.path);
        };
        return { errors: inputs.size === 0 ? [] : findSharedState(entry, outlines, imported) };
      });
      // esbuild places a failed import in the code that it was given.
      build.onEnd(async ({ errors }) => {
        for (const error of errors) {
          const file = resolve(base, error.location?.file ?? '');
          const code = error.pluginName === 'sources' ? undefined : given.get(file);
          if (code !== undefined)
            error.location = await placeInSource(file.replace(CLOSURES, ''), code, error.location!);
        }
      });
      build.onLoad({ filter: /./, namespace: 'file' }, ({ path, suffix }) =>
        load(path, suffix === CLOSURES).catch((failure: Partial<BuildFailure> & Error) => ({
          errors: failure.errors ?? [{ text: `${path}: ${failure.message}` }],
        })),
      );
    },
  };
}

function isRequire(kind: ImportKind): boolean {
  return kind.startsWith('require');
}

function external(path: string, kind: ImportKind): OnResolveResult {
  return { path: isRequire(kind) ? path : pathToFileURL(path).href, external: true };
}
