import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import {
  DataContainer,
  DataQuery,
  DataTranslators,
  decode,
  encode,
  InvalidDataError,
  readNbt,
  writeNbt,
} from 'tickwright';
import { describe, expect, test } from 'vitest';
import { corrupted, nbtContainer, nested, sample, seeded } from './support.js';

const { JSON: json, NBT: nbt } = DataTranslators;
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');

const SAMPLES = new URL('../../../shared/formats/nbt/', import.meta.url);
const files = existsSync(SAMPLES) ? readdirSync(SAMPLES).filter((name) => !name.endsWith('.json')) : [];
if (files.length === 0) console.warn('Skipping the NBT sample files: ../shared/formats/nbt is absent.');

/** The content of a prismarine-nbt tree, as `toObject` gives it. */
function plain({ type, value }) {
  const long = ([high, low]) => (BigInt(high) << 32n) | BigInt(low >>> 0);
  if (type === 'compound') return Object.fromEntries(Object.entries(value).map(([key, tag]) => [key, plain(tag)]));
  if (type === 'list') return value.value.map((item) => plain({ type: value.type, value: item }));
  if (type === 'byteArray') return Int8Array.from(value);
  if (type === 'intArray') return Int32Array.from(value);
  if (type === 'longArray') return BigInt64Array.from(value.map(long));
  return type === 'long' ? long(value) : value;
}

describe.skipIf(files.length === 0)('sample files', () => {
  test.each(files)('%s has its expected content and survives msgpack and JSON byte for byte', async (name) => {
    const file = readFileSync(new URL(name, SAMPLES));
    const expected = JSON.parse(readFileSync(new URL(name.replace(/\.\w+$/, '.json'), SAMPLES), 'utf8'));
    const data = await readNbt(file);
    expect(data.rootName).toBe(expected.name);
    expect(data.toObject()).toEqual(plain(expected));
    for (const back of [decode(encode(data)), json.toContainer(json.fromView(data))]) {
      expect(gunzipSync(await writeNbt(back)).equals(file[0] === 0x1f ? gunzipSync(file) : file)).toBe(true);
    }
  });
});

test('any container of NBT types comes back equal, and writes the same bytes after msgpack and JSON', () => {
  fc.assert(
    fc.property(nbtContainer, (data) => {
      const bytes = nbt.fromView(data);
      const back = nbt.toContainer(bytes);
      expect(back.equals(data)).toBe(true);
      expect(nbt.fromView(json.toContainer(json.fromView(decode(encode(back)))))).toEqual(bytes);
    }),
    seeded,
  );
});

test.each([
  ['gzip', 0x1f],
  ['zlib', 0x78],
  ['none', 0x0a],
])('compression %s is written and detected', async (compression, firstByte) => {
  const bytes = await writeNbt(sample(), { compression, rootName: 'Root' });
  expect(bytes[0]).toBe(firstByte);
  expect((await readNbt(bytes)).rootName).toBe('Root');
  expect(nbt.toContainer(bytes).equals(sample())).toBe(true);
});

test('strings are modified UTF-8, and standard UTF-8 is read too', () => {
  const bytes = hex('0a 0000 08 0001 73 0008 c080 eda0bd edb880 00');
  expect(Buffer.from(nbt.fromView(DataContainer.from({ s: '\0😀' })))).toEqual(bytes);
  expect(nbt.toContainer(hex('0a 0000 08 0001 73 0004 f09f9880 00')).getString('s')).toBe('😀');
});

test('an empty list keeps its item type, whichever it is', () => {
  for (let tag = 0; tag <= 12; tag++) {
    const bytes = hex(`0a 0000 09 0001 6c ${tag.toString(16).padStart(2, '0')} 00000000 00`);
    expect(Buffer.from(nbt.fromView(decode(encode(nbt.toContainer(bytes)))))).toEqual(bytes);
  }
});

test('types that NBT lacks read back through their getters', () => {
  const source = {
    on: true,
    at: new Date(5),
    bytes: Buffer.from([200]),
    pos: [0, 0.5],
    big: new Uint32Array([2 ** 31]),
  };
  const back = nbt.toContainer(nbt.fromView(DataContainer.from(source)));
  expect([back.getBoolean('on'), back.getDate('at'), back.getBytes('bytes')![0]]).toEqual([true, new Date(5), 200]);
  expect([back.getDoubleList('pos'), back.getDoubleList('big')]).toEqual([[0, 0.5], [2 ** 31]]);
});

