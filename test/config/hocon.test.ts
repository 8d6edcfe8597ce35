import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ConfigLoader } from 'tickwright/config';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { opened, parsed, refusal } from './support.js';

test.each([
  ['a b c : 42, "x.y".z = 1, a."".b = 2', { 'a b c': 42, 'x.y': { z: 1 }, a: { '': { b: 2 } } }],
  [
    '{ foo include : 42, "include" : include, includes = [include] }',
    { 'foo include': 42, include: 'include', includes: ['include'] },
  ],
  ['a = [1 2 3 4], b = [[1, 2] [3]], c = [1\n,2,\n3\n]', { a: ['1 2 3 4'], b: [[1, 2, 3]], c: [1, 2, 3] }],
  ['a = 1e+3, b = 1e5 x, c = 1.10, d = v${c}, e = 007', { a: 1000, b: '1e5 x', c: 1.1, d: 'v1.10', e: 7 }],
  ['a = """x"""", b = """\\n"""', { a: 'x"', b: '\\n' }],
  ['a = /usr/bin // path\nb = "//#"', { a: '/usr/bin', b: '//#' }],
  ['big = 123456789012345678901234567890', { big: 123456789012345678901234567890n }],
  ['a { x = 1 }, a = null, a { y = 2 }', { a: { y: 2 } }],
  ['b { k { x = 1 } }, a = ${b}, a.k = null, a.k.y = 2', { b: { k: { x: 1 } }, a: { k: { y: 2 } } }],
  ['a = ${nothing}, a = 42', { a: 42 }],
  ['a = ${?a}foo, b = ${?b}, c = ${?x}${?y}, d = [${?x}]', { a: 'foo', d: [] }],
  ['p = "a:b", p = ${p}":c", p = ${p}":d"', { p: 'a:b:c:d' }],
  [
    'bar { a = ${foo.d}, b = 1 }, bar.b = 3, foo { c = ${bar.b}, d = 2 }, foo.d = 4',
    { bar: { a: 4, b: 3 }, foo: { c: 3, d: 4 } },
  ],
  ['a = 1, b = ${a}, a = ${b}', { a: 1, b: 1 }],
  ['base { l = [1] }, a = ${base}, a.l += 2, a.l += 3', { base: { l: [1] }, a: { l: [1, 2, 3] } }],
  ['base { l += 1 }, a = ${base} { l += 2 }', { base: { l: [1] }, a: { l: [1, 2] } }],
  ['a { l = [1] }, a = ${a} { l = ${a.l} [2] }', { a: { l: [1, 2] } }],
  ['base { x = 1 }, a = ${base} { y = ${a.x} }', { base: { x: 1 }, a: { x: 1, y: 1 } }],
  ['l = [{ a += 1, a += 2 }]', { l: [{ a: [1, 2] }] }],
  ['x = [1], y = ${x}, y += 2', { x: [1], y: [1, 2] }],
  ['a = [1], a = [${?a}, 2], b.c = ${?b}x, d { e = ${?d} }', { a: [2], b: { c: 'x' }, d: {} }],
  ['[1, {a = 2}]', [1, { a: 2 }]],
])('%j', async (text, expected) => expect(await parsed(text)).toEqual(expected));

test('the environment is the fallback for a substitution, unless the key is null', async () => {
  const env = { PORT: '80', HOME: '/home', EMPTY: '', l: 'x' };
  const text = 'port = 1, port = ${?PORT}, HOME = null, home = ${HOME}, e = ${EMPTY}, l += 1, c = ${?constructor}';
  expect(await parsed(text, { env })).toEqual({ port: '80', HOME: null, home: null, e: '', l: [1] });
});

test('an optional substitution inside the key that it names reads the environment', async () => {
  expect(await parsed('HOSTS = [${?HOSTS}]', { env: { HOSTS: 'a' } })).toEqual({ HOSTS: ['a'] });
});

test.each([
  ['a = [1], a += ${?a}', /part of what it refers to/],
  ['a = ${a}', /cycle/],
  ['a { b = ${a} }', /part of what it refers to/],
  ['a = [${a}]', /part of what it refers to/],
  ['a = ${a}, a { b = 1 }', /cycle/],
  ['a = 1, a += 2', /joins text with a list/],
  ['a = [1], b = ${a}" "${a}', /joins a list with text/],
  ['db.port = 1, a = ${db.prot}', /not set.*Did you mean 'port'/],
  ['a = [1,,2]', /comma/],
  ['${a} = 1', /reserved/],
  ['a = ${b', /close the substitution/],
  ['a = http://example.invalid', /character : is reserved/],
  ['a = "x" }', /closes nothing/],
  ['{ a = 1 } b = 2', /Nothing may follow/],
])('%j is refused', async (text, message) => expect((await refusal(parsed(text))).message).toMatch(message));

