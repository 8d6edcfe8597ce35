// Generated functions must give the same in place as they do as jobs. Few names are used, so that they often shadow.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loaderServer, pluginSource } from './support.js';

const TOP = `import { imported, K } from './more.js';
  const a = 2, b = a + 1, table = { x: { y: 5 }, list: [1, 2, 3] };
  function c(n) { return n + b; }
  class Box { static base = a; constructor(n) { this.n = n + Box.base; } }
  enum E { A = 7, B }`;
const OUTER = 'const b = 11, d = 12, rec = { x: { y: 13, z: null }, list: [4, 5], skip() {} }, none = undefined;';
const LEAVES = [
  'a',
  'b',
  'd',
  'n',
  'turn',
  'imported',
  'K.value',
  'E.B',
  'E[7].length',
  'table.x.y',
  'rec.x.y',
  "rec['list'][1]",
  'rec.list.length',
  'rec.list.indexOf(5)',
  '(rec?.x.z?.deep ?? 1)',
  '(none?.x.y ?? 2)',
  'Object.keys(rec.x).length',
];

const { expression } = fc.letrec<{ expression: string }>((tie) => {
  const [inner, name] = [tie('expression'), fc.constantFrom('a', 'b', 'd', 'n', 'imported')];
  const form = (make: (v: string, x: string, y: string) => string) =>
    fc.tuple(name, inner, inner).map((parts) => make(...parts));
  return {
    expression: fc.oneof(
      { maxDepth: 4, depthSize: 'max' },
      fc.constantFrom(...LEAVES),
      form((_, x, y) => `((${x} * 3 + ${y}) % 1009)`),
      form((_, x, y) => `(${x} % 2 ? c(${y}) : new Box(${y}).n)`),
      form((v, x, y) => `((${v}) => ${y})(${x})`),
      form((v, x, y) => `((p = ${x}) => { const ${v} = p; return ${y}; })()`),
      form((v, x, y) => `(({ k: ${v}, m = 1 }) => ${y} + m)({ k: ${x} })`),
      form((v, x) => `({ ${v} }.${v} + ${x})`),
      form((v, x, y) => `(() => { return f(${x}); function f(${v}) { return ${y} + f.name.length; } })()`),
      form((v, x, y) => `((s) => { for (const ${v} of [s, 1]) s += ${y}; return s; })(${x})`),
      form((v, x, y) => `((s) => { try { throw s; } catch (${v}) { return ${y}; } })(${x})`),
      form((v, x, y) => `new (class { f = ${x}; m(${v}) { return this.f + ${y}; } })().m(1)`),
      form((v, x, y) => `[...(function* (${v}) { yield ${y}; })(${x})][0]`),
      form((_, x, y) => `\`\${${x}}\${${y}}\`.length`),
    ),
  };
});

test.for([1, 2, 3])('with seed %i', async (seed) => {
  const bodies = fc.sample(expression, { seed, numRuns: 50 });
  const pairs = bodies.map((body, index) => {
    const work = index % 2 === 0 ? `(n) => ${body}` : `async function (n = 4) { return await ${body}; }`;
    return `pairs.push([${work}, job(${work})]);`;
  });
  const { run } = await loaderServer({
    'index.ts': pluginSource(
      `${OUTER} const pairs = [];
      for (let turn = 0; turn < 2; turn++) { ${pairs.join('\n')} }
      return Promise.all([0, 1].map((side) => Promise.all(pairs.map((pair) => pair[side](seed)))));`,
      `${TOP} const seed = ${seed};`,
    ),
    'more.ts': 'const a = 17; export const imported = a; export class K { static value = 19; } function f() {} f();',
  });
  const [inPlace, asJobs] = await run();
  expect(inPlace.filter(Number.isInteger)).toHaveLength(100);
  expect(new Set(inPlace).size).toBeGreaterThan(15);
  const described = (results: number[]) => results.map((result, index) => [bodies[index % 50], result]);
  expect(described(asJobs)).toEqual(described(inPlace));
});
