import { TickwrightError } from '../core/errors.js';
import { printable } from '../core/text/printable.js';
import { phrase } from '../game/messages/phrase.js';
import { Player } from '../game/players/player.js';
import type { CommandSender } from '../game/sender.js';
import { Text, type TextLike } from '../game/text/text.js';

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
  rule?: TextLike | undefined;
  input?: string | undefined;
  cursor?: number | undefined;
  usage?: string | undefined;
  /** An unexpected error behind this one. It is logged against the command's plugin, and not shown to the sender. */
  cause?: unknown;
}

/** A command's failure, worded for its sender. An executor throws one to refuse, with a string or a Text. */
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
  readonly #message: Text | undefined;
  readonly #rule: TextLike | undefined;

  constructor(message: TextLike, details: CommandErrorDetails = {}) {
    super(message?.toString(), details.cause === undefined ? undefined : { cause: details.cause });
    this.reason = details.reason ?? 'refused';
    this.parameter = details.parameter;
    this.value = details.value;
    this.#message = message instanceof Text ? message : undefined;
    this.#rule = details.rule;
    this.rule = details.rule?.toString();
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

  /** @internal As `message`, but still able to be translated. */
  get messageText(): TextLike {
    return this.#message ?? this.message;
  }

  /** @internal The same for `rule`. */
  get ruleText(): TextLike | undefined {
    return this.#rule;
  }

  /** The message, the pointer and the usage. A player is shown no pointer, since the message quotes what they typed. */
  toText(reader?: CommandSender): Text {
    const message = Text.of(this.messageText);
    const lines = [message.color(message.style.color ?? 'red')];
    if (this.pointer !== undefined && !(reader instanceof Player)) {
      lines.push(Text.of(`At position ${this.cursor}: ${this.pointer}`).color('gray'));
    }
    if (this.usage)
      lines.push(phrase('command.usage', { usage: this.usage.replaceAll('\n', '\n       ') }).color('gray'));
    return Text.join(lines, '\n');
  }
}

/** A sender's mistake. It has no stack, which would say nothing and cost more than the parse. */
export function mistake(message: TextLike, details: CommandErrorDetails): CommandError {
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
  const { reason, parameter, value, ruleText: rule, input, cursor, usage, cause } = error;
  return mistake(error.messageText, { reason, parameter, value, rule, input, cursor, usage, cause, ...details });
}
