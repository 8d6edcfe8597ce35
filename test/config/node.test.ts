import { DataContainer } from 'tickwright';
import { ConfigLoader, ConfigNode, configTranslator } from 'tickwright/config';
import { expect, test } from 'vitest';
import { z } from 'zod';

const load = (text: string, options = {}) => ConfigLoader.fromString(text, { name: 'a.conf', ...options }).load();
const holding = (value: unknown) => ConfigNode.root({ v: value }).node('v');

test('a node is virtual until it is given a value or a comment', () => {
  const root = ConfigNode.root();
  const node = root.node('a', 'b.c');
  expect([node.exists, node.getInt(), node.path, root.toJSON()]).toEqual([false, undefined, ['a', 'b.c'], {}]);
  node.set(1);
  root.node('x', 'y').comment('later');
  expect(root.toJSON()).toEqual({ a: { 'b.c': 1 }, x: { y: null } });
});

test('a child replaces a plain value, and an item joins it', () => {
  expect(holding(5).node('k').set(1).parent!.toJSON()).toEqual({ k: 1 });
  expect(holding(5).append().set(6).parent!.toJSON()).toEqual([5, 6]);
});

test('the node of an item follows it while others are removed', () => {
  const list = holding([1, 2, 2, { a: 3 }, 4]);
  const last = list.node(3, 'a');
  for (const item of list.children()) if (!item.isMap && item.getInt()! < 3) item.set(null);
  last.set(30);
  expect([list.toJSON(), last.path]).toEqual([
    [{ a: 30 }, 4],
    ['v', 0, 'a'],
  ]);
});

test('a refused write changes nothing', () => {
  const root = ConfigNode.root({ list: [1] });
  const circular: Record<string, unknown> = {};
  circular.self = circular;
  expect(() => root.node('a', 'b').set({ ok: 1, bad: [NaN] })).toThrow(/a\.b\.bad\[0\]: NaN cannot be stored/);
  expect(() => root.node('a').set(circular)).toThrow(/circular/);
  expect(() => root.node('new', 'list', 3).set(1)).toThrow(/leave a gap/);
  expect(() => root.node('list', 'key').set(1)).toThrow(/give an index/);
  expect(() => root.node('list').moveTo(root.node('other', 2))).toThrow(/leave a gap/);
  expect(root.toJSON()).toEqual({ list: [1] });
});

test('copies and substituted values are independent', async () => {
  const root = await load('a { x = 1 }, b = ${a}');
  root.node('a', 'y').set(2);
  const copy = root.copy();
  root.node('c').set(root.node('a')).node('x').set(3);
  copy.node('a', 'y').set(4);
  expect(root.toJSON()).toEqual({ a: { x: 1, y: 2 }, b: { x: 1 }, c: { x: 3, y: 2 } });
  expect(copy.toJSON()).toEqual({ a: { x: 1, y: 4 }, b: { x: 1 } });
});

test('getters convert what is unambiguous', async () => {
  expect(['0x1F', '#ff', '0b11', '010', 3, -3, [4]].map((value) => holding(value).getInt())).toEqual([
    31, 255, 3, 10, 3, -3, 4,
  ]);
  for (const value of [1.5, 3_000_000_000, [4, 5], '', true])
    expect(() => holding(value).getInt()).toThrow(/whole number/);
  for (const value of ['T', 'yes', 'Y', 'on', 1, 7]) expect(holding(value).getBoolean()).toBe(true);
  for (const value of ['f', 'NO', 'n', 'Off', 0]) expect(holding(value).getBoolean()).toBe(false);
  expect(holding('9223372036854775807').getLong()).toBe(2n ** 63n - 1n);
  expect(() => holding(2n ** 63n).getLong()).toThrow(/64 bits/);
  expect((await load('v = 1.10')).node('v').getString()).toBe('1.10');
  expect(holding('hardcore').getEnum(['EASY', 'HARD_CORE'])).toBe('HARD_CORE');
  expect(() => holding('esy').getEnum(['easy'])).toThrow(/Did you mean 'easy'/);
  expect(holding('a').getList()).toEqual(['a']);
  expect(holding({ 10: '3', 2: '1' }).getList((item) => item.getInt())).toEqual([1, 3]);
});

