import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { typeErrors } from '../support/types.js';

const PAGE = `
import { connect, renderText } from 'tickwright/client';

const client = await connect<{ score: number }>('/', { name: 'Alex', storage: localStorage });
client.on('text', (text) => document.body.append(renderText(text)));
client.on('match', (match) => match.on('change', ({ score }) => score.toFixed()));
client.on('status', (status, reason) => status === 'closed' && reason?.code === 'KICKED');
// @ts-expect-error There is no such event.
client.on('message', () => {});
`;

test("a page's own build can check and bundle the client, with nothing of Node", async () => {
  const compilerOptions = { strict: true, noEmit: true, module: 'preserve', lib: ['es2022', 'dom'], types: [] };
  const dir = folderWith({
    'page.ts': PAGE,
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'node_modules/.keep': '',
  });
  symlinkSync(fileURLToPath(new URL('../..', import.meta.url)), join(dir, 'node_modules/tickwright'), 'junction');
  expect(await typeErrors(dir)).toBe('');
  const { warnings } = await build({ entryPoints: [join(dir, 'page.ts')], bundle: true, format: 'esm', write: false });
  expect(warnings).toEqual([]);
});
