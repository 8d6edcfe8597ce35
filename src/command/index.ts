export type { CommandCause, CommandGame, CommandProcessOptions, Requirement } from './cause.js';
export { Command, type CommandBuilder, type FlagOptions } from './grammar/command.js';
export type { CommandOptions, Commands } from './manager/commands.js';
export type { CommandContext, CommandExecutor } from './grammar/context.js';
export { Dispatcher } from './registrars/dispatcher.js';
export { CommandError, type CommandErrorDetails, type CommandFailure } from './error.js';
export { Parameter } from './parameters/parameter.js';
export type { Color } from './parameters/formats.js';
export { ArgumentReader } from './reader.js';
export type {
  CommandHelp,
  CommandMapping,
  CommandRegistrar,
  CommandUsage,
  Completion,
  Completions,
  Interview,
  Question,
  CommandRegistration,
} from './registrar.js';
export { command, type ArgsOf, type CommandDecoratorOptions } from './registrars/decorators.js';
export type { CommandCallable } from './registrars/raw.js';
export { CommandTree, type CommandTreeBuilder } from './registrars/tree.js';
export type { CommandResult } from './manager/runner.js';
export type { Suggestions } from './manager/suggestions.js';
export type { ArgumentCompleter, ArgumentContext, ArgumentParser } from './parameters/syntax.js';
