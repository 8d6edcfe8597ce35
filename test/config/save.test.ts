import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigLoader, ConfigNode } from 'tickwright/config';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { edited, opened, refusal } from './support.js';

type Case = [title: string, before: string, change: (root: ConfigNode) => unknown, after: string];
const set = (path: (string | number)[], value: unknown) => (root: ConfigNode) => root.node(...path).set(value);

describe('HOCON', () => {
  test.each<Case>([
    [
      'order and comments stay',
      '# z\nzone = 1 # here\n\n// a\nadmin  :  2\n',
      set(['admin'], 3),
      '# z\nzone = 1 # here\n\n// a\nadmin  :  3\n',
    ],
    ['the last definition is edited', 'a.b = 1\na { b = 2 }\n', set(['a', 'b'], 3), 'a.b = 1\na { b = 3 }\n'],
    ['a substitution of the value stays', 'a = 1\nb = ${a}\n', set(['a'], 2), 'a = 2\nb = ${a}\n'],
    ['the same value keeps its substitution', 'a = 1\nb = ${a}\n', set(['b'], 1), 'a = 1\nb = ${a}\n'],
    ['an override from the environment stays', 'p = 1\np = ${?P}\n', set(['p'], 2), 'p = 2\np = ${?P}\n'],
    ['a new value goes before its override', 'p = ${?P}\n', set(['p'], 2), 'p = 2\np = ${?P}\n'],
    [
      'an inherited key is overridden',
      'a { x = 1 }\nb = ${a}\nc = 1\n',
      set(['b', 'x'], 2),
      'a { x = 1 }\nb = ${a}\nb.x = 2\nc = 1\n',
    ],
    ['an included key is overridden', 'include "base"\n', set(['db', 'port'], 2), 'include "base"\ndb.port = 2\n'],
    [
      'an include that comes later is overridden',
      'db.port = 0\ninclude "base"\n',
      set(['db', 'port'], 2),
      'db.port = 0\ninclude "base"\ndb.port = 2\n',
    ],
    ['an included key is hidden', 'include "base"\n', set(['db', 'port'], null), 'include "base"\ndb.port = null\n'],
    [
      'an included list is added to',
      'include "base"\n',
      (root) => root.node('list').append(2),
      'include "base"\nlist += 2\n',
    ],
    ['a joined list keeps its substitution', 'a = [1]\nb = ${a} [2]\n', set(['b', 1], 3), 'a = [1]\nb = ${a} [3]\n'],
    ['an item of += is edited', 'a += 1\na += 2\n', set(['a', 0], 3), 'a += 3\na += 2\n'],
    [
      'a key goes with its comment',
      '# head\n\n# a\na = 1 # one\n# b\nb = 2\n',
      set(['a'], null),
      '# head\n\n# b\nb = 2\n',
    ],
    [
      'a comment opens a new line',
      'a { b = 1 }',
      (root) => root.node('a', 'c').set(2).comment('c'),
      'a { b = 1,\n  # c\n  c = 2 }',
    ],
    ['an inline item goes with its comma', 'a = [1, 2, 3]', (root) => root.node('a').set([2]), 'a = [2]'],
    [
      'items keep their comments in a new order',
      'a = [\n  # x\n  x\n  # y\n  y\n]',
      set(['a'], ['y', 'x']),
      'a = [\n  # y\n  "y"\n  # x\n  x\n]',
    ],
    [
      'new text follows the habits of the file',
      'a {\r\n\t// x\r\n\tx: 1,\r\n}',
      (root) => root.node('a', 'y').set({ z: 1 }).comment('y'),
      'a {\r\n\t// x\r\n\tx: 1,\r\n\t// y\r\n\ty {\r\n\t\tz: 1\r\n\t},\r\n}',
    ],
    [
      'text is quoted only if it was or must be',
      'a = x\nb = x\nc = "x"\nd = 5s',
      set([], { a: 'y z', b: 'true', c: 'y', d: '10s' }),
      'a = y z\nb = "true"\nc = "y"\nd = 10s',
    ],
    ['a section outlives its last dotted key', 'a.b = 1\nc = 2\n', set(['a', 'b'], null), 'c = 2\na {}\n'],
    ['a header is added', '# a\na = 1\n', (root) => root.header('Title'), '# Title\n\n# a\na = 1\n'],
    [
      'a comment cannot add a setting',
      'a = 1\n',
      (root) => root.node('a').comment('x\rop = true'),
      '# x\n# op = true\na = 1\n',
    ],
  ])('%s', async (_, before, change, after) => {
    expect(await edited({ 'a.conf': before, 'base.conf': 'db.port = 1, list = [1]' }, change)).toBe(after);
  });
});

