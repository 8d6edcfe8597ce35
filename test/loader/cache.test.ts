import { readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Bundler } from '#src/loader/bundler.js';
import { folderWith } from '../support/folder.js';

function project() {
  const dir = folderWith({
    'main.ts': "export { word } from './word.js'; export { default as data } from './data.json'; import 'dependency';",
    'word.ts': "export const word = 'one';",
    'data.json': '1',
    'node_modules/dependency/index.js': '',
  });
  const cache = join(dir, 'cache');
  const entry = () => join(cache, readdirSync(cache)[0]);
  return {
    dir,
    entry,
    /** The code that a new process would get. */
    code: async (folder = cache) => {
      const bundler = new Bundler(folder);
      try {
        return readFileSync(new URL((await bundler.bundle(join(dir, 'main.ts'), 'plugin')).url), 'utf8');
      } finally {
        await bundler.dispose();
      }
    },
  };
}

test('unchanged code is not compiled again', async () => {
  const { dir, code, entry } = project();
  const first = await code();
  const { ino } = statSync(entry());
  writeFileSync(join(dir, 'notes.txt'), '');
  expect([await code(), statSync(entry()).ino]).toEqual([first, ino]);
});

test('whatever would change the outcome is seen', async () => {
  const { dir, code } = project();
  await code();
  const { atime, mtime } = statSync(join(dir, 'word.ts'));
  writeFileSync(join(dir, 'word.ts'), "export const word = 'two';");
  utimesSync(join(dir, 'word.ts'), atime, mtime);
  expect(await code()).toContain('"two"');
  writeFileSync(join(dir, 'data.json'), '12345');
  expect(await code()).toContain('12345');
  writeFileSync(join(dir, 'word.js'), "export const word = 'namesake';");
  expect(await code()).toContain('"namesake"');
  rmSync(join(dir, 'node_modules'), { recursive: true });
  await expect(code()).rejects.toThrow('Could not resolve "dependency"');
});

test('a damaged or unwritable cache is only a miss', async () => {
  const { dir, code, entry } = project();
  const first = await code();
  for (const damage of ['', 'null', '{"version":1}', readFileSync(entry(), 'utf8').slice(0, 200)]) {
    writeFileSync(entry(), damage);
    expect(await code()).toBe(first);
  }
  expect(await code(join(dir, 'main.ts', 'cache'))).toBe(first);
});
