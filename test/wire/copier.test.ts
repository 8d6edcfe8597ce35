import fc from 'fast-check';
import { DataContainer, DataManager, QueueFullError } from 'tickwright';
import { expect, test } from 'vitest';
import { Copier } from '#src/wire/values/copier.js';
import { pack, unpack } from '#src/wire/values/pack.js';
import { revive } from '#src/wire/values/revive.js';
import { Shapes } from '#src/wire/values/shapes.js';

const data = new DataManager();
const copier = new Copier(data);

function cross(value, shapes = new Shapes()) {
  const copy = copier.copy(value, 'args', 'job "test"', shapes);
  const [unpacked] = unpack(structuredClone(pack([copy], 0, shapes)));
  return copy.hasTags ? revive(unpacked, data) : unpacked;
}

test('any supported value arrives as it was sent, while shapes are being learnt', () => {
  const shapes = new Shapes();
  const anything = fc.anything({
    key: fc.oneof(fc.constantFrom('a', 'b', 'c', '__proto__', '\ud800', '0', ''), fc.string({ unit: 'binary' })),
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withTypedArray: true,
    withUnicodeString: true,
  });
  fc.assert(
    fc.property(anything, (value) => {
      expect(cross(value, shapes)).toStrictEqual(value);
    }),
    { seed: 7, numRuns: 3000 },
  );
});

test.each([
  ['-0', -0],
  ['the integers that stand for records', [63, 64, 127, 128, -32, -33, 2 ** 31, -(2 ** 31) - 1]],
  ['bigints at the edges of 64 bits', [0n, 5n, 2n ** 63n - 1n, 2n ** 63n, -(2n ** 63n), -(2n ** 200n)]],
  ['lone surrogates', ['a\ud800', '\udc00'.repeat(100)]],
  [
    'strings at each length boundary',
    [0, 31, 32, 63, 64, 255, 256, 65_536].flatMap((n) => ['x'.repeat(n), 'é'.repeat(n)]),
  ],
  ['a string that starts with a byte order mark', ['\ufeffa', `\ufeff${'a'.repeat(200)}`]],
  ['an invalid date', new Date(NaN)],
  ['a buffer and a view into one', [Buffer.from('abc'), new Int32Array(new Int32Array([1, 2, 3]).buffer, 4, 1)]],
  ['an object with a thousand keys', Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`k${n}`, n]))],
  ['nested objects with different keys', { a: { b: { c: 1 }, d: 2 }, e: [{ f: 1 }, { g: { h: 1 }, i: 2 }], j: 3 }],
  ['keys that would break generated code', { '"': 1, '}': 2, 'a\n': 3, constructor: 4, toString: 5 }],
])('%s crosses unchanged', (_, value) => {
  const shapes = new Shapes();
  for (let use = 0; use < 12; use++) expect(cross(value, shapes)).toEqual(value);
});

test('more shapes than can be shared still cross', () => {
  const shapes = new Shapes();
  const value = Array.from({ length: 60_000 }, (_, index) => ({ [`key${Math.floor(index / 10)}`]: index }));
  expect(cross(value, shapes)).toEqual(value);
});

test('a __proto__ key is only a key', () => {
  const arrived = cross(JSON.parse('{"__proto__": {"admin": true}}'));
  expect([Object.keys(arrived), arrived.admin]).toEqual([['__proto__'], undefined]);
});

test('a container keeps its types', () => {
  const container = DataContainer.create().set('a.b', 5n).set('list', [1.5, 2]);
  expect(cross({ container }).container.equals(container)).toBe(true);
});

test('errors keep their class, fields and causes, even with parts that cannot cross', () => {
  const cause = Object.assign(new QueueFullError('Full'), { retry() {} });
  const error = Object.assign(new AggregateError([cause], 'Both', { cause }), { status: 503 });
  Object.assign(cause, { cause: error });
  const arrived = cross(error);
  expect(arrived).toBeInstanceOf(AggregateError);
  expect(arrived).toMatchObject({ message: 'Both', status: 503, stack: error.stack });
  expect(arrived.cause).toBeInstanceOf(QueueFullError);
  expect(arrived.errors[0]).toMatchObject({
    code: 'QUEUE_FULL',
    retry: '[Function: retry]',
    cause: { message: 'Both' },
  });
});

test('a getter that sends another value does not corrupt the first', () => {
  const value = {
    before: 1,
    get inner() {
      return cross({ other: new Set([1]) });
    },
    after: 2,
  };
  expect(cross(value)).toEqual({ before: 1, inner: { other: new Set([1]) }, after: 2 });
});

test('a getter that removes and adds keys leaves every other value under its own', () => {
  const value = {
    get first() {
      delete this.gone;
      this.added = 4;
      return 1;
    },
    gone: 2,
    last: 3,
  };
  expect(cross([value, 'after'])).toStrictEqual([{ first: 1, gone: undefined, last: 3 }, 'after']);
});

const cycle = { list: [] };
cycle.list.push(cycle);
const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);
const doubling = (depth, inner = 'x'.repeat(1000) as unknown) =>
  depth === 0 ? inner : doubling(depth - 1, [inner, inner]);

test.each([
  [[{ 'on join': () => {} }], /^In job "test", args\[0\]\['on join'\] is a function/],
  [new Map([['k', Symbol()]]), /args.get\('k'\) is a symbol/],
  [{ [Symbol()]: 1 }, /symbol as a key/],
  [{ url: new URL('file:///') }, /args.url is an instance of URL.*registerBuilder/],
  [[new (class Items extends Array {})()], /instance of Items/],
  [[Promise.resolve()], /is a promise. Await it/],
  [cycle, /args.list\[0\] refers back/],
  [nested(129), /more than 128 levels/],
  [doubling(60), /past the limit of 64 MiB/],
])('refusal %# says where and why, and the next value is unharmed', (value, message) => {
  expect(() => cross(value)).toThrow(message);
  expect(cross({ next: nested(127) })).toEqual({ next: nested(127) });
});
