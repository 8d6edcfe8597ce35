// Node's loader spends longer on finding, reading and linking a module than on running it, and a server starts with
// several hundred. So esbuild joins them into shared chunks. Each module that is reached from outside keeps its path,
// and there is still one copy of each.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { build, transform } from 'esbuild';

/** These are required, which gives the same copy. To import one, Node first compiles a lexer and scans it for exports. */
const COMMONJS = /^(commander|comlink|pino|piscina|rxjs\/internal\/.*)$/;
/** The loader copies this file into job modules, so it stays as it is, and what it imports must be there. */
const BOUND = resolve('dist/workers/bound.js');

/** Rewrites dist/, which must be fresh from tsc. */
export async function splitModules() {
  const modules = filesIn('dist', /\.js$/).filter((path) => existsSync(`${path}.map`));
  const { outputFiles } = await build({
    entryPoints: entryPoints(modules),
    outbase: 'dist',
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    allowOverwrite: true,
    write: false,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    sourcemap: true,
    sourcesContent: false,
    logOverride: { 'unsupported-dynamic-import': 'silent' },
    plugins: [requiredPackages, movableModules],
  });
  for (const path of modules.filter((each) => each !== BOUND)) for (const file of [path, `${path}.map`]) rmSync(file);
  mkdirSync('dist/chunks');
  for (const { path, contents } of outputFiles) writeFileSync(path, contents);
}

/** The package's entry points, the files that code names by URL, such as threads, and those that tests look into. */
function entryPoints(modules) {
  const { exports, bin } = JSON.parse(readFileSync('package.json', 'utf8'));
  const mentions = (files, pattern, pathOf) =>
    files.flatMap((file) => [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, name]) => pathOf(name, file)));
  const beside = (name, file) => resolve(dirname(file), name);
  const users = ['test', 'bench', 'examples'].filter(existsSync).flatMap((folder) => filesIn(folder, /\.[jt]s$/));
  const wanted = [
    ...JSON.stringify([exports, bin])
      .match(/dist\/[^"]*/g)
      .map((path) => resolve(path)),
    ...mentions(modules, /new URL\('(\.[^']*\.js)', import\.meta\.url\)/g, beside),
    ...mentions([BOUND], /from '(\.[^']*)'/g, beside),
    ...mentions(users, /(?:#|dist\/)((?:src|workers)\/[\w/-]+\.js)/g, (name) => resolve('dist', name)),
  ];
  return modules.filter((path) => path !== BOUND && wanted.includes(path));
}

function filesIn(folder, pattern) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : filesIn(path, pattern);
    return pattern.test(path) ? [resolve(path)] : [];
  });
}

const requiredPackages = {
  name: 'required packages',
  setup(bundle) {
    bundle.onResolve({ filter: COMMONJS }, ({ path, kind }) =>
      kind === 'dynamic-import' ? undefined : { path, namespace: 'commonjs' },
    );
    bundle.onLoad({ filter: /./, namespace: 'commonjs' }, ({ path }) => ({
      contents: `import { load } from 'load'; module.exports = load('${path}');`,
    }));
    bundle.onResolve({ filter: /^load$/, namespace: 'commonjs' }, ({ path }) => ({ path, namespace: 'load' }));
    bundle.onLoad({ filter: /./, namespace: 'load' }, () => ({
      contents: "import { createRequire } from 'node:module'; export const load = createRequire(import.meta.url);",
    }));
  },
};

/** Keeps each module's class names and its `import.meta` the same in whatever chunk it lands. */
const movableModules = {
  name: 'movable modules',
  setup(bundle) {
    bundle.onLoad({ filter: /./, namespace: 'file' }, async ({ path }) => {
      const code = readFileSync(path, 'utf8');
      // esbuild's keepNames would also name each closure as it is made, which slows hot paths.
      const naming = [...code.matchAll(/^(?:export )?class (\w+)/gm)].map(
        ([, name]) => `Object.defineProperty(${name}, 'name', { value: '${name}' });\n`,
      );
      const map = `//# sourceMappingURL=data:application/json;base64,${readFileSync(`${path}.map`, 'base64')}`;
      const named = code.replace(/^\/\/# sourceMappingURL=.*$/m, () => naming.join('') + map);
      if (!code.includes('import.meta')) return { contents: named };
      const { code: contents } = await transform(named, {
        banner:
          `const moduleUrl = /* @__PURE__ */ import.meta.resolve('#${relative('dist', path).replaceAll(sep, '/')}'); ` +
          "const resolveHere = (name) => import.meta.resolve(name[0] === '.' ? new URL(name, moduleUrl).href : name);",
        define: { 'import.meta.url': 'moduleUrl', 'import.meta.resolve': 'resolveHere' },
        sourcemap: 'inline',
        sourcesContent: false,
      });
      return { contents };
    });
  },
};
