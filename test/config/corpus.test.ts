import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigError, ConfigLoader } from 'tickwright/config';
import { describe, expect, test } from 'vitest';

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

  test.each(filesIn('invalid'))('%s is refused at the same line', async (_, file) => {
    const error = await ConfigLoader.for(file, { env: {} })
      .load()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigError);
    const line = readFileSync(file.replace(/conf$/, 'error'), 'utf8').trim();
    if (line !== '') expect(error.line).toBe(Number(line));
  });
});
