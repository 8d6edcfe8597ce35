// The files in fixtures/ are what released versions wrote. Never write them again: add new ones beside them.
import { readFileSync } from 'node:fs';
import { DataTranslators, decode, encode, readNbt } from 'tickwright';
import { expect, test } from 'vitest';
import { everyNbtType, everyType } from './every-type.js';

const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const readJson = (bytes: Buffer) => DataTranslators.JSON.toContainer(bytes.toString());

test.each([
  ['v1.msgpack', decode, everyType],
  ['v1.json', readJson, everyType],
  ['raw.nbt', readNbt, everyNbtType],
  ['gzip.nbt', readNbt, everyNbtType],
  ['zlib.nbt', readNbt, everyNbtType],
])('%s opens with every value, type and key in its place', async (name, read, expected) => {
  const data = await read(fixture(name));
  expect(data.equals(expected())).toBe(true);
  // This also compares what equals() leaves out: the order of keys, the root's name and the type of an empty list.
  expect(encode(data)).toEqual(encode(expected()));
});

test('a change to what is written needs a new version', () => {
  expect(Buffer.from(encode(everyType()))).toEqual(fixture('v1.msgpack'));
  expect(JSON.parse(DataTranslators.JSON.fromView(everyType()))).toEqual(JSON.parse(fixture('v1.json').toString()));
  expect(Buffer.from(DataTranslators.NBT.fromView(everyNbtType()))).toEqual(fixture('raw.nbt'));
});
