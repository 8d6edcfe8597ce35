import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ConfigLoader, loadSettings, parseBytes, parseDuration, watchSettings } from 'tickwright/config';
import * as v from 'valibot';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { folderWith } from '../support/folder.js';
import { edited, opened, parsed, refusal, settingsFrom } from './support.js';

describe('a key whose entries are all commented out', () => {
  const TEXT = 'worlds:\n  # - lobby\nkits:\n#  basic: 1\nport:\n';

  test.each([
    z.object({
      worlds: z.array(z.string()).default(['lobby']),
      kits: z.record(z.string(), z.number()).default({ basic: 1 }),
      port: z.number().default(80),
    }),
    v.object({
      worlds: v.optional(v.array(v.string()), ['lobby']),
      kits: v.optional(v.record(v.string(), v.number()), { basic: 1 }),
      port: v.optional(v.number(), 80),
    }),
  ])('is an empty list or record, and the file stays as it is (%#)', async (schema) => {
    const { settings, text } = await settingsFrom(schema, 'a.yml', TEXT);
    expect([settings, text()]).toEqual([{ worlds: [], kits: {}, port: 80 }, TEXT]);
  });

  test('is empty for a set, a map and a transformed schema, and is refused where entries are needed', async () => {
    const worlds = z.array(z.string()).default(['lobby']);
    const read = async (schema) => (await settingsFrom(schema, 'a.yml', TEXT)).settings;
    const kits = z.map(z.string(), z.number()).default(new Map([['basic', 1]]));
    const collections = z.object({ worlds: z.set(z.string()).default(new Set(['lobby'])), kits });
    expect(await read(collections)).toEqual({ worlds: new Set(), kits: new Map() });
    expect(await read(z.object({ worlds }).transform((all) => ({ names: all.worlds })))).toEqual({ names: [] });
    const needed = z.object({ worlds: z.array(z.string()).min(1).default(['lobby']) });
    expect(await refusal(read(needed))).toMatchObject({ path: 'worlds', line: 1 });
  });

  test('differs from null, from a section of named keys, and from an optional list', async () => {
    const schema = z.object({
      worlds: z.array(z.string()).default(['lobby']),
      db: z.object({ port: z.number().default(1) }).default({ port: 2 }),
      only: z.array(z.string()).optional(),
    });
    const { settings } = await settingsFrom(schema, 'a.yml', 'worlds: null\ndb:\nonly:\n');
    expect(settings).toEqual({ worlds: ['lobby'], db: { port: 2 } });
  });

  test('is empty for the getters too, and stays so in a copy of the file', async () => {
    const { root } = await opened({ 'a.yml': TEXT });
    expect(root.node('worlds').getList((item) => item.getString(), ['lobby'])).toEqual([]);
    expect(root.node('worlds').get(z.array(z.string()), ['lobby'])).toEqual([]);
    expect(root.node('kits').get(z.record(z.string(), z.number()), { basic: 1 })).toEqual({});
    expect(root.node('port').get(z.number(), 80)).toBe(80);
    expect(root.render('yaml')).toMatch(/^worlds:$/m);
  });
});

describe('a number that may be a code', () => {
  const CODES = ['004217', '+4915112345', '0x1F', '1.10', '1e3', '00123456789012345678901'];

  test.each(['hocon', 'yaml', 'json', 'properties'] as const)('keeps its spelling as %s', async (format) => {
    const { root } = await opened({ 'a.yml': CODES.map((code, index) => `k${index}: ${code}\n`).join('') });
    const copy = await ConfigLoader.fromString(root.render(format), { format }).load();
    expect(copy.children().map((node) => node.getString())).toEqual(CODES);
    expect([copy.node('k0').getInt(), copy.node('k2').getInt()]).toEqual([4217, 31]);
  });

  test.each([
    ['a.conf', 'a = 1\npin = 004217\n', 'a = 1\npassword = "004217"\n'],
    ['a.yml', 'pin: 004217\n', 'password: "004217"\n'],
  ])('keeps it when it is moved within %s', async (name, before, after) => {
    const text = await edited({ [name]: before }, (root) => root.node('pin').moveTo(root.node('password')));
    expect(text).toBe(after);
  });

  test('is seen to change when only its spelling does', async () => {
    const file = join(folderWith({ 'a.yml': 'pin: 007' }), 'a.yml');
    const watcher = await watchSettings(z.object({ pin: z.string() }), { file, onChange() {}, interval: 5 });
    onTestFinished(() => watcher.close());
    writeFileSync(file, 'pin: 0007');
    await vi.waitFor(() => expect(watcher.current).toEqual({ pin: '0007' }), { timeout: 20_000, interval: 5 });
  });
});

