// Node's loader spends longer on finding, reading and linking a module than on running it, and a server starts with
// several hundred. So those are joined into a few files, and each one's own file becomes a facade that re-exports from
// there. Whatever path is imported, by a test, a plugin or a lazy import, there is still one copy of each module.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { build, transform } from 'esbuild';

const ROOT = resolve('dist/src');
const OUTPUT = resolve(ROOT, 'joined');

/**
 * Each file holds these modules and what they import, less what an earlier file holds. They are cut so that no thread
 * and no command loads much that it does not need.
 */
const FILES = {
  core: [
    ...['checks', 'deferred', 'errors', 'printable', 'queue', 'redact', 'standard-output', 'time'].map(
      (name) => `core/${name}.js`,
    ),
    'tick/beacon.js',
    'tick/clock.js',
    'tick/loop.js',
    'core/packet.js',
  ],
  storage: ['storage/storage.js', 'storage/engine.js', 'storage/location.js'],
  data: [
    'data/index.js',
    ...['copier', 'endpoint', 'errors', 'flags', 'pack', 'protocol', 'revive'].map((name) => `wire/${name}.js`),
  ],
  match: ['match/protocol.js', 'match/feed.js', 'client/match-frames.js'],
  assets: ['config/assets.js'],
  program: ['cli/program.js'],
  server: ['index.js'],
  config: ['config/loader.js', 'config/settings/watch.js'],
  run: ['cli/run/run.js', 'cli/run/log-files.js'],
};
/** These are required, which gives the same copy. To import one, Node first compiles a lexer and scans it for exports. */
const COMMONJS = /^(commander|comlink|pino|piscina|rxjs\/internal\/.*)$/;
const REQUIRE = "import { createRequire as requireOf } from 'node:module'; const require = requireOf(import.meta.url);";

/** Rewrites dist/, which must be fresh from tsc. */
export async function joinModules() {
  const modules = await survey();
  await Promise.all(Object.keys(FILES).map((file) => join(file, modules)));
  for (const [path, module] of modules) {
    writeFileSync(path, facade(module, dirname(path)));
    rmSync(`${path}.map`);
  }
}

/** By path: each module's code, its joined file, and its exports with the names that they have there. */
async function survey() {
  const modules = new Map();
  const add = (path, file) => {
    if (modules.has(path)) return;
    const code = readFileSync(path, 'utf8');
    modules.set(path, { path, code, file, id: modules.size });
    for (const [, specifier] of code.matchAll(/^(?:import|export)\b(?:[^'\n]* from)? '(\.[^']*)';$/gm)) {
      add(resolve(dirname(path), specifier), file);
    }
  };
  for (const [file, roots] of Object.entries(FILES)) for (const root of roots) add(resolve(ROOT, root), file);

  const entryPoints = [...modules.keys()];
  const { metafile } = await build({ entryPoints, format: 'esm', outdir: OUTPUT, write: false, metafile: true });
  const own = new Map(Object.values(metafile.outputs).map(({ entryPoint, exports }) => [resolve(entryPoint), exports]));
  const exportsOf = (path) => [
    ...own.get(path),
    ...[...modules.get(path).code.matchAll(/^export \* from '(.*)';$/gm)].flatMap(([, specifier]) =>
      exportsOf(resolve(dirname(path), specifier)),
    ),
  ];
  for (const module of modules.values()) {
    module.exports = [...new Set(exportsOf(module.path))].map((name) => ({ name, alias: `${name}$${module.id}` }));
  }
  return modules;
}

function join(file, modules) {
  const members = [...modules.values()].filter((module) => module.file === file);
  const lines = members.map(({ path, exports }) => {
    const list = exports.map(({ name, alias }) => `${name} as ${alias}`).join(', ');
    return `export { ${list} } from '${specifierOf(path, OUTPUT)}';`;
  });
  const plugin = {
    name: 'joined modules',
    setup(bundle) {
      bundle.onResolve({ filter: /^\./ }, ({ path: specifier, resolveDir, kind, namespace }) => {
        if (namespace === 'facade') return { path: specifier, external: true };
        const path = resolve(resolveDir, specifier);
        if (kind === 'dynamic-import') return { path: specifierOf(path, OUTPUT), external: true };
        return modules.get(path).file === file ? { path } : { path: specifierOf(path, ROOT), namespace: 'facade' };
      });
      bundle.onResolve({ filter: COMMONJS }, ({ path, namespace }) =>
        namespace === 'commonjs' ? { path, external: true } : { path, namespace: 'commonjs' },
      );
      bundle.onLoad({ filter: /./, namespace: 'commonjs' }, ({ path }) => ({
        contents: `module.exports = require('${path}');`,
      }));
      bundle.onLoad({ filter: /./, namespace: 'facade' }, ({ path }) => ({
        contents: facade(modules.get(resolve(ROOT, path)), OUTPUT),
      }));
      bundle.onLoad({ filter: /./, namespace: 'file' }, async ({ path }) => ({
        contents: await movable(modules.get(path)),
      }));
    },
  };
  return build({
    stdin: { contents: lines.join('\n'), resolveDir: OUTPUT },
    outfile: resolve(OUTPUT, `${file}.js`),
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    banner: { js: REQUIRE },
    sourcemap: true,
    sourcesContent: false,
    plugins: [plugin],
  });
}

/** A module's code, changed so that its classes' names and its `import.meta.url` are the same in a joined file. */
async function movable({ path, code }) {
  if (/import\.meta\.(?!url\b)/.test(code))
    throw new Error(`${path} is joined, so of import.meta it may use only url.`);
  // esbuild's keepNames would also name each closure as it is made, which slows hot paths.
  const classes = [...code.matchAll(/^(?:export )?class (\w+)/gm)].map(([, name]) => name);
  const naming = classes.map((name) => `Object.defineProperty(${name}, 'name', { value: '${name}' });\n`).join('');
  const map = `//# sourceMappingURL=data:application/json;base64,${readFileSync(`${path}.map`, 'base64')}`;
  const named = code.replace(/^\/\/# sourceMappingURL=.*$/m, () => naming + map);
  if (!code.includes('import.meta.url')) return named;
  const { code: moved } = await transform(named, {
    banner: `const moduleUrl = new URL('${specifierOf(path, OUTPUT)}', import.meta.url).href;`,
    define: { 'import.meta.url': 'moduleUrl' },
    sourcemap: 'inline',
    sourcesContent: false,
  });
  return moved;
}

function facade({ file, exports }, folder) {
  const list = exports.map(({ name, alias }) => `${alias} as ${name}`).join(', ');
  return `export { ${list} } from '${specifierOf(resolve(OUTPUT, `${file}.js`), folder)}';\n`;
}

function specifierOf(path, folder) {
  const specifier = relative(folder, path).replaceAll(sep, '/');
  return specifier.startsWith('../') ? specifier : `./${specifier}`;
}
