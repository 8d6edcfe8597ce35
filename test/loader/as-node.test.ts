// The same files run under plain Node, as a plugin and as a job, and must give the same.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runNode } from '../support/program.js';
import { loaderServer, pluginSource } from './support.js';

const PACKAGES = {
  'package.json': JSON.stringify({ type: 'module', imports: { '#dep': 'dep', '#own': './state.js' } }),
  'node_modules/dep/package.json': JSON.stringify({
    name: 'dep',
    type: 'module',
    exports: { '.': { import: './index.js', require: './index.cjs' }, './en.json': './en.json' },
  }),
  'node_modules/dep/index.js': 'export const state = {}; export const url = import.meta.url;',
  'node_modules/dep/index.cjs': "exports.kind = 'required';",
  'node_modules/dep/en.json': '{ "hello": "Hello" }',
  'state.js': 'export const state = {};',
  '_lang/de.json': '{ "hello": "Hallo" }',
  '_lang/fr.js': "export default 'Salut';",
};

const CASES = {
  names: `
    import { collide as imported, Shared as Other } from './namesakes.js';
    function collide() {} class Shared { static self = Shared; }
    export default function () {
      const early = hoisted.name, arrow = () => {}, collide = function () {}, { fallback = () => {} } = {};
      let later; later ??= async () => {};
      function hoisted() {}
      const inBlock = []; { inBlock.push(imported.name, Other.name, one.name, two.name, typeof three); function one() {} async function* two() {} function three() {} }
      switch (1) { case 1: function cased() {} inBlock.push(cased.name); }
      const self = function imported(n) { return n ? imported(0) : imported.name; };
      class Local { field = () => {}; static make() { function Local() {} return new Local(); } }
      const methods = { key: () => {}, 'odd "name"': function () {}, __proto__: null };
      const made = new (function Made() {})();
      return [early, arrow.name, collide.name, fallback.name, later.name, inBlock, self(1), Shared.name, new Local().field.name,
        Local.make().constructor.name, Object.values(methods).map((each) => each.name), made.constructor.name, [() => {}][0].name];
    }`,
  attributes: `
    import en from 'dep/en.json' with { type: 'json' };
    import de from './_lang/de.json' with { type: 'json' };
    export default async () => [en, de, (await import('dep/en.json', { with: { type: 'json' } })).default];`,
  computedImports: `
    import { state } from './state.js'; import * as dep from 'dep';
    export default async () => {
      const [de, fr, name, own] = ['de', 'fr', 'dep', './state.js'];
      return [
        (await import(\`./_lang/\${de}.json\`, { with: { type: 'json' } })).default,
        (await import('./_lang/' + fr + '.js')).default,
        await import(\`./_lang/\${name}.js\`).catch((error) => error.code),
        (await import(name)).state === dep.state,
        (await import(own)).state === state,
        (await import(new URL('./_lang/fr.js', import.meta.url))).default,
        typeof (await import('node:' + 'os')).cpus,
        await import('missing' + name).catch((error) => error.code),
      ];
    };`,
  meta: `
    const { url, dirname } = import.meta;
    export default () => [url, dirname, import.meta.filename, ...['dep', './nothing.js', '#own', 'fs'].map((name) => import.meta.resolve(name))];`,
  commonJs: "import common from './common.cjs'; export default common;",
  aliases: `
    import * as aliased from '#dep'; import * as dep from 'dep'; import * as own from '#own'; import { state } from './state.js';
    export default () => [aliased.state === dep.state, aliased.url, own.state === state];`,
  asyncOrder: `
    export default async () => {
      const log = [];
      const clock = (async () => { for (let tick = 0; tick < 60; tick++) { await null; log.push(tick); } })();
      async function* inner() { try { log.push(yield 1); yield; return Promise.resolve(2); } finally { await 0; log.push('closed'); } }
      async function* outer() { log.push(yield* inner()); yield* [Promise.resolve(3), 4]; }
      rows: for await (const a of outer()) for await (const b of [1, 2]) { log.push([a, b]); if (a === 4) break rows; continue rows; }
      for await (const a of inner()) break;
      const object = async (n = 1) => ({ n: await (0, n), m: -(await 2) }), bare = async (n) => await n;
      try { await Promise.reject(1); } catch { log.push(await object(), await bare(5)); } finally { log.push('finally'); }
      try { for await (const a of 5); } catch (error) { log.push(error.name); }
      await clock;
      return log;
    };`,
  asText: `
    export default async () => {
      const __frame = 1, __ended = 2;
      for (const n of [__ended]) await n;
      const sum = async (list) => { let all = 0; for (const n of list) all += n; for await (const n of list) all += await n; return all; };
      return (0, eval)('(' + sum + ')')([__frame, __ended]);
    };`,
  oddAwaits: `
    export default async () => {
      const o = { self() { return this; }, Base: class { base = 1; } }, tag = (parts, ...values) => values;
      class Odd extends (await o.Base) { [await 'key'] = 2; static async *talk() { return yield* [await (yield yield 1)]; } }
      async function shadows(a) { var b; const kinds = [typeof a, typeof b]; function a() {} function b() {} await 0; return kinds; }
      let n; [n = await 3] = [];
      block: { for await (n of [n + 1]) break block; }
      do await 0; while (await false);
      switch (await 1) { case await 1: for (;;) break; }
      const talk = Odd.talk();
      return [new Odd(), new (await o.Base)(), o?.[await 'self']() === o, tag\`\${await 1}\`, (await 2) ** 2, n, await shadows(1),
        await talk.next(), await talk.next(5), await talk.next(6), await talk.next()];
    };`,
  loops: `
    export default () => {
      const log = [];
      a: for (let i = 0; i < 300; i++) { if (i > 1) continue a; do log.push(i); while (false); for (const key in { x: 1 }) continue a; }
      if (log.length) while (log.length < 4) log.push('w'); else for (;;);
      for (var n = 0; n < 200; n++);
      const closures = []; for (let i = 0; i < 2; i++) closures.push(() => i);
      return [log, n, closures.map((each) => each())];
    };`,
};

