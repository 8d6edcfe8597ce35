import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigError, ConfigLoader, type ConfigNode } from 'tickwright/config';
import { describe, expect, test } from 'vitest';
import { opened } from './support.js';

const corpus = fileURLToPath(new URL('../../../shared/formats/hocon', import.meta.url));
const isPresent = existsSync(corpus);
if (!isPresent) console.warn(`Skipping the HOCON corpus: ${corpus} is absent.`);

function filesIn(folder: string) {
  const names = isPresent ? readdirSync(join(corpus, folder)).filter((name) => name.endsWith('.conf')) : [];
  return names.map((name) => [name, join(corpus, folder, name)]);
}

/** JSON.parse would round the integers past 2^53. */
function expectedFor(file: string) {
  const json = readFileSync(file.replace(/conf$/, 'json'), 'utf8');
  const marked = json.replace(/"(?:[^"\\]|\\.)*"|-?[\d.]+(?:e[-+]?\d+)?/gi, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `{"$big":"${token}"}` : token,
  );
  return JSON.parse(marked, (_, value) => (value?.$big ? BigInt(value.$big) : value));
}

describe.skipIf(!isPresent)('files read by lightbend/config', () => {
  test.each([...filesIn('spec'), ...filesIn('real')])('%s gives the same value', async (_, file) => {
    const root = await ConfigLoader.for(file, { env: {} }).load();
    expect(root.toJSON()).toEqual(expectedFor(file));
  });

  test.each(filesIn('real'))('%s changes in one line when one value is set', async (name, file) => {
    const before = readFileSync(file, 'utf8');
    const { loader, root, text } = await opened({ [name]: before });
    await loader.save(root);
    expect(text()).toBe(before);
    const leaves = (node: ConfigNode): ConfigNode[] => (node.isMap ? node.children().flatMap(leaves) : [node]);
    const leaf =
      leaves(root).findLast((node) => !node.isList && !node.getString()?.includes('\n')) ?? root.node('added');
    leaf.set(424242);
    await loader.save(root);
    expect((await loader.load()).node(...leaf.path).getInt()).toBe(424242);
    const lines = new Set(before.split(/\r?\n/));
    expect(
      text()
        .split(/\r?\n/)
        .filter((line) => !lines.has(line)),
    ).toEqual([expect.stringContaining('424242')]);
    expect(text().split('\n').length).toBeGreaterThanOrEqual(before.split('\n').length);
  });

  test.each(filesIn('invalid'))('%s is refused at the same line', async (_, file) => {
    const error = await ConfigLoader.for(file, { env: {} })
      .load()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigError);
    const line = readFileSync(file.replace(/conf$/, 'error'), 'utf8').trim();
    if (line !== '') expect(error.line).toBe(Number(line));
  });
});