test.each([
  [[1, 'a'], /'x'.*mixes int and string/],
  [[0.5, 2n ** 60n + 1n], /'x\[1\]'.*long/],
  ['é'.repeat(40_000), /'x'.*65,535 bytes/],
  [new BigUint64Array([2n ** 63n]), /signed long/],
])('what NBT cannot hold is refused by path, case %#', async (value, message) => {
  await expect(writeNbt(DataContainer.create().set(DataQuery.of('x'), value))).rejects.toThrow(message);
});

test.each([
  ['nothing', hex(''), /empty/],
  ['text', Buffer.from('{"a":1}'), /compound tag/],
  ['an unknown tag', hex('0a 0000 0d'), /type 13/],
  ['an absurd length', hex('0a 0000 0c 0001 61 7fffffff 00'), /2147483647 items.*'a'/],
  ['a negative length', hex('0a 0000 07 0001 61 ffffffff 00'), /negative/],
  ['a list of end tags', hex('0a 0000 09 0001 61 00 7fffffff 00'), /no item type/],
  ['a repeated name', hex('0a 0000 01 0001 61 01 01 0001 61 02 00'), /twice/],
  ['a broken string', hex('0a 0000 08 0001 61 0001 c3 00'), /UTF-8/],
  ['trailing bytes', hex('0a 0000 00 00'), /1 more bytes/],
  ['deep nesting', hex('0a0000'.repeat(100_000)), /512 deep/],
  ['too many values', Buffer.concat([hex('0a 0000 09 0001 61 0a 00800000'), Buffer.alloc(2 ** 23 + 1)]), /values/],
  ['a cut gzip file', gzipSync(hex('0a 0000 00')).subarray(0, 14), /cut short/],
  ['a decompression bomb', Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(1 << 20)))), /256 MiB/],
])('%s is refused', async (_, bytes, message) => {
  const error = await readNbt(bytes).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InvalidDataError);
  expect(error.message).toMatch(message);
});

test('the deepest container is written and read', () => {
  const data = DataContainer.from(nested(512));
  expect(nbt.toContainer(nbt.fromView(data)).equals(data)).toBe(true);
});

test('truncated and corrupt bytes never give another kind of error', () => {
  const bytes = nbt.fromView(sample());
  for (let end = 0; end < bytes.length; end++) {
    expect(() => nbt.toContainer(bytes.subarray(0, end))).toThrow(InvalidDataError);
  }
  const isHandled = (input) => {
    try {
      return nbt.toContainer(input) instanceof DataContainer;
    } catch (error) {
      return error instanceof InvalidDataError;
    }
  };
  fc.assert(fc.property(corrupted(bytes), isHandled), { ...seeded, numRuns: 3000 });
});

describe("Bedrock's little-endian NBT", () => {
  const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
  const BEDROCK = hex(
    '0a 0000 02 0100 73 0201 03 0100 69 04030201 04 0100 6c 0100000000000080 05 0100 66 0000c03f' +
      '06 0100 64 000000000000f83f 08 0100 74 0400 f09f9880 09 0100 6e 03 01000000 07000000 0b 0100 61 01000000 feffffff 00',
  );
  const VALUES = { s: 0x102, i: 0x1020304, l: 1n - 2n ** 63n, f: 1.5, d: 1.5, t: '😀', n: [7], a: Int32Array.of(-2) };

  test('is read, with or without the header of a level.dat', async () => {
    const header = Buffer.from([10, 0, 0, 0, BEDROCK.length, 0, 0, 0]);
    for (const bytes of [BEDROCK, Buffer.concat([header, BEDROCK])]) {
      expect((await readNbt(bytes)).toObject()).toEqual(VALUES);
    }
  });

  test('is named when it is damaged, and a damaged Java file is not taken for it', async () => {
    await expect(readNbt(BEDROCK.subarray(0, -3))).rejects.toThrow(/at 'a'.*Bedrock/);
    await expect(readNbt(hex('0a 00 03 04 6e616d65 0e 00'))).rejects.toThrow(/Bedrock's network NBT/);
    const java = await writeNbt(DataContainer.from(VALUES), { compression: 'none' });
    for (let end = 1; end < java.length; end++) {
      await expect(readNbt(java.subarray(0, end))).rejects.toThrow(/^(?!.*Bedrock)Cannot read/);
    }
  });
});
