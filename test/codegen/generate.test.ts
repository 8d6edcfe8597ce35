import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigLoader } from 'tickwright/config';
import { describe, expect, test } from 'vitest';
import { generate } from '#src/codegen/generate.js';
import { readHeader } from '#src/codegen/spec.js';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';

const SMALLEST = 'fields = [{ type = Z, name = bool }]\nplugin-id = "my_plugin_id"';

describe('the command', () => {
  test('writes beside each spec, names the classes after the file, and can run again', async () => {
    const cwd = folderWith({ 'specs/home-data.conf': SMALLEST });
    const expected = { code: 0, stdout: 'specs/HomeData.ts\nspecs/HomeKeys.ts\n', stderr: '' };
    expect(await tickwright(['generate', 'specs/home-data.conf'], { cwd })).toEqual(expected);
    expect(readFileSync(join(cwd, 'specs/HomeKeys.ts'), 'utf8')).toContain("BOOL: Key.from('my_plugin_id:bool'");
    expect(await tickwright(['generate', 'specs/home-data.conf'], { cwd })).toEqual(expected);
  });

  test('standard input holds a list of files, or a spec', async () => {
    const cwd = folderWith({ 'a b.conf': SMALLEST, 'c.conf': SMALLEST });
    await tickwright(['generate', '--out', 'out'], { cwd, input: 'a b.conf\r\n\r\nc.conf\r\n' });
    await tickwright(['generate', '--out', 'out'], { cwd, input: `${SMALLEST}\nclass = D\nkey-class = Ds` });
    expect(readdirSync(join(cwd, 'out')).sort()).toEqual(['AB.ts', 'ABKeys.ts', 'C.ts', 'CKeys.ts', 'D.ts', 'Ds.ts']);
  });

  test('a class from an earlier run is still found', async () => {
    const cwd = folderWith({ 'home.conf': SMALLEST, 'town.conf': 'fields = [{ type = Home, name = centre }]' });
    await tickwright(['generate', 'home.conf'], { cwd });
    expect((await tickwright(['generate', 'town.conf'], { cwd })).stderr).toBe('');
    expect(readFileSync(join(cwd, 'Town.ts'), 'utf8')).toContain("import { Home } from './Home.js'");
  });

  test.each([
    [['good.conf', 'bad.conf'], 1, /bad\.conf:2:\d+: .*no such option/],
    [['good.conf', 'mine.conf'], 1, /Mine\.ts exists and was not generated/],
    [['good.conf', 'absent.conf'], 1, /absent\.conf: no such file/],
    [[], 2, /name a spec/],
  ])('%j fails and writes nothing', async (args, code, message) => {
    const cwd = folderWith({
      'good.conf': SMALLEST,
      'mine.conf': SMALLEST,
      'Mine.ts': 'mine',
      'bad.conf': '\nfeilds = []',
    });
    expect(await tickwright(['generate', ...args], { cwd })).toEqual({
      code,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
    expect(existsSync(join(cwd, 'Good.ts'))).toBe(false);
  });
});

describe('mistakes in a spec', () => {
  const field = (options: string) => `fields = [{ name = a, ${options} }]`;
  test.each([
    ['', /list of 1 to/],
    ['fields = [{ type = I }]', /needs a name/],
    [field('type = Strng'), /Did you mean 'String'/],
    [field('type = Q'), /type 'Q'|primitive 'Q'/],
    [field('type = java.util.List'), /full-type = "List<String>"/],
    [field('type = "Map<String, List<I>"'), /Expected ',' or '>'/],
    [field(`type = "${'List<'.repeat(5000)}"`), /16 deep/],
    [field('type = "List<Optional<I>>"'), /optional = true/],
    [field('type = I, optinal = true'), /Did you mean 'optional'/],
    [field('type = B, default = 200'), /fits the type byte/],
    [field('type = I, default = 1.5'), /whole number/],
    [field('type = D, default = "1,5"'), /Expected a double/],
    [field('type = I, default = "compute()"'), /whole number/],
    [field('type = UUID, default = nobody'), /a UUID/],
    [field('type = I, key.data-query = ContentVersion'), /other than ContentVersion/],
    [field('type = I, key.id = "no spaces"'), /no key id/],
    ['fields = [{ type = I, name = copy }]', /already has a 'copy'/],
    ['fields = [{ type = I, name = "a b" }]', /such as maxHomes/],
    ['fields = [{ type = I, name = a }, { type = I, name = getA }]', /getA clashes with the field 'a'/],
    ['fields = [{ type = I, name = a }, { type = I, name = b, key.data-query = A.B }]', /A\.B clashes/],
    [`${SMALLEST}\nclass = "../Up"`, /cannot name a class/],
    [`${SMALLEST}\nclass = Map`, /needs the name Map/],
    [`${SMALLEST}\nkey-class = Thing`, /another generated class/],
    [`${SMALLEST}\npackage = "../up"`, /names with dots/],
    [`${SMALLEST}\nholders = [playr]`, /Did you mean 'player'/],
  ])('case %# is explained', async (text, message) => {
    const root = await ConfigLoader.fromString(text).load();
    expect(() => generate([{ header: readHeader(root, 'thing.conf', 'thing'), out: folderWith() }])).toThrow(message);
  });
});
