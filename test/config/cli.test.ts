import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';

const FILE = '# Shop\n\n# Seats\nseats = 8 # small\nseed = 9007199254740993\nnames = [a, "b.c"]\ncopy = ${seats}\n';

function setUp() {
  const cwd = folderWith({ 'a.conf': FILE, 'broken.yml': 'a: 1\nb: [' });
  return {
    run: (...args: string[]) => tickwright(['config', ...args], { cwd, input: 'a: 1' }),
    text: (name: string) => readFileSync(join(cwd, name), 'utf8'),
  };
}

test('get prints resolved JSON', async () => {
  const { run } = setUp();
  expect((await run('get', 'a.conf')).stdout).toBe(
    '{\n  "seats": 8,\n  "seed": 9007199254740993,\n  "names": ["a", "b.c"],\n  "copy": 8\n}\n',
  );
  expect((await run('get', 'a.conf', 'names[1]', '--raw')).stdout).toBe('b.c\n');
  expect((await run('get', '-', 'a', '--format', 'yaml')).stdout).toBe('1\n');
  expect(await run('get', 'a.conf', 'saets')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/Did you mean 'seats'/),
  });
  expect(await run('get', 'none.conf')).toMatchObject({
    code: 1,
    stderr: 'tickwright: none.conf: There is no such file.\n',
  });
  expect((await run('get', 'a.conf', 'a..b')).code).toBe(2);
});

test('set changes one value, and nothing when it fails', async () => {
  const { run, text } = setUp();
  await run('set', 'a.conf', 'seats', '-3');
  await run('set', 'a.conf', 'names.0', 'null');
  await run('set', 'a.conf', 'motd', '[VIP] hi', '--string', '--comment', 'Greeting');
  expect((await run('set', 'a.conf', 'motd', '[VIP] hi')).code).toBe(2);
  expect((await run('set', 'a.conf', 'seed.x', '1')).code).toBe(1);
  expect(text('a.conf')).toBe(`${FILE.replace('8', '-3').replace('a, ', '')}# Greeting\nmotd = "[VIP] hi"\n`);
  expect([(await run('set', 'broken.yml', 'a', '2')).code, text('broken.yml')]).toEqual([1, 'a: 1\nb: [']);
});

test('check reports on every file', async () => {
  const { code, stdout, stderr } = await setUp().run('check', 'broken.yml', 'a.conf');
  expect([code, stdout, stderr]).toEqual([
    1,
    'a.conf: ok\n',
    expect.stringMatching(/^broken\.yml:2:5: .*\n {2}2 \| b: \[\n/),
  ]);
});

test('convert keeps comments, and replaces a file only when told to', async () => {
  const { run, text } = setUp();
  await run('convert', 'a.conf', 'a.yml');
  expect(text('a.yml')).toBe('# Shop\n\n# Seats\nseats: 8\nseed: 9007199254740993\nnames:\n  - a\n  - b.c\ncopy: 8\n');
  expect((await run('convert', 'a.yml', 'a.conf')).stderr).toMatch(/--force/);
  expect((await run('convert', 'a.conf', 'broken.yml', '--force')).code).toBe(1);
  expect([text('a.conf'), text('broken.yml')]).toEqual([FILE, 'a: 1\nb: [']);
});
