// What a job() takes with it, and what it leaves.
import { expect, test } from 'vitest';
import { loaderServer, outcomeOf, pluginSource } from './support.js';

test('every way of naming a variable finds it', async () => {
  const outcome = await outcomeOf(
    `
    const [a, b, key, point, none, text] = [1, 2, 'x', { x: 3, deep: { y: 4 } }, undefined, 'hello'];
    const sum = job(({ p = a, ...rest }, [q] = [b]) => { const { [key]: r } = point; return p + q + r + rest.s; });
    const turns = [];
    for (let turn = 0; turn < 3; turn++) turns.push(job(() => turn));
    enum Local { A = 5, B }
    return {
      destructuring: await sum({ s: 10 }),
      shorthand: await job(() => ({ a, b, SCALE }))(),
      made: await job(() => new Box(a, new Date(b)).total)(),
      chains: await job(() => [point?.deep?.y, none?.deep.y, point.missing?.z, text.length, text.toUpperCase?.()])(),
      missing: await job(() => point.missing.z)().catch((error) => error.name),
      shadowed: await job((a) => { const SCALE = 7; { let b = 8; a += b; } return [a, b, SCALE, scaled(1)]; })(1),
      nested: await job(() => { function inner() { return () => a + later(); } function later() { return b; } return inner()(); })(),
      enums: await job(() => [Color.Green, Color[Color.Red], Local[Local.B], Space.twice(b)])(),
      turns: await Promise.all(turns.map((each) => each())),
      template: await job(() => tag\`\${a}-\${point.x}\`)(),
      recursive: await job(function fact(n) { return n < 2 ? a : n * fact(n - 1); })(5),
      named: await job(scaled)(4),
      own: await job(function () { return { n: a, get twice() { return this.n * 2; } }.twice + arguments.length; })(0, 0),
      decorated: await job(() => [new Marked().field, Marked.name, Marked.seen])(),
      isWorker: await job(() => !isMainThread)(),
    };`,
    `import { isMainThread } from 'node:worker_threads';
    const SCALE = 10;
    const scaled = (n) => n * SCALE;
    class Box { constructor(n, date) { this.total = n + date.getTime(); } }
    enum Color { Red, Green }
    namespace Space { export const twice = (n) => n * 2; }
    function tag(parts, ...values) { return parts.join('|') + values.join(); }
    const double = () => (value) => value * 2;
    const note = (type, context) => void context.addInitializer(function () { this.seen = true; });
    @note class Marked { @double field = 21; }`,
  );
  expect(outcome).toEqual({
    destructuring: 16,
    shorthand: { a: 1, b: 2, SCALE: 10 },
    made: 3,
    chains: [4, undefined, undefined, 5, 'HELLO'],
    missing: 'TypeError',
    shadowed: [9, 2, 7, 10],
    nested: 3,
    enums: [1, 'Red', 'B', 4],
    turns: [0, 1, 2],
    template: '|-|1,3',
    recursive: 120,
    named: 40,
    own: 4,
    decorated: [42, 'Marked', true],
    isWorker: true,
  });
});

test('variables are copied at each call, and only the members that are used', async () => {
  const outcome = await outcomeOf(`
    let count = 1;
    const live = { server: plugin.server, stats: { level: 3, callback() {} }, names: ['Alex'] };
    const read = job(() => [count, live.stats.level, live.names.includes('Bea'), plugin.id]);
    const first = read();
    count = 2;
    live.names.push('Bea');
    return [await first, await read()];`);
  expect(outcome).toEqual([
    [1, 3, false, 'probe'],
    [2, 3, true, 'probe'],
  ]);
});

test('a value that cannot cross rejects its call, and is named as its author named it', async () => {
  const outcome = await outcomeOf(
    `
    const { server } = plugin;
    const helper = () => 1;
    const holder = { inner: [1, new WeakMap()] };
    const calls = [job(() => server.players.get('x'))(), job(() => helper())(), job(() => holder.inner)(), job((a, b) => holder.inner[0])(1, helper)];
    return Promise.all(calls.map((call) => call.catch(({ code, path }) => [code, path])));`,
    'const helper = 1, holder = 2; console.assert(helper + holder);',
  );
  expect(outcome).toEqual(
    ['server.players', 'helper', 'holder.inner[1]', 'args[1]'].map((path) => ['INVALID_DATA', path]),
  );
});

