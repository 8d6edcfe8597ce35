import { TickwrightError } from '../core/errors.js';
import { printable } from '../core/text/printable.js';

/** One thing that is wrong with a configuration, and where. Lines and columns count from 1. */
export interface ConfigProblem {
  readonly message: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** The setting, as the file spells it: `database.max-connections`. */
  readonly path?: string;
  /** The line itself, and under it a mark at the column. */
  readonly excerpt?: string;
}

/**
 * Why a configuration was refused: its text cannot be read, a value is wrong, it is past a limit, the disk or network
 * failed, the owner edited the file since the load, or the change cannot be written.
 */
export type ConfigFailure = 'syntax' | 'value' | 'limit' | 'io' | 'conflict' | 'unwritable';

const MOST_PROBLEMS_SHOWN = 50;

export const NEEDS_REWRITING =
  'Nothing was saved, because this cannot be changed without rewriting the file. Edit it by hand.';

/** A configuration cannot be loaded, read as the type asked for, or saved. */
export class ConfigError extends TickwrightError {
  override readonly code = 'CONFIG_ERROR';
  /** The place of the first problem. */
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly column: number | undefined;
  readonly path: string | undefined;

  constructor(
    readonly reason: ConfigFailure,
    readonly problems: readonly ConfigProblem[],
    options?: ErrorOptions,
  ) {
    super(summarize(problems), options);
    ({ file: this.file, line: this.line, column: this.column, path: this.path } = problems[0] ?? { message: '' });
  }
}

/** `file:line:column: path: message`, which editors and terminals turn into a link. */
export function describeProblem({ file, line, column, path, message, excerpt }: ConfigProblem): string {
  const place = [file, line, column].filter((part) => part !== undefined).join(':');
  const sentence = printable([place, path, message].filter(Boolean).join(': '));
  return excerpt === undefined ? sentence : `${sentence}\n${excerpt}`;
}

export function warn(
  problems: readonly ConfigProblem[],
  onWarning: (message: string, problem: ConfigProblem) => void = (message) => console.warn(message),
): void {
  for (const problem of problems) onWarning(describeProblem(problem), problem);
}

function summarize(problems: readonly ConfigProblem[]): string {
  if (problems.length === 1) return describeProblem(problems[0]!);
  const lines = problems.slice(0, MOST_PROBLEMS_SHOWN).map(describeProblem);
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  return [`The configuration has ${problems.length} problems:`, ...lines].join('\n');
}

/** The same problems, each with `lead` before its message. */
export function prefixed(lead: string, problems: readonly ConfigProblem[]): ConfigProblem[] {
  return problems.map((problem) => ({ ...problem, message: `${lead} ${problem.message}` }));
}

export function fileError(reason: ConfigFailure, file: string, message: string, cause?: unknown): ConfigError {
  return new ConfigError(reason, [{ file, message }], cause === undefined ? undefined : { cause });
}
