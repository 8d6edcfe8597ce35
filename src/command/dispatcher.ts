import type { CommandSender } from '../game/sender.js';
import { checkAlias } from './aliases.js';
import type { CommandCause } from './cause.js';
import { Command } from './command.js';
import { completeCommand } from './completion.js';
import { CommandError } from './error.js';
import { parseAndExecute } from './execute.js';
import { lastWordStart } from './reader.js';
import type { CommandHelp } from './registrar.js';
import { asCommand, type CommandCallable } from './registrars/raw.js';
import { helpOf } from './usage.js';

/** A raw command that passes each line to one of its subcommands. They can be added and removed at any time. */
export class Dispatcher implements CommandCallable {
  readonly #description: string | undefined;
  readonly #children = new Map<string, Command>();
  readonly #nested = new Map<Command, Dispatcher>();
  #built: Command | undefined;

  constructor(description?: string) {
    this.#description = description;
  }

  /** Adds a raw command, a built one or another dispatcher. */
  register(command: CommandCallable | Command, alias: string, ...aliases: string[]): this {
    const names = [alias, ...aliases].map(checkAlias);
    const taken = names.find((name) => this.#children.has(name));
    if (taken !== undefined) throw new Error(`The dispatcher already has a subcommand "${taken}".`);
    if (command instanceof Dispatcher && command.#holds(this)) throw new Error('A dispatcher cannot hold itself.');
    const child = asCommand(command);
    for (const name of names) this.#children.set(name, child);
    if (command instanceof Dispatcher) this.#nested.set(child, command);
    this.#built = undefined;
    return this;
  }

  /** Removes a subcommand under all of its aliases. Returns false if there was none. */
  unregister(alias: string): boolean {
    const child = this.#children.get(alias.toLowerCase());
    if (child === undefined) return false;
    for (const [name, other] of this.#children) if (other === child) this.#children.delete(name);
    this.#nested.delete(child);
    this.#built = undefined;
    return true;
  }

  process(_sender: CommandSender, args: string, cause: CommandCause): unknown {
    if (!cause.line.endsWith(args)) throw new TypeError("A dispatcher's arguments must be the end of cause.line.");
    if (this.#children.size === 0) throw new CommandError('The command has no subcommands.');
    return parseAndExecute(cause, this.#command, args);
  }

  /** True if the sender may run any of its subcommands. */
  testPermission(_sender: CommandSender, cause: CommandCause): boolean {
    return this.#command.isOpenTo(cause);
  }

  async getSuggestions(_sender: CommandSender, args: string, cause: CommandCause): Promise<string[]> {
    const parts = await Promise.all(completeCommand(cause, this.#command, args).map(async (part) => part));
    return parts.flat().map((completion) => {
      if (typeof completion === 'string') return completion;
      return (args.slice(0, completion.start) + completion.text).slice(lastWordStart(args));
    });
  }

  getHelpPage(cause: CommandCause, path: readonly string[]): CommandHelp | undefined {
    return helpOf(cause, this.#command, path);
  }

  get #command(): Command {
    return (this.#built ??= new Command({
      description: this.#description,
      requirements: [],
      slots: [],
      flags: [],
      children: new Map(this.#children),
      trailingChildren: new Map(),
    }));
  }

  #holds(other: Dispatcher): boolean {
    return this === other || [...this.#nested.values()].some((nested) => nested.#holds(other));
  }
}