test('nothing else of the file runs on a worker, and each thread has its own constants', async () => {
  const outcome = await outcomeOf(
    'return [await job(() => [fib(30), memo.size, globalThis.ranHere, bump(), bump()])(), memo.size, bump()];',
    `import { bump } from './counter.js'; import { unused } from './main-only.js';
    const memo = new Map(), other = (globalThis.ranHere = unused);
    function fib(n) { if (!memo.has(n)) memo.set(n, n < 2 ? n : fib(n - 1) + fib(n - 2)); return memo.get(n); }`,
    {
      'counter.ts': 'let count = 0; export const bump = () => ++count;',
      'main-only.ts':
        "import { isMainThread } from 'node:worker_threads'; if (!isMainThread) throw new Error('on a worker'); export const unused = 1;",
    },
  );
  delete globalThis.ranHere;
  expect(outcome).toEqual([[832_040, 31, undefined, 1, 2], 0, 1]);
});

test('job is found by what was imported', async () => {
  const { run } = await loaderServer({
    'index.ts': pluginSource(
      `const own = (() => { const job = (work) => work; return job(() => 'not a job')(); })();
      const { job: taken } = all;
      const made = [renamed(() => threadId), all.job(() => threadId), passed(() => threadId), kit.job(() => threadId), taken(() => threadId), common];
      return [own, other(() => 'nor this')(), ...(await Promise.all(made.map((each) => each()))).map((id) => id > 0)];`,
      `import { job as renamed } from 'tickwright'; import * as all from 'tickwright'; import { threadId } from 'node:worker_threads';
      import { passed, job as other } from './passing.js'; import * as kit from './kit.js'; import { common } from './common.cjs';`,
    ),
    'passing.ts': "export { job as passed } from './kit.js'; export const job = (work) => work;",
    'kit.ts': "export * from 'tickwright';",
    'common.cjs':
      "const { job } = require('tickwright'); const threads = require('node:worker_threads'); exports.common = job(() => threads.threadId);",
  });
  expect(await run()).toEqual(['not a job', 'nor this', true, true, true, true, true, true]);
});

test('a job inside a job runs as part of it, on copies, and refuses options that cannot apply', async () => {
  const outcome = await outcomeOf(
    `const outer = 1;
    const nested = job(async (n) => {
      const list = [n];
      const inner = job((given) => (given.push(0), given.length + n + outer));
      return [await inner(list), list.length, await twice(n), await imported()];
    });
    return [await nested(5), await job(() => twice.with({ timeout: 5 })(1))().catch((error) => error.message)];`,
    "import { imported } from './more.js'; const twice = job((n) => n * 2);",
    { 'more.ts': "import { job } from 'tickwright'; export const imported = job(() => 'imported');" },
  );
  expect(outcome).toEqual([[8, 1, 10, 'imported'], expect.stringContaining('its timeout cannot apply')]);
});

test('a job is named by its option, its variable or its place, and its stack names its line', async () => {
  const { run, dir } = await loaderServer({
    'index.ts': pluginSource(
      `const lookUp = job(() => currentJob().name).with({ retries: 1 });
      const fails = job(async () => {
        await null;
        throw new Error('here');
      });
      const others = [job(() => currentJob().name, { name: 'given' }), job(() => currentJob().name), { key: job(() => currentJob().name) }.key];
      return [await Promise.all([lookUp, ...others].map((each) => each())), await fails().catch((error) => error)];`,
      'const lookUp = 0; console.assert(!lookUp);',
    ),
  });
  const [names, error] = await run();
  expect(names).toEqual(['lookUp', 'given', 'index.ts:9', 'key']);
  expect([error.job, error.stack.split('\n')[1]]).toEqual(['fails', expect.stringContaining(`${dir}/index.ts:7:15`)]);
});

