import fc from 'fast-check';
import { Packr, unpack } from 'msgpackr';
import { DataContainer, decode, encode, InvalidDataError } from 'tickwright';
import { expect, test } from 'vitest';
import { anyContainer, corrupted, nested, sample, seeded } from './support.js';

const packr = new Packr({ useRecords: false });
const record = (shapes, root) => packr.pack(['TW', 1, '', shapes, root]);

test('any container comes back with its types, key order and root name', () => {
  fc.assert(
    fc.property(anyContainer, (data) => {
      const back = decode(encode(data));
      expect(back.equals(data)).toBe(true);
      expect(back.toObject()).toEqual(data.toObject());
      expect(back.keys(true)).toEqual(data.keys(true));
      expect(Buffer.compare(packr.pack(unpack(Buffer.from(encode(data)))), encode(data))).toBe(0);
      expect(back.rootName).toBe(data.rootName);
    }),
    seeded,
  );
});

test('version 1 is the documented plain msgpack', () => {
  const shapes = ['["name","id","items","heights","flags","none"]', '["n"]', '["on","speed"]'];
  const heights = Buffer.from([1, 0, 0, 0, 254, 255, 255, 255]);
  const root = [0, 'Zoë', 7n, [-1, [1, 1], [1, 2]], [-21, heights], [2, [-2, 1], [-4, 0.5]], [-9, 'short']];
  expect(unpack(Buffer.from(encode(sample())))).toEqual(['TW', 1, '', shapes, root]);
  expect(decode(record(shapes, root)).equals(sample())).toBe(true);
});

test('results own their buffers, so two can be transferred back to back', () => {
  const [first, second] = [1, 2].map((n) => encode(DataContainer.from({ n })));
  const moved = [first, second].map((bytes) => structuredClone(bytes, { transfer: [bytes.buffer] }));
  expect(moved.map((bytes) => decode(bytes).getInt('n'))).toEqual([1, 2]);
});

test('decoding neither changes its input nor keeps it', () => {
  const bytes = encode(sample());
  const back = decode(bytes);
  expect(Object.hasOwn(bytes, 'dataView')).toBe(false);
  bytes.fill(0);
  expect(back.equals(sample())).toBe(true);
});

test('keys that never repeat round-trip without piling up', () => {
  const heapAfter = (from, to) => {
    for (let index = from; index < to; index++) {
      const key = `player-${index}`;
      if (decode(encode(DataContainer.create().set(key, index))).getInt(key) !== index) throw new Error(key);
    }
    globalThis.gc!();
    return process.memoryUsage().heapUsed;
  };
  const before = heapAfter(0, 10_000);
  expect(heapAfter(10_000, 110_000) - before).toBeLessThan(5_000_000);
});

test('the deepest container and a wide one round-trip', () => {
  const deep = DataContainer.from(nested(512)).setByte(`${'a.'.repeat(511)}b`, 1);
  const wide = DataContainer.from(new Map(Array.from({ length: 70_000 }, (_, index) => [`k${index}`, index])));
  for (const data of [deep, wide]) expect(decode(encode(data)).equals(data)).toBe(true);
});

test('strings that differ in one character are not mistaken for each other', () => {
  const texts = Array.from({ length: 40 }, (_, at) => `${'a'.repeat(at)}\ufffd${'a'.repeat(39 - at)}`);
  for (const text of [...texts, ...texts]) expect(decode(encode(DataContainer.from({ text }))).get('text')).toBe(text);
});

test('every truncation is refused', () => {
  const bytes = encode(sample());
  for (let end = 0; end < bytes.length; end++) expect(() => decode(bytes.subarray(0, end))).toThrow(InvalidDataError);
});

test('corrupt bytes give a usable container or an InvalidDataError', () => {
  fc.assert(
    fc.property(corrupted(encode(sample())), (bytes) => {
      let back;
      try {
        back = decode(bytes);
      } catch (error) {
        return error instanceof InvalidDataError;
      }
      return decode(encode(back)).equals(back);
    }),
    { ...seeded, numRuns: 5000 },
  );
});

const withRoot = (...bytes) =>
  Buffer.concat([record(['["a"]'], [0, 0]).subarray(0, -1), ...bytes.map((b) => Buffer.from(b))]);
test.each([
  ['a newer version', packr.pack(['TW', 2, '', [], []]), /version 2/],
  ['other msgpack', packr.pack({ a: 1 }), /not written by encode/],
  ['trailing bytes', withRoot([1, 2]), /1 more bytes/],
  ['an absurd length', withRoot([0xdd, 255, 255, 255, 255]), /length/],
  ['an extension', withRoot([0xd4, 0x72, 0x40]), /0xd4/],
  ['deep nesting', withRoot(Buffer.alloc(100_000, Buffer.from([0x92, 0xff])), [1]), /512 deep/],
  ['too many values', withRoot([0xdd, 1, 0, 0, 0], Buffer.alloc(2 ** 24)), /4,000,000 values/],
  ['a string that is not UTF-8', withRoot([0xa2, 0xc3, 0x28]), /not UTF-8/],
  ['a repeated key', record(['["a","a"]'], [0, 1, 2]), /keys/],
  ['a missing value', record(['["a"]'], [0]), /keys/],
  ['a byte out of range', record(['["a"]'], [0, [-2, 300]]), /corrupt/],
  ['half an int', record(['["a"]'], [0, [-21, Buffer.alloc(2)]]), /corrupt/],
])('%s is refused', (_, bytes, message) => {
  expect(() => decode(bytes)).toThrow(InvalidDataError);
  expect(() => decode(bytes)).toThrow(message);
});
