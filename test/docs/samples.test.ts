// Every TypeScript sample in the manual compiles and runs. One whose first line is `// name.ts` is a file of that name.
// So is a HOCON sample whose first line is `# assets/name`.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { runNode } from '../support/program.js';
import { typeErrors } from '../support/types.js';
import { PAGES, ROOT } from './pages.js';

// Inside the package, so that its own name resolves.
const OUT = join(ROOT, '.build/samples');
const RUNNER = fileURLToPath(new URL('./run-samples.js', import.meta.url));

rmSync(OUT, { recursive: true, force: true });
const pages = PAGES.map((page) => ({ page, files: extract(page) })).filter(({ files }) => files.length > 0);

/** Writes a page's samples out, and returns those to run. `ts needs=…` marks one that needs an outside server. */
function extract(page: string) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  for (const [, content, name] of text.matchAll(/^```hocon\n(# (assets\/[\w./-]+)\n[^]*?)^```$/gm)) {
    mkdirSync(dirname(join(OUT, page, name)), { recursive: true });
    writeFileSync(join(OUT, page, name), content);
  }
  const blocks = [...text.matchAll(/^```ts( needs=.+)?\n([^]*?)^```$/gm)];
  return blocks.flatMap(([, needs, code], index) => {
    const file = join(OUT, page, /^\/\/ ([\w./-]+)\.ts\b/.exec(code)?.[1] ?? `sample-${index + 1}`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(`${file}.ts`, code);
    writeFileSync(`${file}.js`, transformSync(code, { loader: 'ts', target: 'node20' }).code);
    return needs === undefined ? [`${file}.js`] : [];
  });
}

describe.each(pages)('$page', ({ page, files }) => {
  test('compiles', async () => {
    const compilerOptions = { noEmit: true, rootDir: '.', noUnusedLocals: false, noUnusedParameters: false };
    const project = { extends: join(ROOT, 'tsconfig.json'), compilerOptions, include: ['**/*.ts'] };
    writeFileSync(join(OUT, page, 'tsconfig.json'), JSON.stringify(project));
    expect(await typeErrors(join(OUT, page))).toBe('');
  });

  test('runs', async () => {
    const { code, stdout, stderr } = await runNode([RUNNER, ...files], { cwd: folderWith() });
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).not.toMatch(/"level":[56]0/);
  });
});
