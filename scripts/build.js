import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { splitModules } from './split-modules.js';

rmSync('dist', { recursive: true, force: true });
const { status } = spawnSync('tsc', { stdio: 'inherit', shell: true });
if (status !== 0) process.exit(status ?? 1);
// The client as one file for pages. This comes before the splitting, while each module still has its own file.
await build({
  entryPoints: ['dist/src/client/index.js'],
  outfile: 'dist/src/client/bundle.js',
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  external: ['ws'],
});
await splitModules();
// The scripts, styles and markup of the pages.
cpSync('src', 'dist/src', { recursive: true, filter: (path) => !path.endsWith('.ts') });
chmodSync('dist/src/cli/main.js', 0o755);