describe('YAML', () => {
  test.each<Case>([
    [
      'order and comments stay',
      "# z\nzone:   'a'  # here\n\n# a\nadmin: 2\n",
      set(['zone'], "it's"),
      "# z\nzone:   'it''s'  # here\n\n# a\nadmin: 2\n",
    ],
    ['an anchor stays, and its alias follows', 'a: &a 1\nb: *a\n', set(['a'], 2), 'a: &a 2\nb: *a\n'],
    [
      'an alias becomes a merge',
      'a: &a {x: 1, y: 1}\nb: *a\n',
      set(['b', 'x'], 2),
      'a: &a {x: 1, y: 1}\nb:\n  <<: *a\n  x: 2\n',
    ],
    [
      'a merged key is hidden',
      'a: &a {x: 1}\nb:\n  <<: *a\n',
      set(['b', 'x'], null),
      'a: &a {x: 1}\nb:\n  <<: *a\n  x: null\n',
    ],
    [
      'a list keeps its indentation',
      'a:\n- x # one\nb: 1\n',
      (root) => root.node('a').append({ k: 1, l: 'no' }),
      'a:\n- x # one\n- k: 1\n  l: "no"\nb: 1\n',
    ],
    ['the key after a dash is removed', '- a: 1\n  b: 2\n', set([0, 'a'], null), '- b: 2\n'],
    ['the last key leaves an empty section', 'a: # note\n  b: 1\n', set(['a', 'b'], null), 'a: {} # note\n'],
    ['lines are written as a block', 'a: x # note\n', set(['a'], 'one\ntwo'), 'a: |- # note\n  one\n  two\n'],
    ['but not above a deeper comment', 'a: x\n    # note\n', set(['a'], 'one\ntwo'), 'a: "one\\ntwo"\n    # note\n'],
    [
      'a comment is written',
      'a:\n    b: 1\n',
      (root) => root.node('a', 'c').set([1]).comment('c'),
      'a:\n    b: 1\n    # c\n    c:\n        - 1\n',
    ],
    ['an empty document is filled', '---\n', set(['a'], 1), '---\na: 1\n'],
  ])('%s', async (_, before, change, after) => expect(await edited({ 'a.yml': before }, change)).toBe(after));
});

describe('JSON', () => {
  test.each<Case>([
    [
      'a key is added, without its comment',
      '{\n    "a": 1.50\n}\n',
      (root) =>
        root
          .node('b')
          .set({ c: 2n ** 60n })
          .comment('b'),
      '{\n    "a": 1.50,\n    "b": {\n        "c": 1152921504606846976\n    }\n}\n',
    ],
    ['the last key takes the comma with it', '{\n  "a": 1, // a\n  "b": 2\n}', set(['b'], null), '{\n  "a": 1 // a\n}'],
    ['a repeated key is removed everywhere', '{"a":{"x":1},"b":2,"a":{"y":1}}', set(['a'], null), '{"b":2}'],
  ])('%s', async (_, before, change, after) => expect(await edited({ 'a.json': before }, change)).toBe(after));
});

