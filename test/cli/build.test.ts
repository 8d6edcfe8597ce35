// The build joins modules into shared chunks. None of that may show.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { runNode } from '../support/program.js';

const ROOT = new URL('../../', import.meta.url);
const BUILT = new URL('dist/src/', ROOT);

test('each entry point exports its classes under their own names', async () => {
  const { exports } = JSON.parse(readFileSync(new URL('package.json', ROOT), 'utf8'));
  const classes = [];
  for (const path of Object.values<string>(exports).filter((each) => String(each).endsWith('.js'))) {
    const module = await import(new URL(path, ROOT).href);
    classes.push(
      ...Object.entries(module).filter(([, value]) => typeof value === 'function' && /^class\b/.test(value.toString())),
    );
  }
  expect(classes.length).toBeGreaterThan(30);
  expect(classes.filter(([name, type]) => type.name !== name).map(([name]) => name)).toEqual([]);
});

test('every file that the code names by its URL has been built', () => {
  const missing = [];
  let count = 0;
  for (const top of ['src/', 'workers/']) {
    for (const name of readdirSync(new URL(top, ROOT), { recursive: true, encoding: 'utf8' })) {
      const source = name.endsWith('.ts') ? readFileSync(new URL(top + name, ROOT), 'utf8') : '';
      for (const [, path] of source.matchAll(/new URL\(\s*'(\.[^']*)\.js',\s*import\.meta\.url/g)) {
        if (!existsSync(new URL(`${path}.ts`, new URL(top + name, ROOT)))) continue;
        count++;
        if (!existsSync(new URL(`${path}.js`, new URL(`dist/${top}${name}`, ROOT)))) missing.push(path);
      }
    }
  }
  expect([count > 5, missing]).toEqual([true, []]);
});

test('every path reaches one copy', async () => {
  const [entry, config, own] = await Promise.all([
    import('tickwright'),
    import('tickwright/config'),
    import('#src/config/errors.js'),
  ]);
  expect(entry.ConfigError).toBe(own.ConfigError);
  expect(config.ConfigError).toBe(own.ConfigError);
});

/** The code that importing a built file loads at once. */
async function codeBehind(path: string, platform: 'node' | 'browser' = 'node') {
  const entryPoints = [fileURLToPath(new URL(path, BUILT))];
  const options = { bundle: true, format: 'esm', packages: 'external', write: false, logLevel: 'silent' } as const;
  return (await build({ entryPoints, platform, ...options })).outputFiles[0].text;
}

test.for([
  '../workers/entry.js',
  '../workers/bindings.js',
  '../workers/hooks.js',
  'storage/thread-main.js',
  'tick/watchdog-thread.js',
])('the thread that runs %s does not load the whole server', async (path) => {
  expect(await codeBehind('index.js')).toContain('function createServer(');
  expect(await codeBehind(path)).not.toContain('function createServer(');
});

test('the client needs nothing of Node', async () => {
  expect(await codeBehind('client/index.js', 'browser')).not.toMatch(/["']node:/);
});

test('with source maps, a stack names the source', async () => {
  const script = "(await import('#src/core/checks.js')).checkInteger('n', -1, 0)";
  const { stderr } = await runNode(['--enable-source-maps', '--input-type=module', '-e', script]);
  expect(stderr).toMatch(/src[\\/]core[\\/]checks\.ts:\d+/);
});
