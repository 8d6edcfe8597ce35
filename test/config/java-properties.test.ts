import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { ConfigNode } from 'tickwright/config';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { edited, opened, parsed, refusal, settingsFrom } from './support.js';

const SERVER = String.raw`#Server properties
#Fri Jan 31 12:00:00 UTC 2025
level-seed=
level-type=minecraft\:normal
generator-settings={}
motd=Server #1 in town, \u00A7aopen!
max-players=20
pvp=true
rcon.password=004217
rcon.port=25575
resource-pack=https\://example.com/pack.zip?v\=1
`;

test('a value runs to the end of its line', async () => {
  const { root } = await opened({ 'server.properties': SERVER });
  expect(root.toJSON()).toEqual({
    'level-seed': '',
    'level-type': 'minecraft:normal',
    'generator-settings': '{}',
    motd: 'Server #1 in town, §aopen!',
    'max-players': 20,
    pvp: true,
    rcon: { password: '004217', port: 25575 },
    'resource-pack': 'https://example.com/pack.zip?v=1',
  });
  expect([root.node('rcon.port').getInt(1), root.node('rcon', 'port').getInt(1)]).toEqual([25575, 25575]);
  expect([root.node('pvp').getBoolean(), root.node('level-seed').getLong(5n)]).toEqual([true, 5n]);
});

test("separators, comments and continued lines follow Java's rules", async () => {
  const text = '! note\n  a : 1\nb 2\nc\nd\\ e = one \\\r\n    # two\n# gone \\\nf=\\\\\ng=x\\';
  const { root } = await opened({ 'a.properties': text });
  expect(root.toJSON()).toEqual({ a: 1, b: 2, c: '', 'd e': 'one # two', f: '\\', g: 'x' });
  expect(root.node('a').comment()).toBe('note');
  expect(await edited({ 'a.properties': text }, (node) => node.mergeFrom({ h: 1 }).node('c').set(3))).toBe(
    `${text.replace('\nc\n', '\nc : 3\n')}\n\nh : 1\n`,
  );
});

test('a key can be both text and the start of other keys', async () => {
  const files = { 'a.properties': 'cmd.home.usage=/home\ncmd.home=Go home\n' };
  const { root } = await opened(files);
  expect(root.toJSON()).toEqual({ cmd: { home: 'Go home', 'home.usage': '/home' } });
  expect(root.node('cmd', 'home').node('usage').getString()).toBe('/home');
  expect(await edited(files, (node) => node.node('cmd.home.usage').set('/h'))).toBe(
    'cmd.home.usage=/h\ncmd.home=Go home\n',
  );
});

test('a save changes only the lines that were set, and can be repeated', async () => {
  const { root, loader, text } = await opened({ 'server.properties': SERVER });
  root.node('max-players').set(40).comment('Seats');
  root.node('rcon.password').remove();
  root.node('worlds').set(['lobby']);
  await loader.save(root);
  root.node('worlds').append('café');
  await loader.save(root);
  const kept = SERVER.replace('max-players=20', '# Seats\nmax-players=40').replace('rcon.password=004217\n', '');
  expect(text()).toBe(`${kept}worlds=lobby,caf\\u00e9\n`);
  const again = await loader.load();
  again.node('worlds').append('end');
  expect(again.node('worlds').getList()).toEqual(['lobby', 'café', 'end']);
});

test('a file in ISO 8859-1 is read, and stays in it', async () => {
  const { root, loader, file } = await opened({ 'a.properties': Buffer.from('a=café\r\n', 'latin1') });
  root.node('b').set(`${root.node('a').getString()} €`);
  await loader.save(root);
  expect(readFileSync(file, 'latin1')).toBe('a=café\r\nb=caf\\u00e9 \\u20ac\r\n');
});

test('a schema gets its types, and lists from commas', async () => {
  const schema = z.object({
    ports: z.array(z.number()),
    worlds: z.array(z.string()).default(['lobby']),
    rcon: z.object({ port: z.number().default(1), on: z.boolean().default(false) }),
  });
  const { settings, text } = await settingsFrom(schema, 'a.properties', 'ports=80, 443\nworlds=\nrcon.port=\n');
  expect(settings).toEqual({ ports: [80, 443], worlds: [], rcon: { port: 1, on: false } });
  expect(text()).toBe('ports=80, 443\nworlds=\nrcon.port=\nrcon.on=false\n');
});

test('plain numbers and booleans have their types, and keep their spelling as text', async () => {
  const text = 'pvp=false\nmax=20\napi=1.10\nseed=-9007199254740993\nname=true\n';
  const { root } = await opened({ 'a.properties': text });
  expect(root.toJSON()).toMatchObject({ pvp: false, max: 20, api: 1.1 });
  expect(root.node('seed').getLong()).toBe(-9007199254740993n);
  const schema = z.object({
    pvp: z.coerce.boolean(),
    max: z.unknown(),
    api: z.string(),
    seed: z.string(),
    name: z.string(),
  });
  const read = await settingsFrom(schema, 'a.properties', text);
  expect(read.settings).toEqual({ pvp: false, max: 20, api: '1.10', seed: '-9007199254740993', name: 'true' });
  expect(await edited({ 'a.properties': text }, (node) => node.node('max').set('21'))).toBe(text.replace('=20', '=21'));
});

test('a list cannot be the whole file', async () => {
  const { root, loader } = await opened({ 'a.properties': 'a=1' });
  expect((await refusal(loader.save(root.set([1])))).reason).toBe('unwritable');
});

const PIECES = ['a', 'é', '😀', '\ud800', ' ', '\t', '\n', '\r\n', '\\', '=', ':', '#', '!', 'u0041', ',', '\ufeff'];
const TEXTS = fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((pieces) => pieces.join(''));

test('any keys and values read back as they were written', async () => {
  const roundTrip = async (data) => {
    expect(await parsed(ConfigNode.root(data).render('properties'), { format: 'properties' })).toEqual({ ...data });
  };
  await fc.assert(fc.asyncProperty(fc.dictionary(TEXTS, TEXTS), roundTrip), { seed: 1, numRuns: 300 });
});

test('any file can be changed without touching its other values', async () => {
  const change = async (lines: string[], key: string, value: string) => {
    const { root, loader } = await opened({ 'a.properties': `z=1\n${lines.join('\n').toWellFormed()}` });
    root.node(root.keys().at(-1)!).set(value);
    root.node(key).set(value);
    await loader.save(root);
    expect((await loader.load()).toJSON()).toEqual(root.toJSON());
  };
  await fc.assert(fc.asyncProperty(fc.array(TEXTS, { maxLength: 4 }), TEXTS, TEXTS, change), { seed: 1, numRuns: 150 });
});
