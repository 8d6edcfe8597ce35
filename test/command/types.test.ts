import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { runNode } from '../support/program.js';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

test('arguments and events are inferred, and a wrong name or type does not compile', async () => {
  const compiled = await runNode([path('../../node_modules/typescript/bin/tsc'), '-p', path('./types')]);
  expect(compiled).toEqual({ code: 0, stdout: '', stderr: '' });
});
