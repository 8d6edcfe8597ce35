import type { CommandCause } from '../cause.js';
import { Command } from '../grammar/command.js';
import { completeCommand } from '../grammar/complete.js';
import { parseAndExecute } from '../grammar/execute.js';
import { CommandInterview } from '../grammar/interview.js';
import { helpOf } from '../grammar/usage.js';
import type {
  CommandHelp,
  CommandMapping,
  CommandRegistrar,
  CommandRegistration,
  Completions,
  Interview,
} from '../registrar.js';
import { Dispatcher } from './dispatcher.js';

export type AliasedCommand = [command: Command, aliases: readonly string[]];

/** The base of the styles that come down to built Commands. */
export abstract class BuiltRegistrar<T> implements CommandRegistrar<T> {
  readonly #commands = new Map<CommandMapping, Command>();

  abstract handles(command: unknown): boolean;

  /** The commands that `source` stands for, each with its aliases. */
  protected abstract expand(source: T, aliases: readonly string[]): AliasedCommand[];

  register(source: T, registration: CommandRegistration): void {
    for (const [command, aliases] of this.expand(source, registration.aliases)) {
      this.#commands.set(registration.claim(...(aliases as [string])), command);
    }
  }

  process(cause: CommandCause, mapping: CommandMapping, _alias: string, args: string): unknown {
    return parseAndExecute(cause, this.#commands.get(mapping)!, args);
  }

  complete(cause: CommandCause, mapping: CommandMapping, _alias: string, args: string): Completions {
    return completeCommand(cause, this.#commands.get(mapping)!, args);
  }

  help(cause: CommandCause, mapping: CommandMapping, path: readonly string[]): CommandHelp | undefined {
    return helpOf(cause, this.#commands.get(mapping)!, path);
  }

  canExecute(cause: CommandCause, mapping: CommandMapping): boolean {
    return this.#commands.get(mapping)!.isOpenTo(cause);
  }

  reset(mapping: CommandMapping): void {
    this.#commands.delete(mapping);
  }

  interview(cause: CommandCause, mapping: CommandMapping, _alias: string, args: string): Interview {
    return new CommandInterview(cause, this.#commands.get(mapping)!, args);
  }
}

/** It takes a plain dispatcher too, so that its built subcommands have all that they have elsewhere, such as questions. */
export class BuilderRegistrar extends BuiltRegistrar<Command | Dispatcher> {
  handles(source: unknown): boolean {
    return source instanceof Command || Dispatcher.commandOf(source) !== undefined;
  }

  protected expand(source: Command | Dispatcher, aliases: readonly string[]): AliasedCommand[] {
    return [[source instanceof Command ? source : Dispatcher.commandOf(source)!, aliases]];
  }
}