describe('warnings', () => {
  async function warned(name: string, text: string) {
    const warnings: string[] = [];
    return { data: await parsed(text, { name, onWarning: (message) => warnings.push(message) }), warnings };
  }

  test.each([
    ['a.yml', 'a: #12ab34', null, 'add quotes: a: "#12ab34"'],
    ['a.yml', 'a:\n  - #12ab34 # green', [null], 'add quotes: - "#12ab34"'],
    ['a.yml', 'a: Server #1 in town', 'Server', 'add quotes: a: "Server #1 in town"'],
    ['a.yml', 'a: !Welcome home', 'home', 'as a tag'],
    ['a.yml', 'a: &awelcome home', 'home', 'as an anchor'],
    ['a.yml', 'a: 1\n\na: 2', 2, "a.yml:3:1: The key 'a' is given twice, on line 1 and on line 3"],
    ['a.json', '{ "a": 1,\n"a": 2 }', 2, 'on line 1 and on line 2'],
    ['a.properties', 'a=1\na=2', 2, 'on line 1 and on line 2'],
    ['a.properties', 'a=C:\\games', 'C:games', 'Windows path'],
    ['a.conf', 'a = Server #1 in town', 'Server', 'add quotes: a = "Server #1 in town"'],
    ['a.conf', 'a = pass#word', 'pass', 'add quotes: a = "pass#word"'],
    ['a.conf', 'a = one//two', 'one', '// starts a comment'],
    ['a.conf', 'a:\n  - lobby', '- lobby', 'Write a list as [a, b]'],
  ])('%s: %j', async (name, text, a, warning) => {
    expect(await warned(name, text)).toEqual({ data: { a }, warnings: [expect.stringContaining(warning)] });
  });

  test.each([
    [
      'a.yml',
      'a: # none yet\nb: #section\n  c: 80 #port\n  d: fast #or slow\n  e: "x" #1\n  f: a#b\n  g: &def x\n  h: *def',
    ],
    ['a.conf', 'a = 80#port\nb = fast #or slow\nc = "x" #1\nb = again'],
  ])('are not given for the ordinary comments of %s', async (name, text) => {
    expect((await warned(name, text)).warnings).toEqual([]);
  });

  test('reach whoever reads settings, once, and explain an error', async () => {
    const { warnings } = await settingsFrom(
      z.object({ colour: z.string().default('red') }),
      'a.yml',
      'colour: #12ab34',
    );
    expect(warnings).toEqual([expect.stringMatching(/^a.yml:1:9: .*colour: "#12ab34"$/)]);
    const error = await refusal(settingsFrom(z.object({ colour: z.string() }), 'a.yml', 'colour: #12ab34'));
    expect(error.message).toContain('colour: "#12ab34"');
  });
});

test('of a YAML key that stands twice, the last is changed and both are removed', async () => {
  const files = { 'a.yml': 'a: 1\nb:\n  c: 1\n  c: 2\na: 2\n' };
  expect(await edited(files, (root) => root.node('a').set(3))).toBe('a: 1\nb:\n  c: 1\n  c: 2\na: 3\n');
  expect(await edited(files, (root) => root.node('a').remove())).toBe('b:\n  c: 1\n  c: 2\n');
  expect(await edited(files, (root) => root.node('b', 'c').remove())).toBe('a: 1\nb: {}\na: 2\n');
});

describe('a block comment in JSON', () => {
  const TEXT = `/*
 * The shop
 */
{
  /* What a new
     player gets */
  "start": /* coins */ 10/* each */,
  "url": "http://a/*b*/", /* no comment inside */
  "kits": [ /* none, yet */ ],
  "last": true /* , and
  no comma */
}
`;

  test('is read, as the comment of its key', async () => {
    const { root } = await opened({ 'a.jsonc': TEXT });
    expect(root.toJSON()).toEqual({ start: 10, url: 'http://a/*b*/', kits: [], last: true });
    expect([root.header(), root.node('start').comment(), root.node('url').comment()]).toEqual([
      'The shop',
      'What a new\nplayer gets',
      'no comment inside',
    ]);
  });

  test('is kept by a save', async () => {
    const text = await edited({ 'a.json': TEXT }, (root) => {
      root.node('start').set(20);
      root.node('kits').append('basic');
      root.node('added').set(1);
    });
    expect(text).toBe(
      TEXT.replace('10', '20')
        .replace('yet */ ]', 'yet */"basic"]')
        .replace('true', 'true,')
        .replace('comma */', 'comma */\n  "added": 1'),
    );
    const without = await edited({ 'a.json': TEXT }, (root) => root.node('last').remove());
    expect(without).toBe(TEXT.replace(/,\n {2}"last".*\n.*/, ''));
  });
});

test('a file of another format is named, unless a format is given', async () => {
  const files = { 'a.toml': 'port = 1\n' };
  expect((await refusal(opened(files))).message).toMatch(/a.toml: TOML files are not read/);
  expect((await opened(files, { format: 'hocon' })).root.toJSON()).toEqual({ port: 1 });
  expect((await opened({ 'a.cfg': 'port = 1' })).root.toJSON()).toEqual({ port: 1 });
  expect((await refusal(opened({ 'a.conf': 'include "a.toml"', ...files }))).message).toMatch(/can be included/);
});