test.for([
  ['the outer this', 'class A { n = 1; go = job(() => this.n); }', '', '4:33', 'cannot use the "this"'],
  ['outer arguments', 'function f() { job(() => arguments[0]); }', '', '4:26', 'cannot use the "arguments"'],
  ['a private member', 'class A { #n; go(a) { job(() => a.#n); } }', '', '4:35', 'cannot use #n'],
  ['a top-level let', 'job(() => count);', 'let count = 0;', '4:11', '"count", a top-level let'],
  ['one behind a function', 'job(() => get());', 'var n = 0; const get = () => n;', '2:30', '"n", a top-level var'],
  [
    'a changed const',
    "job(() => bans.has('a')); bans.set('a', 1);",
    'const bans = new Map();',
    '4:11',
    'line 4 changes',
  ],
  [
    'one filled at the top',
    'job(() => list);',
    'const list = []; for (const n of [1]) list.push(n);',
    '4:11',
    'line 2 changes',
  ],
  [
    'one changed by a helper',
    'job(() => o.n); up();',
    'const o = { n: 0 }; function up() { o.n++; }',
    '4:11',
    'line 2 changes',
  ],
  [
    'one changed as an argument',
    'job(() => t);',
    'const t = []; function fill(l) { l.push(1); } fill(t);',
    '4:11',
    'line 2 changes',
  ],
  [
    'one changed by an alias',
    'job(() => t); const { a } = t; a.n = 1;',
    'const t = { a: {} };',
    '4:11',
    'line 4 changes',
  ],
  [
    'one changed by its method',
    'job(() => r); r.note(1);',
    'class R { l = []; note(n) { this.l.push(n); } } const r = new R();',
    '4:11',
    'line 4 changes',
  ],
  ['one that is merged into', 'job(() => c); Object.assign(c, {});', 'const c = {};', '4:11', 'line 4 changes'],
  ['a changed static field', 'job(() => C.n); C.n = 2;', 'class C { static n = 1; }', '4:11', 'line 4 changes'],
  [
    'a changed import',
    "job(() => bans.size); bans.add('a');",
    "import { bans } from './state.js';",
    '4:11',
    'line 4 changes',
  ],
  ['a counter', 'let hits = 0; job(() => hits++);', '', '4:25', 'changes "hits", but it has only a copy'],
  ['a list', 'const list = []; job(() => list.push(1));', '', '4:28', 'changes "list"'],
  ['a deep member', 'const a = { b: {} }; job(() => { delete a.b?.c; });', '', '4:41', 'changes "a"'],
  ['a destructuring', 'let a; job(() => { [{ a }] = [{}]; });', '', '4:23', 'changes "a"'],
  ['a group', 'const g = new Map(); job(() => { g.get(1).push(2); });', '', '4:34', 'changes "g"'],
  ['each item', 'const l = []; job(() => { for (const p of l) p.n = 1; });', '', '4:43', 'changes "l"'],
  ['a function out of sight', 'const f = () => 1; job(f);', '', '4:24', 'written in place'],
])('%s stops the load, with its place', async ([, body, top, place, text]) => {
  const { run, dir } = await loaderServer({
    'index.ts': pluginSource(body, top),
    'state.ts': 'export const bans = new Set();',
  });
  const error = await run().catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'LOAD_FAILED', message: expect.stringContaining(`${dir}/index.ts:${place}: `) });
  expect(error.message).toContain(text);
});

test('what only looks like a change loads', async () => {
  const outcome = await outcomeOf(
    `const list = [3, 1, 2], limit = 2;
    const moved = ORIGIN.add(1);
    return job(() => { let left = limit; left--; const [...copy] = list; copy.push(0); return [[...list].sort(), left, copy.length, ORIGIN.add(2).n]; })();`,
    'class Vec { constructor(n) { this.n = n; } add(n) { return new Vec(this.n + n); } } const ORIGIN = new Vec(0);',
  );
  expect(outcome).toEqual([[1, 2, 3], 1, 4, 2]);
});

const STATE = {
  'state.ts': `export const bans = new Set(), table = [], cache = new Map();
    export let motd = '';
    export function setMotd(text) { motd = text; }
    export function remember(key) { cache.set(key, 1); }
    for (const n of [1, 2]) table.push(n);`,
  'barrel.ts': "export * from './state.js'; export { bans as banned } from './state.js';",
  'commands.ts': "import * as state from './state.js';\nexport const ban = (name) => state.bans.add(name);",
};
const SHARING =
  "import { banned, cache, motd, remember, setMotd, table } from './barrel.js'; import { ban } from './commands.js';";

test.for([
  ["job(() => banned.size); ban('Alex');", 'commands.ts:2'],
  ["job(() => motd); setMotd('Hello');", 'state.ts:3'],
])('a change that another file makes stops the load: %s', async ([body, place]) => {
  const { run, dir } = await loaderServer({ 'index.ts': pluginSource(body, SHARING), ...STATE });
  await expect(run()).rejects.toThrow(new RegExp(`${dir}/index.ts:4:11: A job uses .*${dir}/${place} changes`));
});

test('changes that the workers make too, or that nothing makes, are no obstacle', async () => {
  const body = "return job(() => (remember('key'), [cache.size, table, banned.size, motd]))();";
  expect(await outcomeOf(body, SHARING, STATE)).toEqual([1, [1, 2], 0, '']);
});

