import { execSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { PAGES, ROOT } from './pages.js';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const prose = (file: string) => readFileSync(file, 'utf8').replace(/^```[^]*?^```$/gm, '');

function anchorsOf(file: string) {
  const headings = [...prose(file).matchAll(/^#+ (.*)/gm)];
  return headings.map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

const linksOf = (page: string) => [
  ...prose(join(ROOT, page))
    .replace(/`.*?`/g, '')
    .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
];

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const file = join(ROOT, page);
  const broken = linksOf(page).filter(([, path, anchor]) => {
    const target = path === '' ? file : join(dirname(file), path);
    return !existsSync(target) || (anchor !== '' && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('every link of a packed page leads into the package', () => {
  // The folder holds only what the package's list names, so that packing it runs no build.
  const folder = folderWith({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
  for (const name of ['README.md', ...manifest.files.filter((each) => !/^(!|dist$)/.test(each))]) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
  const [{ files }] = JSON.parse(execSync('npm pack --dry-run --json', { cwd: folder, encoding: 'utf8' }));
  const packed = files.map(({ path }) => normalize(path));
  const isPacked = (target) => packed.some((path) => path === target || path.startsWith(join(target, '/')));
  const pages = packed.filter((path) => path.endsWith('.md'));
  const outside = pages.flatMap((page) =>
    linksOf(page).flatMap(([link, path]) =>
      path === '' || isPacked(join(dirname(page), path)) ? [] : `${page} ${link}`,
    ),
  );
  expect([pages.includes('README.md'), outside]).toEqual([true, []]);
});

test('the README links to every page', () => {
  const readme = prose(join(ROOT, 'README.md'));
  expect(PAGES.slice(1).filter((page) => !readme.includes(`](${page})`))).toEqual([]);
});
