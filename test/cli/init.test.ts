import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { messages } from './support.js';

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
