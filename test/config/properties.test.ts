import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { ConfigLoader, ConfigNode } from 'tickwright/config';
import { describe, expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { folderWith } from '../support/folder.js';
import { hoconDocument, INCLUDED, picker, picks, sections, values, yamlDocument, type Pick } from './documents.js';

// For a longer search: CONFIG_RUNS=5000 CONFIG_SEED=7 npx vitest run test/config/properties
const runs = {
  seed: Number(process.env.CONFIG_SEED ?? 1),
  numRuns: Number(process.env.CONFIG_RUNS ?? 120),
  endOnFailure: true,
};

function nodesOf(node: ConfigNode): ConfigNode[] {
  return node.children().flatMap((child) => [child, ...nodesOf(child)]);
}

function commentsOf(root: ConfigNode) {
  return Object.fromEntries([root, ...nodesOf(root)].map((node) => [JSON.stringify(node.path), node.comment()]));
}

describe.each(['hocon', 'yaml', 'json'] as const)('%s', (format) => {
  test('any data and comments read back as they were written, and write the same again', () =>
    fc.assert(
      fc.asyncProperty(sections, picks, async (data, numbers) => {
        const pick = picker(numbers);
        const root = ConfigNode.root(data);
        for (const node of format === 'json' ? [] : [root, ...nodesOf(root)]) {
          if (pick([false, true])) node.comment(pick(['plain', 'two\n\n  lines', '# marks // "', 'a\rb = 1']));
        }
        const text = root.render(format);
        const again = await ConfigLoader.fromString(text, { format }).load();
        expect(again.toJSON(), text).toEqual(data);
        expect(commentsOf(again), text).toEqual(commentsOf(root));
        expect(again.render(format)).toBe(text);
        if (format === 'json') expect(() => JSON.parse(text)).not.toThrow();
      }),
      { ...runs, numRuns: runs.numRuns * 3 },
    ));
});

const KINDS = {
  'plain.conf': (pick: Pick) => hoconDocument(pick),
  'references.conf': (pick: Pick) => hoconDocument(pick, { references: true }),
  'plain.json': (pick: Pick) => hoconDocument(pick, { json: true }),
  'plain.yaml': (pick: Pick) => yamlDocument(pick),
  'references.yaml': (pick: Pick) => yamlDocument(pick, { references: true }),
};

/** A key that cannot be deleted is hidden with null, which reads as missing. */
function withoutNulls(data: unknown): unknown {
  if (Array.isArray(data)) return data.map(withoutNulls);
  if (typeof data !== 'object' || data === null) return data;
  const entries = Object.entries(data).filter(([, child]) => child !== null);
  return Object.fromEntries(entries.map(([key, child]) => [key, withoutNulls(child)]));
}

function change(root: ConfigNode, pick: Pick, value: unknown) {
  const node = pick([root, ...nodesOf(root).filter(({ path }) => path[0] !== 'shared')]);
  const action = pick(node.parent ? ['set', 'remove', 'add', 'comment', 'shuffle'] : ['add', 'comment']);
  if (action === 'comment') node.comment(pick(['fresh', 'fresh\nlines', null]));
  else if (action === 'remove') node.remove();
  else if (action === 'shuffle' && node.isList) node.set(pick([[value, ...node.getList()], node.getList().reverse()]));
  else if (action === 'add' && node.isList) node.append(value).comment(pick([null, 'added']));
  else if (action === 'add' && node.isMap)
    node
      .node(pick(['x', 'y.z']))
      .set(value)
      .comment(pick([null, 'added']));
  else node.set(value);
  return `${action} ${JSON.stringify(node.path)}`;
}

describe.each(Object.entries(KINDS))('%s', (name, generate) => {
  const hasReferences = name.startsWith('references');

  function property(
    check: (file: {
      loader: ConfigLoader;
      root: ConfigNode;
      text: string;
      pick: Pick;
      fresh: unknown[];
      read: () => string;
    }) => Promise<void>,
  ) {
    const file = join(folderWith({ 'base.conf': INCLUDED }), name);
    return fc.assert(
      fc.asyncProperty(
        picks,
        picks,
        fc.array(values, { minLength: 4, maxLength: 4 }),
        async (layout, choices, fresh) => {
          const text = generate(picker(layout));
          writeFileSync(file, text);
          const loader = ConfigLoader.for(file, { env: { SET: 'outside' } });
          const read = () => readFileSync(file, 'utf8');
          try {
            await check({ loader, root: await loader.load(), text, pick: picker(choices), fresh, read });
          } catch (error) {
            throw new Error(`${(error as Error).message}\nBefore:\n${text}\nAfter:\n${read()}`, { cause: error });
          }
        },
      ),
      runs,
    );
  }

  test('a few changes of any kind are saved exactly, and a second save changes nothing', () =>
    property(async ({ loader, root, text, pick, fresh, read }) => {
      await loader.save(root);
      expect(read()).toBe(text);
      const actions = fresh.slice(pick([3, 3, 2, 0])).map((value) => change(root, pick, value));
      const wanted = root.toJSON();
      await expect(loader.save(root), actions.join('; ')).resolves.toBeUndefined();
      const saved = read();
      const again = (await loader.load()).toJSON();
      if (hasReferences) expect(withoutNulls(again), actions.join('; ')).toEqual(withoutNulls(wanted));
      else expect(again, actions.join('; ')).toEqual(wanted);
      if (text.includes('\r\n') && !text.includes('"""')) expect(saved).not.toMatch(/(?<!\r)\n/);
      if (name.endsWith('yaml')) expect(() => parseYaml(saved, { logLevel: 'error' })).not.toThrow();
      await loader.save(root);
      expect(read()).toBe(saved);
    }));

  test('setting one plain value keeps every comment and include, and all text around one span', () =>
    property(async ({ loader, root, text, pick, read }) => {
      const leaves = nodesOf(root).filter((node) => !node.isMap && !node.isList && node.path[0] !== 'shared');
      if (leaves.length === 0) return;
      const leaf = pick(leaves).set(424242);
      await loader.save(root);
      expect((await loader.load()).node(...leaf.path).getInt()).toBe(424242);
      // A list that is built from others has to be written out, without the comments that belong to no item.
      if (hasReferences && leaf.path.some((key) => typeof key === 'number')) return;
      expect(read().match(/note \d+|include/g)).toEqual(text.match(/note \d+|include/g));
      if (hasReferences) return;
      const [before, after] = read().split(/ ?424242/) as [string, string];
      expect(text.startsWith(before)).toBe(true);
      // YAML block text is two spans, around the comment on its first line.
      const rest = text.slice(before.length).replace(/^ [|>]-?(.*)\r?\n *one\r?\n *# two/, '$1');
      expect(rest.endsWith(after)).toBe(true);
      expect(rest.slice(0, rest.length - after.length).trim()).toMatch(
        /^(?:1|2|two words|"a, # b"|"x"|'it''s'|true|2\.50|"{3}x\r?\n# y"{3}|null|~|!!str 5|)$/,
      );
    }));

  if (hasReferences || name.endsWith('json')) return;
  test('a comment is set or removed without touching a value', () =>
    property(async ({ loader, root, pick }) => {
      const data = root.toJSON();
      // A section that is only part of a dotted key has no line of its own.
      const node = pick([root, ...nodesOf(root).filter((each) => !each.isMap || name.endsWith('yaml'))]);
      node.comment(pick(['fresh', 'fresh\n\nlines', null]));
      const wanted = node.comment();
      await loader.save(root);
      const again = await loader.load();
      expect(again.toJSON()).toEqual(data);
      expect(again.node(...node.path).comment(), JSON.stringify(node.path)).toBe(wanted);
    }));
});