describe("a schema's defaults", () => {
  const duration = z.preprocess(parseDuration, z.number());

  test('are written even behind a conversion, and when another key is still missing', async () => {
    const shape = { cooldown: duration.default(30_000).describe('Between uses'), delay: duration.prefault('5s') };
    const expected = '# Between uses\ncooldown = 30000\ndelay = "5s"\n';
    expect((await settingsFrom(z.object(shape), 'a.conf')).text()).toBe(expected);
    const file = join(folderWith({}), 'a.conf');
    expect((await refusal(loadSettings(z.object({ ...shape, token: z.string() }), { file }))).path).toBe('token');
    expect(readFileSync(file, 'utf8')).toBe(expected);
  });

  const WRITTEN = {
    set: z.set(z.number()).default(new Set([1, 2])),
    emptySet: z.set(z.string()).default(new Set()),
    map: z.map(z.string(), z.number()).default(new Map([['a', 1]])),
    date: z.date().default(new Date(86_400_000)),
    seed: z.bigint().default(2n ** 60n),
    list: z.array(z.object({ maxHp: z.number() })).default([{ maxHp: 1 }]),
    commas: z.array(z.string()).default(['a, b']),
    length: z
      .string()
      .default('four')
      .transform((text) => text.length),
    section: z.object({ waitFor: duration.default(1) }).default({ waitFor: 2 }),
  };
  const LEFT_OUT = {
    seconds: z.preprocess((count) => Number(count) * 1000, z.number()).default(30_000),
    invalid: z.string().min(1).default(''),
    endless: z.union([z.number(), z.literal(Infinity)]).default(Infinity),
    pattern: z.instanceof(RegExp).default(/a/),
  };
  const EITHER = { mixed: z.union([z.string(), z.number()]).default(5), none: z.string().nullable().default(null) };

  test.each(['a.conf', 'a.yml', 'a.json', 'a.properties'])('read back from %s as they were', async (name) => {
    const schema = z.object({ ...WRITTEN, ...LEFT_OUT, ...EITHER });
    const { settings, load, text, file, warnings } = await settingsFrom(schema, name);
    const first = text();
    expect([settings, await load(), text(), warnings]).toEqual([schema.parse({}), schema.parse({}), first, []]);
    const keys = (await ConfigLoader.for(file).load()).keys().filter((key) => !(key in EITHER));
    expect(keys).toEqual(Object.keys(WRITTEN).map((key) => key.replace('Set', '-set')));
  });

  test('are written for Valibot too', async () => {
    const seats = v.optional(v.pipe(v.number(), v.description('Seats')), 20);
    const schema = v.object({ seats, db: v.object({ tags: v.optional(v.set(v.string()), new Set(['a'])) }) });
    const { text, settings } = await settingsFrom(schema, 'a.conf');
    expect([text(), settings.db.tags]).toEqual(['# Seats\nseats = 20\ndb {\n  tags = ["a"]\n}\n', new Set(['a'])]);
  });

  test('are left out where a schema that shows only JSON Schema would refuse them', async () => {
    const hidden = z.object({ seats: z.number().default(2), pattern: LEFT_OUT.pattern, name: LEFT_OUT.invalid });
    expect((await settingsFrom({ '~standard': hidden['~standard'] }, 'a.conf')).text()).toBe('seats = 2\n');
  });
});

test('a set, a map and a date are read from a list, a section and ISO text', async () => {
  const schema = z.object({ ids: z.set(z.string()), prices: z.map(z.string(), z.number()), until: z.date() });
  const { settings } = await settingsFrom(schema, 'a.yml', 'ids: [a, 007]\nprices: { my-tea: "2" }\nuntil: 2030-01-31');
  expect(settings).toEqual({
    ids: new Set(['a', '007']),
    prices: new Map([['my-tea', 2]]),
    until: new Date('2030-01-31'),
  });
  for (const until of ['01/02/2030', '2030-02-30']) {
    expect((await refusal(settingsFrom(schema, 'a.yml', `ids: []\nprices: {}\nuntil: ${until}`))).path).toBe('until');
  }
});

test('settings are saved to a file: URL', async () => {
  const file = join(folderWith({}), 'my settings.conf');
  const onWarning = vi.fn();
  await loadSettings(z.object({ a: z.int().default(1) }), { file: pathToFileURL(file), onWarning });
  await loadSettings(z.object({ a: z.int(), b: z.int().default(2) }), { file: pathToFileURL(file).href, onWarning });
  expect([readFileSync(file, 'utf8'), onWarning.mock.calls]).toEqual(['a = 1\nb = 2\n', []]);
});

test('a duration may have several parts, and a bad amount is quoted', async () => {
  const schema = z.object({ every: z.preprocess(parseDuration, z.number()) });
  expect((await settingsFrom(schema, 'a.conf', 'every = 1h30m')).settings).toEqual({ every: 5_400_000 });
  const { message } = await refusal(settingsFrom(schema, 'a.conf', 'every = 1h30'));
  expect(message).toMatch(/:1:1: every: '1h30' cannot be read .* a duration as 30s/);
  expect(message).not.toContain('NaN');
  expect(parseBytes('10KB')).toBe(10_000);
});

test('a .env file can be included as HOCON', async () => {
  const { root } = await opened({ 'a.conf': 'include "ports.env"\nport = ${PORT}', 'ports.env': 'PORT=25565\n' });
  expect(root.node('port').getInt()).toBe(25565);
});
