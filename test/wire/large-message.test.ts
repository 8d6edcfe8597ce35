import fc from 'fast-check';
import { DataContainer } from 'tickwright';
import { expect, test } from 'vitest';
import { DataManager } from '#src/data/index.js';
import { Copier } from '#src/wire/values/copier.js';
import { LargeMessage } from '#src/wire/values/large-message.js';
import { packList } from '#src/wire/values/pack.js';
import { Shapes } from '#src/wire/values/shapes.js';
import { isDeepStrictEqual } from 'node:util';

const data = new DataManager();
const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function read(values, sender = data) {
  const [copier, shapes] = [new Copier(sender), new Shapes()];
  const copies = values.map((value) => copier.copy(value, 'result', 'the test', shapes));
  const message = new LargeMessage(packList(copies, 0, shapes), 0, data);
  let pieces = 1;
  while (!message.read(0)) pieces++;
  return { message, pieces };
}

const row = (id) => ({ id, name: `é${id}`, at: new Date(id), big: BigInt(id), none: undefined, half: id / 2 });
const dictionary = () => Object.fromEntries(many(20_000, (id) => [`key ${id}`, id]));

test.each(
  Object.entries({
    'a list of rows': () => many(5000, row),
    'lists in objects of a shared shape': () => many(10, (page) => ({ page, rows: many(1000, row) })),
    'a dictionary': dictionary,
    'a dictionary with __proto__': () => Object.fromEntries([['__proto__', 1], ...Object.entries(dictionary())]),
    'a dictionary without a prototype': () => Object.setPrototypeOf(dictionary(), null),
    'a Map': () => new Map(many(5000, (id) => [id, new Set([row(id)])])),
    'a Set': () => new Set(many(50_000, (id) => id)),
    'a long text': () => 'a€😀'.repeat(200_000),
  }),
)('%s is read in many pieces, and whole', (_, make) => {
  const { message, pieces } = read(['before', make(), 'after']);
  expect(isDeepStrictEqual(message.values, ['before', make(), 'after'])).toBe(true);
  expect(pieces).toBeGreaterThan(10);
});

test('large values that have no parts arrive too', () => {
  const text = 'x'.repeat(50_000);
  const values = [new Float64Array(50_000).fill(0.5), `${text}\ud800`, DataContainer.create().set('text', text)];
  const [numbers, lone, container, error] = read([...values, new RangeError(text)]).message.values;
  expect(isDeepStrictEqual([numbers, lone], values.slice(0, 2))).toBe(true);
  expect([container.getString('text'), error.name, error.message]).toEqual([text, 'RangeError', text]);
});

test('a class that cannot be built fails its own value alone', () => {
  class Point {
    toContainer = () => DataContainer.create();
    static fromContainer = () => new Point();
  }
  const sender = new DataManager();
  sender.registerBuilder(Point);
  const { message } = read([[...many(20_000, row), new Point()], new Date(5)], sender);
  expect(() => message.assertRevived(0)).toThrow(/Point/);
  expect(message.values[1]).toEqual(new Date(5));
});

test('any value survives, wherever the pieces fall', () => {
  const kinds = { withBigInt: true, withDate: true, withMap: true, withSet: true, withNullPrototype: true };
  const anything = fc.anything({ ...kinds, withTypedArray: true, stringUnit: 'binary', maxDepth: 3 });
  const property = fc.property(fc.array(anything, { minLength: 1 }), fc.nat(17_000), (values, padding) => {
    const value = { padding: 'p'.repeat(padding), values: many(300, (index) => values[index % values.length]) };
    expect(read([value]).message.values).toEqual([value]);
  });
  fc.assert(property, { seed: 12, numRuns: 40 });
});
