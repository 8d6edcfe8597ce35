// Version 0.1.0 read and wrote these extensions as HOCON. It wrote the samples, and the same bytes for each extension.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettings } from 'tickwright/config';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { folderWith } from '../support/folder.js';
import { edited, opened, parsed, refusal, settingsFrom } from './support.js';

const sample = (name: string) => readFileSync(new URL(`samples/${name}-0.1.0.properties`, import.meta.url), 'utf8');
const LOOKALIKES = ['ini', 'env', 'json5', 'hjson', 'hcl'];
const FLAT = z.object({ motd: z.string().default('Hello, you'), max: z.int().default(3) });
const NESTED = {
  motd: 'Hello, you',
  max: 3,
  rate: 1e-7,
  open: true,
  mode: 'easy',
  two: 'two words',
  id: '007',
  none: null,
  rules: 'Be "kind"\nC:\\games é ${x}',
  worlds: ['lobby', 'the end'],
  empty: [],
  kits: [{ name: 'a', cost: -1 }],
  prices: { 'minecraft:stone': 1.5, 'a.b': 2 },
  nothing: {},
  db: { host: 'h:1' },
};

test.each(['properties', ...LOOKALIKES])('a .%s file of version 0.1.0 is read and saved as HOCON', async (end) => {
  const { root, loader, text } = await opened({ [`a.${end}`]: sample('nested') });
  expect(root.toJSON()).toEqual(NESTED);
  root.node('db', 'host').set('h:2');
  await loader.save(root);
  expect(text()).toBe(sample('nested').replace('h:1', 'h:2'));
  expect(await parsed(sample('null'), { name: `a.${end}` })).toEqual({ max: 3, owner: null });
});

describe('a .properties file', () => {
  test('in the earlier layout gets one warning, and new defaults in HOCON', async () => {
    const schema = FLAT.extend({ tips: z.array(z.string()).default(['a, b']), tag: z.null().default(null) });
    const { settings, warnings, text } = await settingsFrom(schema, 'a.properties', sample('flat'));
    expect(settings).toEqual({ motd: 'Hello, you', max: 3, tips: ['a, b'], tag: null });
    expect(warnings).toEqual([expect.stringMatching(/^a\.properties: .*HOCON.*\.conf.*format/)]);
    expect(text()).toBe(`${sample('flat')}tips = ["a, b"]\ntag = null\n`);
  });

  test('too large for the calling thread is told apart too', async () => {
    const text = `${sample('flat')}# ${'x'.repeat(200_000)}\n`;
    expect(await edited({ 'a.properties': text }, (root) => root.node('motd').set('Hi'))).toMatch(/^motd = "Hi"\n/);
  });

  test.each([
    ['a="x"', { a: '"x"' }],
    ['a = "x"\nb=1', { a: '"x"', b: 1 }],
    ['a = [Admin]\nb = You are #1', { a: '[Admin]', b: 'You are #1' }],
    ['a : "x"', { a: '"x"' }],
    ['a = Server #1', { a: 'Server #1' }],
    ['a = Say "hi" now', { a: 'Say "hi" now' }],
    ['a = [Shop] Welcome\nb = "x"', { a: '[Shop] Welcome', b: '"x"' }],
    ['a = "x"\nb = http://h', { a: '"x"', b: 'http://h' }],
  ])("%j keeps Java's rules", async (text, value) => {
    expect(await parsed(text, { name: 'a.properties', onWarning: expect.unreachable })).toEqual(value);
  });

  test("keeps Java's rules when its format is given, when it is included, and when it is new", async () => {
    const files = { 'a.properties': sample('flat') };
    expect((await opened(files, { format: 'properties' })).root.node('motd').getString()).toBe('"Hello, you"');
    const { root } = await opened({ 'a.conf': 'include "a.properties"', ...files });
    expect(root.node('motd').getString()).toBe('"Hello, you"');
    expect((await settingsFrom(FLAT, 'a.properties')).text()).toBe('motd=Hello, you\nmax=3\n');
  });

  test.each(['"Bob"', '[Shop]', 'null'])('does not turn into HOCON by a save of %s', async (value) => {
    const { root, loader } = await opened({ 'a.properties': 'name = Bob\n' });
    root.node('name').set(value);
    await loader.save(root);
    expect((await loader.load()).toJSON()).toEqual({ name: value });
  });

  test('stops being HOCON by a save only if its values stay', async () => {
    const remove = (root) => root.node('motd').remove();
    expect(await edited({ 'a.properties': sample('flat') }, remove)).toBe('max = 3\n');
    const error = await refusal(edited({ 'a.properties': 'motd = "Hi"\nmax = 3 # seats\n' }, remove));
    expect(error.message).toMatch(/Nothing was saved.*\.conf/);
  });
});

describe('a file of a format that resembles HOCON', () => {
  test.each([
    ['a.ini', 'port = 80 # web\nhost = 127.0.0.1\r\nwait = 30s', { port: 80, host: '127.0.0.1', wait: '30s' }],
    ['a.env', 'PORT=80\n', { PORT: 80 }],
    ['a.json5', '{ port: 80, // c\n }', { port: 80 }],
    ['a.hjson', '{\n mode: easy\n}', { mode: 'easy' }],
    ['a.hcl', 'db {\n ports = [80, 81]\n}', { db: { ports: [80, 81] } }],
  ])('%s is read where the two agree, also through an include', async (name, text, value) => {
    expect((await opened({ [name]: text }, { onWarning: expect.unreachable })).root.toJSON()).toEqual(value);
    expect((await opened({ 'main.conf': `include "${name}"`, [name]: text })).root.toJSON()).toEqual(value);
  });

  test.each([
    ['ini', '[server]\nport = 1'],
    ['ini', '[server]'],
    ['ini', '; port = 1'],
    ['ini', 'port = 1 ; web'],
    ['ini', 'motd = Server #1'],
    ['ini', 'pin = 12#34'],
    ['ini', 'a = 1,b = 2'],
    ['env', 'export PORT=80'],
    ['env', "NAME='x'"],
    ['env', 'A=1\nB=${A}'],
    ['json5', "{ 'a': 1 }"],
    ['json5', '{ a: 0x1F }'],
    ['json5', '{ a: [Infinity] }'],
    ['json5', '{ a: .5 }'],
    ['hjson', '{\n a: x // y\n}'],
    ['hcl', 'service "web" {\n port = 1\n}'],
    ['hcl', 'rule {\n a = 1\n}\nrule {\n a = 2\n}'],
    ['toml', 'port = 1'],
    ['xml', ''],
  ])('.%s with %j is refused by name', async (end, text) => {
    const files = { [`a.${end}`]: text };
    expect((await refusal(opened(files))).message).toContain(`${end.toUpperCase()} files are not read`);
    if (end === 'env') return;
    const error = await refusal(opened({ 'main.conf': `include "a.${end}"`, ...files }));
    expect(error.message).toMatch(/can be included/);
  });

  test.each(LOOKALIKES)('a missing .%s file is written as before', async (end) => {
    const { settings, text, load, warnings } = await settingsFrom(FLAT, `a.${end}`);
    expect([text(), await load(), warnings]).toEqual([sample('flat'), settings, []]);
  });

  test('a missing one starts from a file of defaults that uses all of HOCON', async () => {
    const folder = folderWith({ 'defaults.conf': 'max = 4\nmotd = Room for ${max}\n' });
    const options = { file: join(folder, 'a.ini'), defaults: join(folder, 'defaults.conf') };
    for (const _ of [1, 2]) expect(await loadSettings(FLAT, options)).toEqual({ max: 4, motd: 'Room for 4' });
  });
});