test.for([
  [
    'a class that changes itself',
    'job(() => R.l); R.add(1);',
    'class R { static l = []; static add(n) { R.l.push(n); } }',
  ],
  [
    'a class that counts its instances',
    'job(() => A.n); new A();',
    'class A { static n = 0; constructor() { A.n++; } }',
  ],
  [
    'an inherited method',
    'job(() => b); b.note(1);',
    'class A { l = []; note(n) { this.l.push(n); } } class B extends A {} const b = new B();',
  ],
  [
    'a private method',
    'job(() => a); a.note(1);',
    'class A { #l = []; #put(n) { this.#l.push(n); } note(n) { this.#put(n); } } const a = new A();',
  ],
  ['a kind of Map', 'job(() => b); console.assert(b.set(1, 1));', 'class Bans extends Map {} const b = new Bans();'],
  ["a cache of a package's", "job(() => c); plugin.on('ping', (e) => c.set(e, 1));", 'const c = new Cache();'],
  ['a Set in an object', 'job(() => s); console.assert(s.bans.add(1));', 'const s = { bans: new Set() };'],
  ['one of two', 'job(() => a); (plugin ? a : b).push(1);', 'const a = [], b = [];'],
  ['the values of an object', 'job(() => o); for (const v of Object.values(o)) v.n++;', 'const o = { a: { n: 0 } };'],
  ['the items of a copy', 'job(() => l); const top = [...l].sort().slice(1); top[0].n++;', 'const l = [];'],
  ['the items of a selection', 'job(() => l); l.filter(Boolean).map((p) => p.n++);', 'const l = [];'],
])('a change on the main thread is seen through %s', async ([, body, top]) => {
  await expect(outcomeOf(body, top)).rejects.toThrow(/index.ts:4:11: A job uses .* changes on the main thread/);
});

test('a decorated class is named as its author named it', async () => {
  const top = 'const same = (value) => value; class A { static l = []; @same static add(n) { A.l.push(n); } }';
  await expect(outcomeOf('job(() => A.l); A.add(1);', top)).rejects.toThrow('A job uses "A"');
});

test('a job in a method takes its own class along', async () => {
  const members = 'static twice(n) { return n * 2; } go() { return job(() => SELF.twice(2))(); }';
  const top = `const same = (value) => value;
    class Plain { ${members.replace('SELF', 'Plain')} }
    @same class Marked { ${members.replace('SELF', 'Marked')} }`;
  expect(await outcomeOf('return [await new Plain().go(), await new Marked().go()];', top)).toEqual([4, 4]);
});

test('changing a copy of a list, or making new values of its items, is no change', async () => {
  const outcome = await outcomeOf(
    `const rows = [{ n: 2 }, { n: 1 }];
    return job(() => {
      const copy = rows.filter(Boolean);
      copy[0] = { n: 3 };
      copy.push(...Object.values(rows));
      return [copy.sort((a, b) => a.n - b.n).map(({ n }) => n), MOVED.length, POINTS.map((p) => p.add(1).n)];
    })();`,
    `class Vec { constructor(n) { this.n = n; } add(n) { return new Vec(this.n + n); } }
    const POINTS = [new Vec(1)], MOVED = POINTS.map((p) => p.add(1));`,
  );
  expect(outcome).toEqual([[1, 1, 2, 3], 1, [2]]);
});

const BEHIND = {
  'bans.ts': `const bans = new Set();
    export function ban(name) { bans.add(name); }
    export const isBanned = (name) => bans.has(name);`,
  'notes.ts': `class Notes { all = []; note(text) { this.all.push(text); } count() { return this.all.length; } }
    export const notes = new Notes(); export default new Notes();`,
  'builtin.ts': "import { ban } from './bans.js'; ban('Herobrine'); export { isBanned as isBarred } from './bans.js';",
};

test.for([
  ["job(() => isBanned('a')); ban('a');", "import { ban, isBanned } from './bans.js';", '"bans", which .*bans.ts:2'],
  ["job(() => notes.count()); notes.note('a');", "import { notes } from './notes.js';", '"notes", which .*index.ts:4'],
  ["job(() => notes.count()); notes.note('a');", "import notes from './notes.js';", '"default", which .*index.ts:4'],
])('state behind an import stops the load if only the main thread changes it: %s %s', async ([body, top, text]) => {
  await expect(outcomeOf(body, top, BEHIND)).rejects.toThrow(new RegExp(`index.ts:4:11: A job uses ${text} changes`));
});

test('state behind an import may be read on both sides, and filled by a file that workers import too', async () => {
  const body = "return [notes.count(), await job(() => [notes.count(), isBarred('Herobrine')])()];";
  const top = "import { isBarred } from './builtin.js'; import { notes } from './notes.js';";
  expect(await outcomeOf(body, top, BEHIND)).toEqual([0, [0, true]]);
});

test('job is found as a default export', async () => {
  const files = { 'kit.ts': "import { job } from 'tickwright'; export default job;" };
  expect(await outcomeOf('return inWorker(() => 1)();', "import inWorker from './kit.js';", files)).toBe(1);
});
