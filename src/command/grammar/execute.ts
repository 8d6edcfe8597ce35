import { printable } from '../../core/text/printable.js';
import type { CommandCause } from '../cause.js';
import { amended, CommandError } from '../error.js';
import { ArgumentReader } from '../reader.js';
import type { Command } from './command.js';
import { CommandContext } from './context.js';
import { Matcher } from './matcher.js';
import { usagesOf, usageText } from './usage.js';

/** Parses `args`, which is the end of the cause's line, and calls the executor that it reaches. */
export function parseAndExecute(cause: CommandCause, command: Command, args: string): unknown {
  const matcher = new Matcher(cause, new ArgumentReader(cause.line, cause.line.length - args.length));
  if (!matcher.match(command)) throw withUsage(matcher.failures.best, matcher);
  return execute(matcher);
}

export function execute(matcher: Matcher): unknown {
  const executor = matcher.command!.definition.executor!;
  if (!matcher.isPending) return executor(new CommandContext(matcher, matcher.args) as never);
  return matcher.cause.resume(matcher.fetchArgs()).then(
    (args) => executor(new CommandContext(matcher, args) as never),
    (error: unknown) => Promise.reject(error instanceof CommandError ? withUsage(error, matcher) : error),
  );
}

function withUsage(error: CommandError, { cause, command, nameEnd }: Matcher): CommandError {
  if (error.input !== cause.line) return error;
  const name = printable(cause.line.slice(0, nameEnd).trim().replace(/\s+/g, ' '));
  return amended(error, { usage: usageText(cause, name, usagesOf(cause, command!)) });
}