const FILES = {
  ...PACKAGES,
  ...Object.fromEntries(Object.entries(CASES).map(([name, code]) => [`${name}.js`, code])),
  'namesakes.js': 'export function collide() {} export class Shared {}',
  'common.cjs': `#!/usr/bin/env node
    const name = 'dep', language = 'de';
    module.exports = () => [{ __dirname }, __filename, require.resolve('dep'), require.resolve('./state.js'), require(name).kind,
      require(\`./_lang/\${language}.json\`), require('./_lang/' + language), typeof require.cache];`,
  'all.js': `${Object.keys(CASES)
    .map((name) => `import ${name} from './${name}.js';`)
    .join('')}
    export async function all() {
      const outcomes = {};
      for (const [name, run] of Object.entries({ ${Object.keys(CASES).join()} })) outcomes[name] = await run();
      return JSON.stringify(outcomes);
    }`,
  'index.js': pluginSource(
    "return [await plugin.sync.resume(all()), await job(() => all())(), await plugin.async.module(() => import('./all.js')).all()];",
    "import { all } from './all.js';",
  ),
};

test('a plugin, a job() and a job module give what Node gives', async () => {
  const { run, dir } = await loaderServer(FILES);
  const script = "console.log(await (await import('./all.js')).all())";
  const [node, outcomes] = await Promise.all([
    runNode(['--input-type=module', '-e', script], { cwd: dir }),
    run('index.js'),
  ]);
  expect(node.code, node.stderr).toBe(0);
  for (const outcome of outcomes) expect(JSON.parse(outcome)).toEqual(JSON.parse(node.stdout));
});

test('a computed import finds TypeScript, JSON without its attribute, and files that come later', async () => {
  const { run, dir, server, until, probes } = await loaderServer({
    'index.tsx': pluginSource(
      'return { url: import.meta.url, word: async (name) => (await import(`./_lang/${name}`)).default };',
    ),
    '_lang/de.json': '"Hallo"',
    '_lang/fr.ts': "export default 'Salut' as string;",
  });
  const { url, word } = await run('index.tsx');
  expect([url, await word('de.json'), await word('fr.js')]).toEqual([`file://${dir}/index.tsx`, 'Hallo', 'Salut']);
  writeFileSync(join(dir, '_lang/es.ts'), "export default 'Hola' as string;");
  await until(server.reload('probe'));
  expect(await probes['probe'].word('es.js')).toBe('Hola');
});

test('naming a closure makes no call, since that made such loops forty times slower', async () => {
  const { run } = await loaderServer({
    'index.ts': pluginSource(`return function make() {
      const arrow = () => 1, named = function again() { return again; };
      function declared() {}
      { function inBlock() {} async function waits() {} }
      return { key: () => 1 };
    };`),
  });
  expect(String(await run())).not.toMatch(/__name|defineProperty/);
});

test('a file that was compiled from another keeps its own map', async () => {
  const map = { version: 3, sources: ['src/original.ts'], names: [], mappings: 'AAyCA' };
  const { run, dir, failure } = await loaderServer({
    'index.ts': pluginSource('return job(() => fail());', "import { fail } from './built.js';"),
    'built.js': `export function fail() { throw new Error('here'); }\n//# ${'source'}MappingURL=built.js.map`,
    'built.js.map': JSON.stringify(map),
  });
  expect((await failure((await run())())).stack).toContain(`${dir}/src/original.ts:42`);
});
