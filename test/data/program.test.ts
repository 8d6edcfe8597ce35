import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pack } from 'msgpackr';
import { DataContainer, DataTranslators, encode, writeNbt } from 'tickwright';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { sample } from './support.js';

const data = (cwd: string, line: string, input?: string) => tickwright(['data', ...line.split(' ')], { cwd, input });

test('dump prints each format as JSON, whatever the file is called', async () => {
  const text = `\n${JSON.stringify(sample())}`;
  const files = {
    nbt: await writeNbt(sample(), { compression: 'none' }),
    ours: encode(sample()),
    plain: pack(sample().toJSON()),
    json: text,
    utf16: Buffer.from(`\ufeff${text}`, 'utf16le'),
  };
  const cwd = folderWith(files);
  for (const name of Object.keys(files)) {
    const { stdout, ...rest } = await data(cwd, `dump ${name}`);
    expect(rest).toEqual({ code: 0, stderr: '' });
    expect(JSON.parse(stdout)).toEqual(sample().toJSON());
  }
});

test('dump takes a path, standard input and --typed, and escapes what a terminal would act on', async () => {
  const cwd = folderWith({ 'a.msgpack': encode(sample()) });
  expect((await data(cwd, 'dump a.msgpack items.1.n')).stdout).toBe('2\n');
  expect((await data(cwd, 'dump a.msgpack nmae')).stderr).toContain("Did you mean 'name'?");
  expect(DataTranslators.JSON.toContainer((await data(cwd, 'dump a.msgpack --typed')).stdout).equals(sample())).toBe(
    true,
  );
  expect((await data(cwd, 'dump - a', '{"a":"\\u001b\u009b"}')).stdout).toBe('"\\u001b\\u009b"\n');
});

test('convert goes from NBT through JSON and msgpack to the same bytes', async () => {
  const original = await writeNbt(sample(), { compression: 'none', rootName: 'Root' });
  const cwd = folderWith({ 'a.nbt': original });
  for (const line of ['a.nbt b.json', 'b.json c --to msgpack', 'c d.dat --compression none']) {
    expect(await data(cwd, `convert ${line}`)).toEqual({ code: 0, stdout: '', stderr: '' });
  }
  expect(readFileSync(join(cwd, 'd.dat')).equals(original)).toBe(true);
});

test('convert shows progress on a large file, and says which types NBT changes', async () => {
  const cwd = folderWith({ 'a.msgpack': encode(DataContainer.from({ on: true, blocks: new Int8Array(5 << 20) })) });
  const { stderr } = await data(cwd, 'convert a.msgpack b.nbt');
  expect(stderr).toMatch(/Reading a\.msgpack as msgpack \(5\.0 MiB\)[^]*Done\nNote: .*boolean as byte/);
});

test.each([
  ['convert cut.nbt old.nbt', 1, /cut\.nbt: .*cut short/],
  ['convert mixed.json old.nbt', 1, /mixes int and string/],
  ['convert absent.json old.nbt', 1, /absent\.json: no such file/],
  ['convert mixed.json absent/a.json', 1, /Cannot write absent\/a\.json/],
  ['convert mixed.json a.txt', 2, /--to/],
])('%s fails with a message and changes no file', async (line, code, message) => {
  const cwd = folderWith({ 'cut.nbt': new Uint8Array([10, 0, 0, 1]), 'mixed.json': '{"a":[1,"b"]}', 'old.nbt': 'old' });
  const result = await data(cwd, line);
  expect(result).toEqual({ code, stdout: '', stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toContain('    at ');
  expect(readdirSync(cwd)).toHaveLength(3);
  expect(readFileSync(join(cwd, 'old.nbt'), 'utf8')).toBe('old');
});
