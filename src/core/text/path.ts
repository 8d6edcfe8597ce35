import { show } from '../checks.js';
import { printable } from './printable.js';

/** The keys and list indexes that lead to a value. */
export type Path = (string | number)[];

const STEPS_SHOWN = 12;
const LONGEST_KEY_SHOWN = 60;

/** One step of a path. A key that is no plain word is `."a b"` in the notation of files, and `['a b']` in that of code. */
export function stepText(step: string | number, notation: 'file' | 'code' = 'file'): string {
  if (typeof step === 'number') return `[${step}]`;
  if (notation === 'code') return /^[A-Za-z_$][\w$]*$/.test(step) ? `.${step}` : `[${show(step)}]`;
  return `.${/^[\p{L}\p{N}_-]+$/u.test(step) ? step : JSON.stringify(step)}`;
}

/** A path as people write it: `servers[0]."a.b".port`. */
export function pathText(path: Readonly<Path>): string {
  return path
    .map((step) => stepText(step))
    .join('')
    .replace(/^\./, '');
}

/** A path for a message: in quotes, safe to print, and cut short if it is long. */
export function showPath(path: Readonly<Path>): string {
  if (path.length === 0) return 'the root';
  const shorten = (step: string | number) =>
    typeof step === 'string' && step.length > LONGEST_KEY_SHOWN ? `${step.slice(0, LONGEST_KEY_SHOWN)}…` : step;
  return `'${printable(pathText(path.slice(0, STEPS_SHOWN).map(shorten)))}${path.length > STEPS_SHOWN ? '…' : ''}'`;
}
