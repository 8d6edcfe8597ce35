import fc from 'fast-check';
import { DataContainer, DataTranslators, encode, InvalidDataError } from 'tickwright';
import { expect, test } from 'vitest';
import { anyContainer, nested, sample, seeded } from './support.js';

const json = DataTranslators.JSON;

test('any container comes back exactly, from text that JSON.parse accepts', () => {
  fc.assert(
    fc.property(anyContainer, (data) => {
      const text = json.fromView(data);
      expect(JSON.parse(text)).toBeTypeOf('object');
      expect(encode(json.toContainer(text))).toEqual(encode(data));
    }),
    seeded,
  );
});

test('data that needs no tags is plain JSON', () => {
  const source = { $ref: 'a', list: [1, 0.5, true], time: 1_700_000_000_000, child: { $byte: 1 } };
  expect(JSON.parse(json.fromView(DataContainer.from(source)))).toEqual(source);
  expect(json.toContainer(JSON.stringify(source)).toJSON()).toEqual(source);
});

test('the typed form is versioned, and survives a tool that prints it again', () => {
  const data = sample().setDouble('whole', 1).set('$key', -0);
  const parsed = JSON.parse(json.fromView(data));
  expect(parsed).toMatchObject({ $tickwright: 1, id: { $long: 7 }, whole: { $double: 1 }, $$key: { $double: '-0' } });
  expect(json.toContainer(JSON.stringify(parsed)).equals(data)).toBe(true);
});

test('plain JSON keeps its key order, its longs and its whole doubles', () => {
  const data = json.toContainer('\ufeff{"2": 9007199254740993, "1": 1.0}');
  expect(data.entries()).toEqual([
    ['2', 9007199254740993n],
    ['1', 1],
  ]);
  expect(data.typeOf('1')).toBe('double');
});

test('the deepest container is written and read', () => {
  const data = DataContainer.from(nested(512)).set(`${'a.'.repeat(511)}b`, new Int8Array(1));
  expect(json.toContainer(json.fromView(data)).equals(data)).toBe(true);
});

test.each([
  ['', /empty/],
  ['[1]', /root must be an object/],
  ['{"a": 1,\r\n "b": [1,]}', /expected a value.*line 2, column 10/],
  ['{"a": {"b": null}}', /'a\.b' is null/],
  ['{"a": 1, "a": 2}', /'a' appears twice/],
  ['{"a": 01}', /expected ','/],
  ['{"a": "\\x"}', /bad escape/],
  ['{"a": "b', /not closed/],
  ['{"a": 1e999}', /too large/],
  ['{"a": 123456789012345678901}', /too large for a long/],
  ['{} {}', /expected the end/],
  [`{"a":${'['.repeat(100_000)}`, /512 deep/],
  [JSON.stringify(nested(513)), /512 deep/],
  ['{"$tickwright": 2}', /version 2/],
  ['{"$tickwright": 1, "a": {"$byte": 300}}', /'a' is not a valid '\$byte'/],
  ['{"$tickwright": 1, "a": {"$int8Array": [300]}}', /not a valid/],
  ['{"$tickwright": 1, "$a": 1}', /must start with \$\$/],
  ['{ /* old */ "a": 1 }', /cannot have comments/],
  ['{ "a": [1,\n] }', /remove the comma before it/],
  ["{ 'a': 1 }", /double quotes/],
])('bad text %# is refused', (text, message) => {
  expect(() => json.toContainer(text)).toThrow(InvalidDataError);
  expect(() => json.toContainer(text)).toThrow(message);
});

test('lists inside an array tag count against the limit of values', () => {
  expect(() => json.toContainer(`{"$int8Array":[${'[],'.repeat(5_000_000)}[]]}`)).toThrow(/4,000,000 values/);
});

test('a date may be typed in any zone, but not without one', () => {
  const read = (text: string) => json.toContainer(`{ "$tickwright": 1, "at": { "$date": "${text}" } }`).getDate('at');
  for (const text of ['2025-01-31T12:00:00Z', '2025-01-31 17:30+05:30', '2025-01-31T07:00:00-0500']) {
    expect(read(text)).toEqual(new Date('2025-01-31T12:00:00.000Z'));
  }
  for (const text of ['2025-01-31T12:00:00', '2025-02-30T12:00:00Z']) expect(() => read(text)).toThrow(/not a valid/);
});