test('durations, sizes and periods', () => {
  expect([250, '1.1s', '2 minutes', '1d', '500us'].map((value) => holding(value).getDuration())).toEqual([
    250, 1100, 120_000, 86_400_000, 0.5,
  ]);
  expect([7, '512K', '10 MB', '1.5GiB', '1kB'].map((value) => holding(value).getBytes())).toEqual([
    7,
    524_288,
    1e7,
    1.5 * 2 ** 30,
    1000,
  ]);
  expect(holding('2w').getPeriod()).toEqual({ years: 0, months: 0, days: 14 });
  expect(() => holding('5 parsecs').getDuration()).toThrow(/duration such as/);
  expect(() => holding('1 YB').getBytes()).toThrow(/size such as/);
});

test('a default is copied where it replaces nothing, and a wrong value is reported and kept', async () => {
  const text = 'nothing = null\nport = abc';
  const root = await load(text);
  expect([root.node('a').getInt(7), root.node('zero').getInt(0), root.node('t').getDuration('2s')]).toEqual([
    7, 0, 2000,
  ]);
  expect([root.node('nothing').getInt(7), root.node('port', 'below').getInt(7)]).toEqual([7, 7]);
  expect(() => root.node('port').getInt(7)).toThrow(/^a\.conf:2:1: port: Expected a whole number .* found 'abc'/);
  expect(root.toJSON()).toEqual({ nothing: null, port: 'abc', a: 7, t: '2s' });
  const plain = await load(text, { copyDefaults: false });
  plain.node('a').getInt(7);
  expect(plain.node('a').exists).toBe(false);
});

test('mergeFrom adds what is missing and keeps all that was written', async () => {
  const root = await load('# mine\nzero = 0, text = "", list = [], clash = 1\ndb {}');
  root.mergeFrom(await load('# theirs\nzero = 1\n# text\ntext = x, list = [1], clash { a = 1 }, db.port = 1'));
  expect(root.toJSON()).toEqual({ zero: 0, text: '', list: [], clash: 1, db: { port: 1 } });
  expect([root.node('zero').comment(), root.node('text').comment()]).toEqual(['mine', 'text']);
});

test('the header is apart from the first comment', async () => {
  const root = await load('# Title\n# More\n\n// First\na = 1 # not this\nb = 2 # beside');
  expect([root.header(), root.node('a').comment(), root.node('b').comment()]).toEqual([
    'Title\nMore',
    'First',
    'beside',
  ]);
});

test('a section read with a default exists afterwards, with dashed keys', () => {
  const root = ConfigNode.root();
  const schema = z.object({ serverURL: z.string().optional(), worlds: z.record(z.string(), z.int()).optional() });
  expect(root.node('empty').get(schema, {})).toEqual({});
  expect(root.node('empty').get(schema)).toEqual({});
  root.node('full').get(schema, { serverURL: 'x', worlds: { myWorld: 1 } });
  expect(root.toJSON()).toEqual({ empty: {}, full: { 'server-url': 'x', worlds: { myWorld: 1 } } });
});

test('nodes translate to containers and back', async () => {
  const data = configTranslator.toContainer(
    await load('"a.b" = 1, seed = 9007199254740993, gone = null, l = [{ x = 1.5 }]'),
  );
  expect(data.equals(DataContainer.from({ 'a.b': 1, seed: 9007199254740993n, l: [{ x: 1.5 }] }))).toBe(true);
  expect(configTranslator.toContainer(configTranslator.fromView(data)).equals(data)).toBe(true);
  const rich = DataContainer.from({ at: new Date(0), bytes: Uint8Array.of(1, 2), long: 5n });
  expect(configTranslator.fromView(rich).toJSON()).toEqual({ at: '1970-01-01T00:00:00.000Z', bytes: [1, 2], long: 5 });
  expect(() => configTranslator.toContainer(holding([1]))).toThrow(expect.objectContaining({ code: 'INVALID_DATA' }));
});
