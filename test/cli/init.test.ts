import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { runNode, tickwright } from '../support/program.js';
import { typeErrors } from '../support/types.js';
import { messages } from './support.js';

const ROOT = fileURLToPath(new URL('../../', import.meta.url));

test('what init writes runs with no node_modules, and keeps its data between runs', async () => {
  const dir = join(folderWith(), 'My Server é');
  const { code, stderr } = await tickwright(['init', dir]);
  expect([code, stderr]).toEqual([0, expect.stringContaining(`cd '${dir}'\n  npm install\n`)]);
  expect(readdirSync(dir).sort()).toEqual(['.gitignore', 'package.json', 'plugins', 'server.conf', 'tsconfig.json']);
  const greet = async () => messages((await tickwright(['run', dir], { input: 'hello\nstop\n' })).stdout);
  expect(await greet()).toContain('Hello, Console! Your lucky number is 6. This is visit 1.');
  writeFileSync(join(dir, 'config/hello.conf'), 'greeting = Hi');
  expect(await greet()).toContain('Hi, Console! Your lucky number is 6. This is visit 2.');
});

test('it overwrites nothing, and adds nothing to a plugin or a config that is there', async () => {
  const files = { 'package.json': '{}', 'server.yaml': '', 'plugins/hello/index.js': '// mine' };
  const dir = folderWith(files);
  const { code, stdout } = await tickwright(['init', '.'], { cwd: dir });
  expect([code, stdout.match(/^wrote.*/gm)]).toEqual([0, ['wrote   .gitignore', 'wrote   tsconfig.json']]);
  for (const [name, content] of Object.entries(files)) expect(readFileSync(join(dir, name), 'utf8')).toBe(content);
  const refused = await tickwright(['init', join(dir, 'package.json')]);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(/^tickwright: Cannot write .*\.\n$/) });
});

test('--web writes a game whose tests pass and whose types hold', async () => {
  const dir = folderWith();
  expect((await tickwright(['init', '--web', dir])).stderr).toContain('open http://127.0.0.1:8080');
  expect(readdirSync(join(dir, 'plugins'))).toEqual(['dash']);
  symlinkSync(join(ROOT, 'node_modules'), join(dir, 'node_modules'));
  // A package may import itself by name, so this lets the folder find the build without an install.
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ name: 'tickwright', type: 'module', exports }));
  symlinkSync(join(ROOT, 'dist'), join(dir, 'dist'));
  const tested = await runNode(['--test', '--test-reporter=tap', 'plugins/dash/dash.test.mjs'], { cwd: dir });
  expect(tested.stdout).toContain('# pass 2\n# fail 0');
  expect(await typeErrors(dir)).toBe('');
});