describe('includes', () => {
  test('resolve beside the including file, first within themselves, and merge in order', async () => {
    const { root, loader, folder } = await opened({
      'main.conf': 'top = t\nlist = [0]\nsub { list = [1], include required(file("parts/one")) }\nsub.x = 42',
      'parts/one.conf': 'x = 10, y = ${x}, z = ${top}, list += 2\ninclude "two.json"\nwho = conf',
      'parts/one.properties': '! note\nwho=properties\nlong.key\\ a : one \\\n   two\\u0021\nlong=lost',
      'parts/two.json': '{ "json": true }',
    });
    expect(root.node('sub').toJSON()).toEqual({
      list: [1, 2],
      x: 42,
      y: 42,
      z: 't',
      json: true,
      who: 'conf',
      long: { 'key a': 'one two!' },
    });
    expect(root.node('sub', 'json').origin).toEqual({ file: join(folder, 'parts/two.json'), line: 1, column: 3 });
    expect(loader.includes).toContain(join(folder, 'parts/one.json'));
  });

  test('take a file URL, and from a string need a folder', async () => {
    const dir = folderWith({ 'a.conf': 'a = 1' });
    expect(await parsed(`include url("${pathToFileURL(join(dir, 'a.conf')).href}")`, { dir })).toEqual({ a: 1 });
    expect((await refusal(parsed('include "a.conf"'))).message).toMatch(/not in a folder/);
  });

  test('are refused in a cycle, as a list, and when they fan out', async () => {
    expect((await refusal(opened({ 'a.conf': 'include "b"', 'b.conf': 'x { include "a" }' }))).message).toMatch(
      /cycle/,
    );
    expect((await refusal(opened({ 'a.conf': 'include "b"', 'b.json': '[]' }))).message).toMatch(/holds a list/);
    const fan = Array.from({ length: 20 }, (_, n) => [`f${n}.conf`, `include "f${n + 1}.conf"\n`.repeat(2)]);
    expect((await refusal(opened(Object.fromEntries(fan)))).reason).toBe('limit');
  });
});

describe('limits', () => {
  const doubling = (first: string, next: (previous: string) => string) =>
    [`a0 = ${first}`, ...Array.from({ length: 60 }, (_, n) => `a${n + 1} = ${next(`\${a${n}}`)}`)].join('\n');
  const aliases = Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`);

  test.each([
    ['nested lists', 'hocon', `a = ${'['.repeat(100_000)}`],
    ['a long path', 'hocon', `${'a.'.repeat(1000)}a = 1`],
    ['nested JSON', 'json', '{"a":'.repeat(10_000)],
    ['nested YAML', 'yaml', '['.repeat(2500) + ']'.repeat(2500)],
    ['nested YAML lists', 'yaml', `${'- '.repeat(8000)}a\nb`],
    ['nested YAML keys', 'yaml', `${'? '.repeat(8000)}\n- a`],
    ['many looks back', 'hocon', `${'a = ${?unset}\n'.repeat(2000)}a = ${'${?a}'.repeat(2000)}`],
    ['doubling text', 'hocon', doubling('xxxxxxxx', (a) => a + a)],
    ['doubling lists', 'hocon', doubling('[1]', (a) => a + a)],
    ['doubling sections', 'hocon', doubling('1', (a) => `{ x = ${a}, y = ${a} }`)],
    ['a long chain', 'hocon', Array.from({ length: 5000 }, (_, n) => `a${n} = \${a${n + 1}}`).join('\n')],
    ['doubling aliases', 'yaml', ['a0: &a0 x', ...aliases].join('\n')],
  ])('%s', async (_, format, text) => {
    const error = await refusal(parsed(text, { format }));
    expect([error.reason, error.line! > 0]).toEqual(['limit', true]);
    expect(error.message.length).toBeLessThan(600);
  });

  test('a text past the size limit is refused', async () => {
    expect((await refusal(ConfigLoader.fromString(' '.repeat(2 ** 25 + 1)).load())).reason).toBe('limit');
  });

  test('a long run of += is within them', async () => {
    expect(await parsed('a += 1\n'.repeat(10_000))).toEqual({ a: Array(10_000).fill(1) });
  });
});
