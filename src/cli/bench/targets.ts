import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { didYouMean } from '../../core/nearest.js';
import { printable } from '../../core/printable.js';
import { ProgramError } from '../failure.js';
import type { Target } from './results.js';

const BUILT_IN = ['sync', 'flood', 'cpu', 'io', 'rx'];

/** A built-in name wins over a file of that name, which can be given as `./name`. */
export async function targetsOf(words: string[], refuseCall: (message: string) => never): Promise<Target[]> {
  const targets: Target[] = [];
  for (const word of new Set(words.length === 0 ? BUILT_IN : words)) {
    if (BUILT_IN.includes(word)) {
      targets.push({ kind: 'built-in', name: word });
      continue;
    }
    const path = resolve(word);
    const found = await stat(path).catch(() => undefined);
    if (found === undefined && !/[./\\]/.test(word)) {
      const choices = `The built-in ones are ${BUILT_IN.join(', ')}.`;
      refuseCall(`there is no scenario or file '${printable(word)}'.${didYouMean(word, BUILT_IN)} ${choices}`);
    }
    if (found === undefined) throw new ProgramError(`There is no file or folder at ${path}.`);
    if (!found.isFile() || !/\.[cm]?[jt]s$/.test(path)) {
      throw new ProgramError(`${path} is not a scenario: that is a TypeScript or JavaScript file.`);
    }
    targets.push({ kind: 'file', path });
  }
  return targets;
}
