import type { TextLike } from '../game/text/text.js';
import type { CommandCause } from './cause.js';

/** A registered command's names, and who registered it. */
export interface CommandMapping {
  readonly pluginId: string;
  readonly registrar: CommandRegistrar<never>;
  /** The first of its aliases that no other plugin holds, or else `plugin:alias`. */
  readonly primaryAlias: string;
  /** Every name that runs it now, the `plugin:alias` forms included. */
  readonly aliases: readonly string[];
}

/** One form of a command. */
export interface CommandUsage {
  /** What follows the alias, such as `<to> <amount>`. */
  readonly syntax: string;
  readonly description?: string | undefined;
}

/** What help shows about a command. */
export interface CommandHelp {
  readonly description?: string | undefined;
  readonly usages: readonly CommandUsage[];
  readonly details?: string | undefined;
}

/** A replacement for the last word, or for the arguments from `start` on. */
export type Completion = string | { readonly text: string; readonly start: number };

/** A part that is a promise is waited for on its own, so that a slow or failing one costs only its own completions. */
export type Completions = Iterable<Completion | PromiseLike<Iterable<Completion>>> | PromiseLike<Iterable<Completion>>;

/** One question of a conversation. */
export interface Question {
  readonly prompt: TextLike;
  readonly isOptional: boolean;
  /** Takes the answer, or '' for a skip. A CommandError has it asked again. */
  answer(text: string): void;
}

/** Gathers one run's arguments, a question at a time. */
export interface Interview {
  /** Undefined when there is nothing more to ask. */
  nextQuestion(): Question | undefined;
  /** The answers as they would be typed after the alias. */
  readonly args: string;
  run(cause: CommandCause): unknown;
}

/** What a registrar is given to register a command with. */
export interface CommandRegistration {
  /** The aliases that the caller gave, if any. */
  readonly aliases: readonly string[];
  /** Takes aliases for one command. If `register` throws, everything that it claimed is given back. */
  claim(alias: string, ...aliases: string[]): CommandMapping;
}

/**
 * A style of command. The manager finds the mapping, checks `canExecute`, and calls the registrar inside a tick, on the
 * time of the command's plugin. `args` is everything after the first space, and is always the end of `cause.line`.
 */
export interface CommandRegistrar<T> {
  /** Whether this registrar takes what was passed to `server.commands.register()`. */
  handles(command: unknown): boolean;
  register(command: T, registration: CommandRegistration): void;
  /** Runs the command. It may return a promise, and fails by throwing a CommandError. */
  process(cause: CommandCause, mapping: CommandMapping, alias: string, args: string): unknown;
  complete(cause: CommandCause, mapping: CommandMapping, alias: string, args: string): Completions;
  /** `path` holds the words after the alias in `/help zone wipe`. */
  help(cause: CommandCause, mapping: CommandMapping, path: readonly string[]): CommandHelp | undefined;
  canExecute(cause: CommandCause, mapping: CommandMapping): boolean;
  /** The mapping has been removed: forget it. */
  reset(mapping: CommandMapping): void;
  /** Without this, a conversation asks for all the arguments in one question. */
  interview?(cause: CommandCause, mapping: CommandMapping, alias: string, args: string): Interview;
}
