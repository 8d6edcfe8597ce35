import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planLoad } from '#src/plugin/order.js';
import { testServer } from '../support/server.js';
import { folderServer, OPEN_JOBS, source } from './support.js';

test('loads packages, folders and single files, dependencies first', async () => {
  const { server, ids, errors } = await folderServer({
    'plugins/a/index.ts': source('a', '', ['z', 'esm']),
    'plugins/a/a.test.ts': 'throw new Error("not a plugin")',
    'plugins/b/index.js': source('b'),
    'plugins/built/package.json': '{ "main": "out/main.js" }',
    'plugins/built/out/main.js': source('built'),
    'plugins/z.ts': `\uFEFF${source('z').replaceAll('\n', '\r\n')}`,
    'plugins/off.ts': source('off'),
    ...Object.fromEntries(
      ['z.jobs.ts', 'z.test.ts', 'types.d.ts', '_shared/x.ts', '.hidden.ts', 'z.ts~', 'README.md'].map((name) => [
        `plugins/${name}`,
        'throw new Error("not a plugin")',
      ]),
    ),
    'node_modules/@acme/esm/package.json': '{ "exports": { ".": { "types": "./x.d.ts", "import": "./lib/x.js" } } }',
    'node_modules/@acme/esm/lib/x.js': source('esm'),
    'node_modules/cjs/package.json': '{ "main": "main" }',
    'node_modules/cjs/main.js': `Object.defineProperty(exports, '__esModule', { value: true });
      exports.default = require('tickwright').definePlugin({ id: 'cjs', setup() {} });`,
    'elsewhere/near/index.ts': source('near'),
  });
  await server.loadFolder({ packages: ['@acme/esm', 'cjs', './elsewhere/near'], disabled: ['off'] });
  expect([ids(), errors()]).toEqual([['esm', 'cjs', 'near', 'z', 'a', 'b', 'built'], []]);
});

test('each broken plugin is reported once, with its file and line, and stops no other', async () => {
  const { server, dir, ids, problems, errors } = await folderServer({
    'plugins/syntax/index.ts': source('syntax', 'const = 1;'),
    'plugins/import/index.ts': "\nimport './gone.js';",
    'plugins/job/index.ts': source('job', OPEN_JOBS),
    'plugins/job/jobs.ts': '\n\nexport function (',
    'plugins/top.ts': '\nthrow new Error("at the top");',
    'plugins/setup.ts': source('setup', 'await null; throw new Error("in setup");'),
    'plugins/invalid.ts': source('no good'),
    'plugins/nothing.ts': 'export const x = 1;',
    'plugins/empty/notes.txt': '',
    'plugins/needy.ts': source('needy', '', ['fien']),
    'plugins/after-syntax.ts': source('after-syntax', '', ['syntax']),
    'plugins/after-setup.ts': source('after-setup', '', ['setup']),
    'plugins/hen.ts': source('hen', '', ['egg']),
    'plugins/egg.ts': source('egg', '', ['hen']),
    'plugins/fine.ts': source('fine'),
    'plugins/twin.ts': source('Fine'),
  });
  await server.loadFolder({ packages: ['absent'] });
  const expected = {
    absent: 'Run `npm install absent`',
    syntax: `${dir}/plugins/syntax/index.ts:6:11: Expected identifier`,
    import: 'import/index.ts:2:8: Could not resolve "./gone.js"',
    job: 'job/jobs.ts:3:17',
    top: 'top.ts:2:7 failed: at the top',
    setup: 'setup.ts:6:23: The setup() of plugin "setup" failed: in setup',
    invalid: "invalid.ts:2:16 failed: A plugin's id must be",
    nothing: 'has no default export',
    empty: 'has no index.ts or index.js',
    needy: `needy.ts:4: Plugin "needy" depends on "fien", which is not loaded. Did you mean 'fine'?`,
    'after-syntax': 'after-syntax.ts:4: Plugin "after-syntax" depends on "syntax", which could not be loaded',
    'after-setup': '"setup", which could not be loaded',
    hen: 'hen.ts:4: Plugin "hen" depends on "egg", which leads back to it: egg -> hen -> egg',
    egg: 'egg.ts:4',
    Fine: 'twin.ts:3: Another plugin already has the id "Fine"',
  };
  const matchers = Object.entries(expected).map(([id, text]) => [id, expect.stringContaining(text)]);
  expect(problems()).toEqual(Object.fromEntries(matchers));
  expect(ids()).toEqual(['fine']);
  await server.reload();
  expect(errors().map(({ plugin }) => plugin)).toHaveLength(matchers.length);
});

test('a wrong call is refused', async () => {
  await expect((await testServer()).server.loadFolder()).rejects.toThrow('needs a server with a folder');
  const { server } = await folderServer({});
  await expect(server.loadFolder({ packages: 'one' })).rejects.toThrow('must be an array of names');
  expect(await server.loadFolder()).toEqual([]);
});

test('a plan holds exactly the plugins whose dependencies can be met, each after those', () => {
  const id = fc.constantFrom(...'abcdefg'.split(''));
  const nodes = fc.uniqueArray(fc.record({ id, dependencies: fc.array(id, { maxLength: 2 }) }), {
    selector: (node) => node.id,
  });
  const holds = (wanted) => {
    const { order, obstacles } = planLoad(wanted, []);
    const ready = new Set();
    for (const node of order) {
      expect(node.dependencies.every((each) => ready.has(each))).toBe(true);
      ready.add(node.id);
    }
    for (const node of obstacles.keys()) expect(node.dependencies.every((each) => ready.has(each))).toBe(false);
    expect(order.length + obstacles.size).toBe(wanted.length);
  };
  fc.assert(fc.property(nodes, holds), { seed: 7, numRuns: 500 });
});