test.each([
  ['a.conf', '# mine\nzone = 1\n', '# mine\nzone = 1\n# new\nadmin = 2\n'],
  ['a.yaml', '# mine\nzone: 1\n', '# mine\nzone: 1\n# new\nadmin: 2\n'],
])('commented defaults merge into %s once, however often it is saved', async (name, before, after) => {
  const { loader, text } = await opened({ [name]: before });
  for (let round = 0; round < 3; round++) {
    const defaults = await ConfigLoader.fromString('# new\nadmin = 2\n# theirs\nzone = 0').load();
    await loader.save((await loader.load()).mergeFrom(defaults));
    expect(text()).toBe(after);
  }
});

test('values that refer to a changed one follow it in the node too', async () => {
  const { loader, root } = await opened({ 'a.conf': 'a = 1\nb = ${a}s' });
  await loader.save(root.node('a').set(2).parent!);
  expect(root.toJSON()).toEqual({ a: 2, b: '2s' });
});

test.each([
  ['a.conf', 'a = 1\nb = ${a}\n'],
  ['a.yaml', 'a: &a 1\nb: *a\n'],
])('removing what another key of %s refers to is refused', async (name, before) => {
  const { loader, root, text } = await opened({ [name]: before });
  root.node('a').remove();
  expect((await refusal(loader.save(root))).reason).toBe('unwritable');
  expect(text()).toBe(before);
});

test('an edit by the owner is refused, merged or overwritten, as asked', async () => {
  const { loader, root, file, text } = await opened({ 'a.conf': 'a = 1\nb = 1\n' });
  writeFileSync(file, 'a = 1\n# why\nb = 2\n');
  await loader.load();
  root.node('a').set(3);
  expect((await refusal(loader.save(root))).reason).toBe('conflict');
  await loader.save(root, { onConflict: 'merge' });
  expect([text(), root.toJSON()]).toEqual(['a = 3\n# why\nb = 2\n', { a: 3, b: 2 }]);

  writeFileSync(file, 'a = 4\n');
  root.node('a').set(5);
  expect(await refusal(loader.save(root, { onConflict: 'merge' }))).toMatchObject({ reason: 'conflict', path: 'a' });
  await loader.save(root, { onConflict: 'overwrite' });
  expect(text()).toBe('a = 5\n# why\nb = 2\n');
});

test('nothing overwrites a file that does not load', async () => {
  const { loader, root, file, text } = await opened({ 'a.conf': 'a = 1' });
  writeFileSync(file, 'a = [');
  expect((await refusal(loader.save(root, { onConflict: 'overwrite' }))).reason).toBe('syntax');
  expect((await refusal(ConfigLoader.for(file).save(ConfigNode.root({ a: 2 })))).reason).toBe('syntax');
  expect(text()).toBe('a = [');
});

test('saves that overlap all take effect', async () => {
  const { loader, root, folder } = await opened({ 'a.conf': 'list = []' });
  const saves: Promise<void>[] = [];
  for (let n = 0; n < 20; n++) {
    root.node('list').append(n);
    saves.push(loader.save(root));
    await new Promise(setImmediate);
  }
  expect((await loader.load()).node('list').getList()).toEqual([...Array(20).keys()]);
  await Promise.all(saves);
  expect(readdirSync(folder)).toEqual(['a.conf']);
});

test('a save makes folders, follows a link, keeps permissions, and replaces the file only if it must', async () => {
  const folder = folderWith();
  const [file, link] = [join(folder, 'deep/er/a.conf'), join(folder, 'link.conf')];
  symlinkSync(file, link);
  const loader = ConfigLoader.for(link);
  const root = await loader.load();
  await loader.save(root.set({ a: 1 }));
  chmodSync(file, 0o640);
  const { ino } = statSync(file);
  await loader.save(root);
  expect(statSync(file).ino).toBe(ino);
  await loader.save(root.set({ a: 2 }));
  expect(statSync(file).ino).not.toBe(ino);
  expect([readFileSync(file, 'utf8'), statSync(file).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([
    'a = 2\n',
    0o640,
    true,
  ]);
});
