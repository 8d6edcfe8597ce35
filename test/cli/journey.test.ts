// A new user's first minutes, in an empty folder outside the checkout, with npm and git themselves.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { installed } from '../support/installed.js';
import { running } from './support.js';

const ROOT = fileURLToPath(new URL('../../', import.meta.url));
const PACKAGE = ['package.json', 'package-lock.json', 'tsconfig.json', 'scripts', 'src', 'workers', 'template'];
// What `npm test` exports describes this checkout, and not the user's folder.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^npm_(?:config_(?:local_)?prefix|package|lifecycle)/.test(name),
);
const env = { ...Object.fromEntries(inherited), npm_config_prefer_offline: 'true', npm_config_audit: 'false' };
const run = async (cwd: string, program: string, ...args: string[]) =>
  (await promisify(execFile)(program, args, { cwd, env })).stdout;

async function hasRegistry() {
  try {
    return Boolean(await run(tmpdir(), 'npm', 'view', 'zod', 'name', '--fetch-retries=0', '--fetch-timeout=10000'));
  } catch (error) {
    if (process.env['TICKWRIGHT_SKIP_NOTHING']) throw error;
    process.stderr.write('Skipping the test of a fresh install: npm cannot reach its registry.\n');
    return false;
  }
}

describe.skipIf(!installed('git', 'git') || !(await hasRegistry()))('install, init, run, edit, reload and test', () => {
  let base: string;
  beforeAll(() => void (base = mkdtempSync(join(tmpdir(), 'tickwright-journey-'))));
  afterAll(() => rmSync(base, { recursive: true, force: true }));

  /** Packing builds, so it works on a copy: other tests are running from dist/. */
  function copy(name: string) {
    for (const entry of PACKAGE) cpSync(join(ROOT, entry), join(base, name, entry), { recursive: true });
    return join(base, name);
  }

  const sources = {
    async 'npm pack'() {
      const checkout = copy('packed');
      symlinkSync(join(ROOT, 'node_modules'), join(checkout, 'node_modules'), 'junction');
      return join(checkout, (await run(checkout, 'npm', 'pack', '--silent')).trim().split('\n').at(-1));
    },
    async 'a git URL'() {
      const repository = copy('repository');
      const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
      for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Add all']])
        await run(repository, 'git', ...args);
      return `git+${pathToFileURL(repository).href}`;
    },
  };

  test.concurrent.for(Object.keys(sources))('from %s', { timeout: 600_000 }, async (name, { onTestFinished }) => {
    const home = join(base, `home of ${name}`);
    const dir = join(home, 'my-server');
    mkdirSync(home);
    await run(home, 'npm', 'install', '--prefix', '.', await sources[name]());
    await run(home, 'npx', '--no', 'tickwright', 'init', 'my-server');
    const { tickwright: source } = JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8')).dependencies;
    expect(source.startsWith('git+file:') || existsSync(join(dir, source.replace(/^file:/, '')))).toBe(true);

    const program = join(home, 'node_modules/.bin/tickwright');
    const server = running(['--watch'], { program, cwd: dir, finished: onTestFinished });
    server.type('hello');
    await server.shows('Your lucky number is 6. This is visit 1.');
    const file = join(dir, 'plugins/hello/index.ts');
    writeFileSync(file, readFileSync(file, 'utf8').replace('Your lucky number', 'Your number'));
    await server.shows('Reloaded');
    server.type('hello');
    await server.shows('Your number is 6. This is visit 2.');
    server.child.kill('SIGINT');
    expect(await server.closed).toBe(0);

    expect(await run(dir, process.execPath, '--test', '--test-reporter=tap')).toContain('# pass 2\n# fail 0');
    // What an editor sees.
    await run(dir, join(ROOT, 'node_modules/.bin/tsc'), '-p', '.');
  });
});
