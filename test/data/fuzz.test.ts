import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { Packr } from 'msgpackr';
import { DataTranslators, decode, encode, InvalidDataError, readNbt } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { readDataFile } from '#src/data/files.js';
import { fuzzing, mutated } from '../support/mutation.js';
import { anyContainer, nbtContainer } from './support.js';

const { JSON: json, NBT: nbt } = DataTranslators;
const packr = new Packr({ useRecords: false });
const plain = (bytes: Uint8Array) => [...bytes];

const byteTokens = fc.oneof(
  fc.array(fc.nat(255), { minLength: 1, maxLength: 2 }),
  fc.array(fc.nat(12), { minLength: 1, maxLength: 4 }),
  fc.constantFrom([0x7f, 255, 255, 255], [255, 255, 255, 255], [0xdd, 0, 1, 0, 0], [0xc0, 0x80], [0x92, 0xff], [0xc1]),
);
const TAGS = [
  '$byte',
  '$long',
  '$float',
  '$double',
  '$date',
  '$emptyList',
  '$int8Array',
  '$bigUint64Array',
  '$$a',
  'a',
];
const jsonTokens = fc
  .constantFrom(...Array.from('{}[]",:\\-.0e9$'), '1e999', '-0', '"NaN"', 'null', '\\ud800', '9'.repeat(19), ...TAGS)
  .map((text) => plain(Buffer.from(text)));

/** Well-formed msgpack and JSON in which the heads and tags have the wrong content. */
const { item, tagged } = fc.letrec((tie) => ({
  scalar: fc.oneof(
    fc.constantFrom(0, 1, -1, 300, 0.5, 1e39, 8.64e15 + 1, true, '', '-0', '1', 'NaN', 'short', 'view', '2025-01-31'),
    fc.double(),
  ),
  item: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(tie('scalar'), fc.uint8Array({ maxLength: 8 }), fc.constantFrom(2n ** 63n, -(2n ** 63n), null, {})),
    fc
      .tuple(fc.oneof(fc.integer({ min: -28, max: 2 }), tie('scalar')), fc.array(tie('item'), { maxLength: 2 }))
      .map(([head, rest]) => [head, ...rest]),
  ),
  tagged: fc.oneof(
    { maxDepth: 3 },
    tie('scalar'),
    fc.array(tie('tagged'), { maxLength: 2 }),
    fc.dictionary(fc.constantFrom(...TAGS), tie('tagged'), { maxKeys: 1 }),
  ),
}));

const damaged = (source, write, tokens = byteTokens) =>
  mutated<number>(
    source.map((data) => plain(write(data))),
    tokens,
  ).map((bytes) => Uint8Array.from(bytes));
const asMsgpack = (bytes) => readDataFile(bytes, 'msgpack');
const asJson = (bytes) => readDataFile(bytes, 'json');

describe.each([
  ['damaged msgpack', damaged(anyContainer, encode), decode],
  ['odd msgpack', item.map((value) => packr.pack(['TW', 1, '', ['["a"]', '[]', '["a","b"]'], [0, value]])), decode],
  [
    "another program's damaged msgpack",
    damaged(fc.object({ withBigInt: false }), (data) => packr.pack(data)),
    asMsgpack,
  ],
  ['damaged JSON', damaged(anyContainer, (data) => Buffer.from(json.fromView(data)), jsonTokens), asJson],
  ['odd JSON', tagged.map((a) => Buffer.from(JSON.stringify({ $tickwright: 1, a }))), asJson],
  ['damaged NBT', damaged(nbtContainer, (data) => nbt.fromView(data)), readNbt],
  ['damaged zlib', damaged(nbtContainer, (data) => deflateSync(nbt.fromView(data))), readNbt],
] as const)('%s', (_, inputs, read) => {
  test('is refused, or gives a container that every format can hold or refuse', () =>
    fc.assert(
      fc.asyncProperty(inputs, async (bytes) => {
        const data = await unlessRefused(() => read(bytes));
        if (data === undefined) return;
        expect(() => [data.toObject(), JSON.stringify(data), data.keys(true)]).not.toThrow();
        expect(decode(encode(data)).equals(data)).toBe(true);
        expect(json.fromView(json.toContainer(json.fromView(data)))).toBe(json.fromView(data));
        const written = await unlessRefused(() => nbt.fromView(data));
        if (written !== undefined) expect(nbt.toContainer(written).size).toBe(data.size);
      }),
      fuzzing,
    ));
});

async function unlessRefused<T>(work: () => T) {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof InvalidDataError)) throw error;
    return undefined;
  }
}
