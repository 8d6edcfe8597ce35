import { inspect } from 'node:util';
import { DataContainer, DataQuery, DataView, InvalidDataError } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { nested } from './support.js';

const holding = (value) => DataContainer.create().set('x', value);

describe('DataQuery', () => {
  test('of() never splits, and parse() drops only trailing empty parts', () => {
    expect(DataQuery.of('a.b').parts).toEqual(['a.b']);
    expect(DataQuery.parse('.a..b..').parts).toEqual(['', 'a', '', 'b']);
    expect(DataQuery.parse('a/b', '/').equals(DataQuery.of('a', 'b'))).toBe(true);
    expect(String(DataQuery.of('a.b'))).toBe(String(DataQuery.of('a', 'b')));
    expect(DataQuery.of('a.b').equals(DataQuery.of('a', 'b'))).toBe(false);
  });

  test('grows and shrinks at both ends', () => {
    const query = DataQuery.of('a').append('b.c');
    expect([query.pop(), query.popFirst(), query.last()].map(String)).toEqual(['a.b', 'b.c', 'c']);
    expect(DataQuery.of('a').pop().parts).toEqual([]);
  });
});

describe('set', () => {
  test('makes missing views, replaces a scalar in the way, and keeps a dotted part whole', () => {
    const data = holding(1).set('x.y.z', 2).set(DataQuery.of('a.b', 'c'), 3);
    expect(data.toJSON()).toEqual({ x: { y: { z: 2 } }, 'a.b': { c: 3 } });
    expect(data.get('a.b.c')).toBeUndefined();
  });

  test('replaces, while merge merges at every depth', () => {
    expect(holding({ a: 1 }).set('x', { b: 2 }).toJSON()).toEqual({ x: { b: 2 } });
    const data = holding({ a: 1, list: [1] }).merge({ x: { b: 2, list: [2] } });
    expect(data.merge('y', { c: 3 }).toJSON()).toEqual({ x: { a: 1, b: 2, list: [2] }, y: { c: 3 } });
  });

  test('copies on the way in and out', () => {
    const source = { list: [1], bytes: Buffer.from([1]), date: new Date(1), view: holding(1) };
    const data = DataContainer.from(source);
    for (const { list, bytes, date } of [source, Object.fromEntries(data.entries())]) {
      list.push(2);
      bytes[0] = 2;
      date.setTime(2);
    }
    source.view.set('x', 2);
    expect(data.toObject()).toEqual({ list: [1], bytes: new Uint8Array([1]), date: new Date(1), view: { x: 1 } });
  });

  test('turns sets into lists and maps into views, and skips undefined properties', () => {
    const data = DataContainer.from({ set: new Set([1]), map: new Map([[1.5, 'a']]), absent: undefined });
    expect(data.toJSON()).toEqual({ set: [1], map: { '1.5': 'a' } });
  });

  const cycle = { self: {} };
  cycle.self = cycle;
  test.each([
    [null, /'a\.b'.*null/],
    [{ list: [1, () => {}] }, /'a\.b\.list\[1\]'.*function/],
    [[undefined], /'a\.b\[0\]'.*undefined/],
    [new URL('file:///'), /instance of URL/],
    [Promise.resolve(), /Await it/],
    [2n ** 63n, /64-bit/],
    [new Date(NaN), /invalid date/],
    [
      new Map<unknown, number>([
        [1, 1],
        ['1', 2],
      ]),
      /two keys/,
    ],
    [new Map([[{}, 1]]), /Use strings or numbers/],
    [{ toContainer: () => 5 }, /must return a DataContainer/],
    [cycle, /contains itself/],
  ])('refusal %# names the path and changes nothing', (value, message) => {
    const data = DataContainer.from({ a: 1 });
    expect(() => data.set('a.b', value)).toThrow(message);
    expect(() => data.createView('a', { b: value })).toThrow(InvalidDataError);
    expect(() => data.merge({ first: 1, value })).toThrow(InvalidDataError);
    expect(data.toJSON()).toEqual({ a: 1 });
  });

  test('refuses the empty path, the view itself and numbers that do not fit', () => {
    const data = DataContainer.create();
    expect(() => data.set('', 1)).toThrow(/path is empty/);
    expect(() => data.set('a', data)).toThrow(/cannot hold itself/);
    expect(() => data.setByte('a.b', 128)).toThrow(/'a\.b'.*128.*byte/);
    expect(() => data.setInt('a', 1.5)).toThrow(InvalidDataError);
    expect(() => data.setFloat('a', 1e39)).toThrow(InvalidDataError);
    expect(() => data.setList('a', 'short', [1, 40_000])).toThrow(/'a\[1\]'/);
    expect(data.isEmpty).toBe(true);
  });

  test('holds the depth limit through paths, child views and views in lists', () => {
    const deepest = DataContainer.from(nested(512));
    expect(() => DataContainer.from(nested(513))).toThrow(/512 deep/);
    expect(() => holding(deepest)).toThrow(/512 deep/);
    expect(() => deepest.getView('a.'.repeat(511))!.set('a.a', 1)).toThrow(/512 deep/);
    const [item] = holding([{}]).getViewList('x')!;
    expect(item.set('a', nested(509)).size).toBe(1);
    expect(() => item.set('a', nested(510))).toThrow(/512 deep/);
  });

  test('refuses a value that shared references blow up', () => {
    let value = [1];
    for (let level = 0; level < 40; level++) value = [value, value];
    expect(() => holding(value)).toThrow(/4,000,000 values/);
  });
});

