// The build joins modules into a few files. None of that may show.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { runNode } from '../support/program.js';

const SOURCES = new URL('../../src/', import.meta.url);
const BUILT = new URL('../../dist/src/', import.meta.url);

test('each joined module still exports its functions, and its classes under their own names', async () => {
  const joined = readdirSync(BUILT, { recursive: true, encoding: 'utf8' }).filter(
    (path) => path.endsWith('.js') && /joined\/\w+\.js';\n$/.test(readFileSync(new URL(path, BUILT), 'utf8')),
  );
  expect(joined.length).toBeGreaterThan(100);
  const modules = await Promise.all(joined.map((path) => import(new URL(path, BUILT).href)));
  for (const [index, path] of joined.entries()) {
    const source = readFileSync(new URL(path.replace(/js$/, 'ts'), SOURCES), 'utf8');
    const module = modules[index];
    for (const [, kind, name] of source.matchAll(/^export (?:abstract |async )?(class|function)\*? (\w+)/gm)) {
      expect(module[name], `${name} of ${path}`).toBeTypeOf('function');
      if (kind === 'class') expect(module[name].name).toBe(name);
    }
  }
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

test.for([
  '../workers/entry.js',
  '../workers/bindings.js',
  'config/thread.js',
  'storage/sql-host.js',
  'storage/sqlite/records.js',
  'storage/postgres/records.js',
  'tick/watchdog-thread.js',
])('the thread that runs %s does not load the whole server', async (path) => {
  const entryPoints = [fileURLToPath(new URL(path, BUILT))];
  const options = { bundle: true, format: 'esm', platform: 'node', packages: 'external', write: false } as const;
  const inputs = Object.keys((await build({ entryPoints, metafile: true, ...options })).metafile.inputs);
  expect(inputs).toContain('dist/src/joined/core.js');
  expect(inputs).not.toContain('dist/src/joined/server.js');
});

test('with source maps, a stack names the source', async () => {
  const script = "(await import('#src/core/checks.js')).checkInteger('n', -1, 0)";
  const { stderr } = await runNode(['--enable-source-maps', '--input-type=module', '-e', script]);
  expect(stderr).toMatch(/src[\\/]core[\\/]checks\.ts:\d+/);
});
