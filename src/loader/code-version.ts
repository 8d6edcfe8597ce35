import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { dirname, relative, sep } from 'node:path';
import type { Bundle } from './bundler.js';

/** A path from `folder` that means the same on every machine. */
export function portablePath(folder: string, file: string): string {
  return relative(folder, file).split(sep).join('/');
}

/** A digest of a module's source and all that it bundles. Its place on disk and its line endings do not count. */
export async function versionOf({ path, inputs }: Bundle): Promise<string> {
  const sources = await Promise.all(
    inputs.map(async (input) => {
      const text = await readFile(input, 'utf8');
      return JSON.stringify([portablePath(dirname(path), input), text.replace(/^\uFEFF|\r(?=\n)/g, '')]);
    }),
  );
  return createHash('sha256').update(sources.sort().join()).digest('hex').slice(0, 16);
}
