import { show } from '../../core/checks.js';
import type { CommandSender } from '../../game/sender.js';
import type { TextLike } from '../../game/text/text.js';
import { wordsFor, type CommandCause } from '../cause.js';
import { Command } from '../grammar/command.js';
import { Parameter } from '../parameters/parameter.js';
import type { CommandHelp, CommandMapping, CommandRegistrar, CommandRegistration, Completions } from '../registrar.js';

/** A command that parses its own arguments. Only `process` is required. */
export interface CommandCallable {
  /** `args` is everything after the command's name. It may return a promise, and fails by throwing a CommandError. */
  process(sender: CommandSender, args: string, cause: CommandCause): unknown;
  testPermission?(sender: CommandSender, cause: CommandCause): boolean;
  /** Replacements for the last word of `args`. Those that do not start with it are dropped for you. */
  getSuggestions?(
    sender: CommandSender,
    args: string,
    cause: CommandCause,
  ): Iterable<string> | PromiseLike<Iterable<string>>;
  getShortDescription?(sender: CommandSender): TextLike | undefined;
  getHelp?(sender: CommandSender): TextLike | undefined;
  /** What follows the command's name, such as `<message>`. */
  getUsage?(sender: CommandSender): TextLike;
  /** Replaces the three above, for a command with subcommands. */
  getHelpPage?(cause: CommandCause, path: readonly string[]): CommandHelp | undefined;
}

function isCallable(command: unknown): command is CommandCallable {
  return typeof (command as CommandCallable | undefined)?.process === 'function';
}

export class RawRegistrar implements CommandRegistrar<CommandCallable> {
  readonly #callables = new Map<CommandMapping, CommandCallable>();

  handles(command: unknown): boolean {
    return isCallable(command);
  }

  register(callable: CommandCallable, registration: CommandRegistration): void {
    this.#callables.set(registration.claim(...(registration.aliases as [string])), callable);
  }

  process(cause: CommandCause, mapping: CommandMapping, _alias: string, args: string): unknown {
    return this.#callables.get(mapping)!.process(cause.sender, args, cause);
  }

  complete(cause: CommandCause, mapping: CommandMapping, _alias: string, args: string): Completions {
    return this.#callables.get(mapping)!.getSuggestions?.(cause.sender, args, cause) ?? [];
  }

  help(cause: CommandCause, mapping: CommandMapping, path: readonly string[]): CommandHelp | undefined {
    return describe(this.#callables.get(mapping)!, cause, path);
  }

  canExecute(cause: CommandCause, mapping: CommandMapping): boolean {
    return isAllowed(this.#callables.get(mapping)!, cause);
  }

  reset(mapping: CommandMapping): void {
    this.#callables.delete(mapping);
  }
}

/** Lets a raw command stand where a subcommand does. */
export function asCommand(node: Command | CommandCallable): Command {
  if (node instanceof Command) return node;
  if (!isCallable(node)) {
    throw new TypeError(`Expected a built Command, or an object with a process() method, but got ${show(node)}.`);
  }
  const text = Parameter.remainingJoinedStrings()
    .completer((typed, { sender, cause }) => node.getSuggestions?.(sender, typed, cause) ?? [])
    .default('');
  const { definition } = Command.builder()
    .requires((cause) => isAllowed(node, cause))
    .parameter('arguments', text)
    .executor(({ sender, args, cause }) => node.process(sender, args.arguments, cause))
    .build();
  return new Command({ ...definition, describe: (cause, path) => describe(node, cause, path) });
}

function isAllowed(callable: CommandCallable, cause: CommandCause): boolean {
  return callable.testPermission === undefined || callable.testPermission(cause.sender, cause);
}

function describe(callable: CommandCallable, cause: CommandCause, path: readonly string[]): CommandHelp | undefined {
  if (callable.getHelpPage !== undefined) return callable.getHelpPage(cause, path);
  if (path.length > 0) return undefined;
  const description = wordsFor(cause, callable.getShortDescription?.(cause.sender));
  const usages = [{ syntax: wordsFor(cause, callable.getUsage?.(cause.sender)) ?? '', description }];
  return { description, usages, details: wordsFor(cause, callable.getHelp?.(cause.sender)) };
}
