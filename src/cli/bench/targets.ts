import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { didYouMean } from '../../core/text/nearest.js';
import { printable } from '../../core/text/printable.js';
import { ProgramError, UsageError } from '../failure.js';
import type { FolderTarget, BenchTarget } from '../../bench/results.js';

const BUILT_IN = ['sync', 'flood', 'cpu', 'io', 'rx', 'sql', 'http'];

/** The options that say what a folder's simulated players do. */
export interface PlayerOptions {
  type?: string[];
  pace?: number;
  op?: boolean;
  websocket?: boolean;
}

/** A built-in name wins over a file of that name, which can be given as `./name`. */
export async function targetsOf(words: string[], players: PlayerOptions): Promise<BenchTarget[]> {
  const targets: BenchTarget[] = [];
  for (const word of new Set(words.length === 0 ? BUILT_IN : words)) {
    if (BUILT_IN.includes(word)) {
      targets.push({ kind: 'built-in', name: word });
      continue;
    }
    const path = resolve(word);
    const found = await stat(path).catch(() => undefined);
    if (found === undefined && !/[./\\]/.test(word)) {
      const choices = `The built-in ones are ${BUILT_IN.join(', ')}.`;
      throw new UsageError(
        `there is no scenario or file '${printable(word)}'.${didYouMean(word, BUILT_IN)} ${choices}`,
      );
    }
    if (found === undefined) throw new ProgramError(`There is no file or folder at ${path}.`);
    if (found.isDirectory()) {
      if (words.length > 1)
        throw new UsageError(`${printable(word)} is a folder, and a server folder is measured on its own`);
      return [await folderAt(path, players)];
    }
    if (!found.isFile() || !/\.[cm]?[jt]s$/.test(path)) {
      throw new ProgramError(`${path} is not a scenario: that is a TypeScript or JavaScript file.`);
    }
    targets.push({ kind: 'file', path });
  }
  const misplaced = (['type', 'pace', 'op', 'websocket'] as const).find((option) => players[option] !== undefined);
  if (misplaced) throw new UsageError(`--${misplaced} is for a server folder, as in \`tickwright bench .\``);
  return targets;
}

async function folderAt(path: string, players: PlayerOptions): Promise<FolderTarget> {
  const { type: lines = [], pace = 5, op: operators = false, websocket = false } = players;
  if (operators && lines.length === 0)
    throw new UsageError('--op needs --type, or every administrative command would be run');
  const { dir, options, plugins } = await (await import('../run/config.js')).readServerConfig(path);
  return { kind: 'folder', config: { dir, options, plugins }, lines, pace, operators, websocket };
}
