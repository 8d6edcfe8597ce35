import { TickwrightError } from '../core/errors.js';
import { printable } from '../core/printable.js';
import { Text } from '../game/text.js';

const LONGEST_QUOTED = 48;
const POINTER_CONTEXT = 10;

/** Why a command did not succeed. */
export type CommandFailure =
  | 'unknownCommand'
  | 'missingArgument'
  | 'invalidArgument'
  | 'tooManyArguments'
  /** A subcommand, flag or parameter that the sender may not use. */
  | 'forbidden'
  /** The line, or the nesting of commands, is past its limit. */
  | 'limit'
  /** By a listener, an unload, the sender's leaving or the end of a conversation. */
  | 'cancelled'
  /** The executor threw a CommandError. */
  | 'refused'
  /** A plugin's code threw anything else. The log has the stack. */
  | 'failed';

/** The facts of a CommandError. */
export interface CommandErrorDetails {
  /** Default: 'refused'. */
  reason?: CommandFailure | undefined;
  parameter?: string | undefined;
  value?: string | undefined;
  rule?: string | undefined;
  input?: string | undefined;
  cursor?: number | undefined;
  usage?: string | undefined;
  /** An unexpected error behind this one. It is logged against the command's plugin, and not shown to the sender. */
  cause?: unknown;
}

/** A command's failure, worded for its sender. Throw one from an executor to refuse with a message. */
export class CommandError extends TickwrightError {
  override readonly code = 'COMMAND_FAILED';
  readonly reason: CommandFailure;
  /** The name of the parameter at fault. */
  readonly parameter: string | undefined;
  /** What was typed for it. */
  readonly value: string | undefined;
  /** What the value failed, such as 'expected a whole number from 1 to 64'. */
  readonly rule: string | undefined;
  /** The line, without its slash. */
  readonly input: string | undefined;
  /** Where in `input` the mistake is, from 0. */
  readonly cursor: number | undefined;
  /** The forms of the command that the sender may use, one a line. */
  readonly usage: string | undefined;

  constructor(message: string, details: CommandErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.reason = details.reason ?? 'refused';
    this.parameter = details.parameter;
    this.value = details.value;
    this.rule = details.rule;
    this.input = details.input;
    this.cursor = details.cursor;
    this.usage = details.usage;
  }

  /** The characters before the mistake, then `<--[HERE]`. */
  get pointer(): string | undefined {
    if (this.input === undefined || this.cursor === undefined) return undefined;
    const before = this.input.slice(Math.max(0, this.cursor - POINTER_CONTEXT), this.cursor);
    return `${this.cursor > POINTER_CONTEXT ? '...' : ''}${printable(before)}<--[HERE]`;
  }

  /** What the sender is shown: the message, the pointer and the usage. */
  toText(): Text {
    const lines = [Text.of(this.message).color('red')];
    if (this.pointer !== undefined) lines.push(Text.of(`At position ${this.cursor}: ${this.pointer}`).color('gray'));
    if (this.usage) lines.push(Text.of(`Usage: ${this.usage.replaceAll('\n', '\n       ')}`).color('gray'));
    return Text.join(lines, '\n');
  }
}

/** A sender's mistake. It has no stack, which would say nothing and cost more than the parse. */
export function mistake(message: string, details: CommandErrorDetails): CommandError {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return new CommandError(message, details);
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** A copy of `error` with more facts. */
export function amended(error: CommandError, details: CommandErrorDetails): CommandError {
  const { reason, parameter, value, rule, input, cursor, usage, cause } = error;
  return mistake(error.message, { reason, parameter, value, rule, input, cursor, usage, cause, ...details });
}

/** A sender's text, safe to put in a message. */
export function quoted(typed: string): string {
  const shown = typed.length > LONGEST_QUOTED ? `${typed.slice(0, LONGEST_QUOTED)}...` : typed;
  return `"${printable(shown)}"`;
}

/** The options as a phrase. Of more than six it names five. */
export function listed(options: readonly string[]): string {
  const shown = options.slice(0, 6).map((option) => printable(option));
  if (options.length > 6) return `${shown.slice(0, 5).join(', ')} or one of ${options.length - 5} more`;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} or ${shown.at(-1)}`;
}

export function sentence(clause: string): string {
  return /[.?!]$/.test(clause) ? clause : `${clause}.`;
}
