import { show } from '../../core/checks.js';
import type { TextLike } from '../../game/text/text.js';
import type { Requirement } from '../cause.js';
import { isArgumentName } from '../parameters/syntax.js';
import type { ParseStep } from './steps.js';

export interface Flag {
  /** Its name in `context.args`. */
  readonly key: string;
  /** In lower case, without dashes. */
  readonly aliases: readonly string[];
  readonly requirements: readonly Requirement[];
  readonly description: TextLike | undefined;
  /** The steps that read its value, if it takes one. */
  readonly value: ParseStep | undefined;
}

/** How a name is typed: `dryRun` gives `dry-run`. A digit cannot come first, so a negative number is never a flag. */
export function flagAlias(name: unknown): string {
  if (isArgumentName(name)) return name.replace(/(?<=\p{Ll})\p{Lu}/gu, '-$&').toLowerCase();
  const hint = typeof name === 'string' && name.startsWith('-') ? ' Leave out the dashes.' : '';
  throw new TypeError(`A flag's name is a letter, then letters, digits, '_' or '-', but got ${show(name)}.${hint}`);
}

export function dashed(alias: string): string {
  return alias.length === 1 ? `-${alias}` : `--${alias}`;
}

/** The flags that a word such as `--force`, `-f` or `-ab` names, or undefined if any is unknown. */
export function flagsNamedBy(word: string, flags: readonly Flag[]): Flag[] | undefined {
  const name = word.replace(/^--?/, '').toLowerCase();
  const find = (alias: string) => flags.find((flag) => flag.aliases.includes(alias));
  const whole = word.startsWith('--') || name.length === 1;
  const named = whole ? [find(name)] : name.split('').map(find);
  if (name === '' || !named.every((flag) => flag !== undefined)) return undefined;
  // Only the last of a group can take the value that follows.
  return named.slice(0, -1).some((flag) => flag.value !== undefined) ? undefined : named;
}
