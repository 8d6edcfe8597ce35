import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { ConfigError, ConfigLoader, type ConfigNode } from 'tickwright/config';
import { describe, expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { folderWith } from '../support/folder.js';
import { fuzzing, mutated } from '../support/mutation.js';
import { hoconDocument, INCLUDED, picker, picks, yamlDocument } from './documents.js';

const COMMON = [
  ...Array.from(' \n\t\r"\\#,:{}[]-.01ae\u00a0\ufeff\u2028😀'),
  '\r\n',
  '1e999',
  '-0',
  'null',
  '\\u00',
  '__proto__',
];
const GRAMMARS = {
  hocon: {
    write: (pick) => hoconDocument(pick, { references: pick([true, false]) }),
    tokens: [
      ...Array.from('=+$/()'),
      '+=',
      '"""',
      '//',
      '${a}',
      '${?a}',
      '${?b.c}',
      '${',
      'a.b',
      '\na=',
      '\nb{',
      'include ',
    ],
  },
  json: { write: (pick) => hoconDocument(pick, { json: true }), tokens: ['"a":', '"""', '//', 'true', '"\\n"', '1.5'] },
  yaml: {
    write: (pick) => yamlDocument(pick, { references: pick([true, false]) }),
    tokens: [
      ...Array.from("'?|>!&*%~"),
      '- ',
      ': ',
      '? ',
      '\na:',
      '\n  ',
      '&x ',
      '*x',
      '<<: ',
      '!!str ',
      '!!set ',
      '\n---',
      '\n...',
    ],
  },
};

function leavesOf(node: ConfigNode): ConfigNode[] {
  return node.children().flatMap((child) => (child.isMap || child.isList ? leavesOf(child) : [child]));
}

/** What another parser makes of the text, if it takes it. */
function secondOpinion(format: string, text: string) {
  // We may read a lone CR as the end of a line, and a leading BOM as no character.
  if (format === 'hocon' || /\r(?!\n)|^\ufeff/.test(text)) return undefined;
  try {
    return format === 'json' ? JSON.parse(text) : parseYaml(text, { merge: true, logLevel: 'error' });
  } catch {
    return undefined;
  }
}

describe.each(['hocon', 'json', 'yaml'] as const)('%s', (format) => {
  const token = fc.constantFrom(...COMMON, ...GRAMMARS[format].tokens);
  const documents = picks.map((numbers) => Array.from(GRAMMARS[format].write(picker(numbers))));
  const opening = { hocon: ['a=', 'a{', ''], json: ['[', '{"a":'], yaml: ['a: ', '- ', '[', ''] }[format];
  const sources = {
    'a damaged file': mutated(
      documents,
      token.map((text) => Array.from(text)),
    ),
    'a run of tokens': fc
      .tuple(fc.constantFrom(...opening), fc.array(token, { maxLength: 8 }), fc.constantFrom('', ']', '}', '\n'))
      .map((parts) => parts.flat()),
  };

  test.each(Object.entries(sources))('%s is refused at a line, or can be read, written and changed', (_, source) => {
    const file = join(folderWith({ 'base.conf': INCLUDED }), 'fuzzed');
    const texts = source.map((pieces) => pieces.join(''));
    return fc.assert(
      fc.asyncProperty(texts, fc.nat(), async (text, choice) => {
        writeFileSync(file, text);
        const loader = ConfigLoader.for(file, { format, env: {} });
        const root = await loader.load().catch((error) => error);
        if (root instanceof Error) {
          if (!(root instanceof ConfigError)) throw root;
          expect(root.line, root.message).toBeGreaterThan(0);
          return;
        }
        const data = root.toJSON();
        const other = secondOpinion(format, text);
        // We keep the spelling of keys and the digits of large numbers, and have no sets.
        if (other != null && !/e\d{3}|\d{16}|[!?~]|null|\d\s*:/.test(text)) {
          expect(JSON.parse(JSON.stringify(data))).toEqual(JSON.parse(JSON.stringify(other)));
        }
        expect((await ConfigLoader.fromString(root.render(format), { format }).load()).toJSON()).toEqual(data);
        await loader.save(root);
        expect(readFileSync(file, 'utf8')).toBe(text);

        const leaves = leavesOf(root);
        const node = leaves.length > 0 ? leaves[choice % leaves.length]! : root.isList ? root.append() : root.node('z');
        const { path } = node.set(424242);
        const refusal = await loader.save(root).catch((error) => error);
        if (refusal === undefined) {
          expect((await loader.load()).node(...path).getInt()).toBe(424242);
          return;
        }
        if (refusal.reason !== 'unwritable') throw refusal;
        expect(readFileSync(file, 'utf8')).toBe(text);
      }),
      fuzzing,
    );
  });
});