describe('getters', () => {
  test.each([
    ['getInt', [12, '12', 12n, '+12'], 12],
    [
      'getInt',
      [3.9, '3.9', 'abc', true, '', ' 1', '2024-01-02', '1,234', '12 eggs', '0x10', 2 ** 32 + 1, [1]],
      undefined,
    ],
    ['getByte', [128, -129], undefined],
    ['getShort', [32768], undefined],
    ['getLong', [2 ** 40, String(2 ** 40), 2n ** 40n], 2n ** 40n],
    ['getLong', ['3.9', 3.9, 2 ** 60, '9223372036854775808'], undefined],
    ['getDouble', [0.5, '0.5', '5e-1'], 0.5],
    ['getDouble', [2n ** 53n + 1n, '9007199254740993', '', '1e999', true], undefined],
    ['getFloat', [1e39], undefined],
    ['getBoolean', ['true', 1], undefined],
    ['getString', [5, 5n, '5'], '5'],
    ['getString', [{}, []], undefined],
    ['getDate', [new Date(5), 5n, '1970-01-01T00:00:00.005Z'], new Date(5)],
    ['getDate', [5, '01/02/2024'], undefined],
    ['getBytes', [new Int8Array([-1]), Buffer.from([255])], new Uint8Array([255])],
    ['getIntList', [[1, '2'], new Int32Array([1, 2])], [1, 2]],
    ['getIntList', [[1, '2', 'x'], 1], undefined],
    ['getViewList', [[{}, 1]], undefined],
    ['getView', [1, []], undefined],
  ])('%s, case %#', (getter, values, expected) => {
    for (const value of values) expect(holding(value)[getter]('x'), inspect(value)).toEqual(expected);
  });

  test('a byte reads as a boolean, and typeOf tells every width', () => {
    const data = DataContainer.from({ int: 1, double: 0.5, long: 1n }).setByte('byte', 2).setShort('short', 1);
    data.setFloat('float', 1);
    for (const key of data.keys()) expect(data.typeOf(key)).toBe(String(key));
    expect(data.getBoolean('byte')).toBe(true);
  });

  test('inherited names are not values, and __proto__ is an ordinary key', () => {
    const data = DataContainer.create();
    expect(data.contains('constructor')).toBe(false);
    expect(JSON.stringify(data.set('__proto__.polluted', 1))).toBe('{"__proto__":{"polluted":1}}');
    expect({}).not.toHaveProperty('polluted');
  });
});

describe('structure', () => {
  test('child views are live, in lists too', () => {
    const data = DataContainer.from({ a: { b: {} }, list: [[{}]] });
    const child = data.getView('a.b')!.set('c', 1);
    data.getList('list')![0][0].set('d', 2);
    data.createView('e', { 'f.g': 3 }).set('h', 4);
    expect(data.toJSON()).toEqual({ a: { b: { c: 1 } }, list: [[{ d: 2 }]], e: { f: { g: 3 }, h: 4 } });
    expect(child).toBeInstanceOf(DataView);
    expect([child.name, String(child.path), child.parent!.name]).toEqual(['b', 'a.b', 'a']);
    expect(data.get('')).toBe(data);
  });

  test('keys come in insertion order, and remove leaves an emptied view', () => {
    const data = DataContainer.from({ a: { b: 1 }, c: [{ d: 1 }] }).set('1', 0);
    expect(data.keys(true).map(String)).toEqual(['a', 'c', '1', 'a.b']);
    expect(data.remove('a.b').remove('no.such').remove('c').set('c', 1).keys(true).map(String)).toEqual([
      'a',
      '1',
      'c',
    ]);
  });

  test('a view with many keys keeps them in order', () => {
    const keys = Array.from({ length: 500 }, (_, index) => String(500 - index));
    const data = DataContainer.from(new Map(keys.map((key) => [key, key])));
    expect(data.copy().entries()).toEqual(keys.map((key) => [key, key]));
  });

  test('equality is by content, type and path, in any order', () => {
    const data = DataContainer.from({ a: { list: [NaN] }, b: new Int8Array([1]) });
    expect(data.equals(DataContainer.from({ b: new Int8Array([1]), a: { list: [NaN] } }))).toBe(true);
    expect(data.equals(data.copy().set('b', new Uint8Array([1])))).toBe(false);
    expect(data.equals(data.copy().set('a.more', 1))).toBe(false);
    expect(holding(1).equals(DataContainer.create().setByte('x', 1))).toBe(false);
    expect(data.getView('a')!.equals(data.getView('a')!.copy())).toBe(false);
  });

  test('toJSON gives only what JSON holds', () => {
    const data = DataContainer.from({ a: 5n, b: 2n ** 60n, c: NaN, d: new Date(0), e: new Int8Array([1]) });
    expect(data.toJSON()).toEqual({ a: 5, b: '1152921504606846976', c: 'NaN', d: '1970-01-01T00:00:00.000Z', e: [1] });
  });
});
