import type { CommandSender } from '../../game/sender.js';
import type { Text } from '../../game/text/text.js';
import { checkAlias } from '../aliases.js';
import type { CommandCause } from '../cause.js';
import { Command, EMPTY_DEFINITION } from '../grammar/command.js';
import { completeCommand } from '../grammar/complete.js';
import { parseAndExecute } from '../grammar/execute.js';
import { helpOf } from '../grammar/usage.js';
import { lastWordStart } from '../reader.js';
import type { CommandHelp } from '../registrar.js';
import { asCommand, type CommandCallable } from './raw.js';

/** A raw command that passes each line to one of its subcommands. They can be added and removed at any time. */
export class Dispatcher implements CommandCallable {
  readonly #children = new Map<string, Command>();
  /** It holds `#children` itself, so it follows every change. */
  readonly #command: Command;

  constructor(description?: string | Text) {
    this.#command = new Command({ ...EMPTY_DEFINITION, description, children: this.#children });
  }

  /** @internal A subclass may override any method, so only a plain dispatcher can be run as the Command within it. */
  static commandOf(node: unknown): Command | undefined {
    return node instanceof Dispatcher && node.constructor === Dispatcher ? node.#command : undefined;
  }

  /** Adds a raw command, a built one or another dispatcher. */
  register(command: CommandCallable | Command, alias: string, ...aliases: string[]): this {
    const names = [alias, ...aliases].map(checkAlias);
    const taken = names.find((name) => this.#children.has(name));
    if (taken !== undefined) throw new Error(`The dispatcher already has a subcommand "${taken}".`);
    // A copy, so that the same command under two registrations is two subcommands.
    const child = new Command((Dispatcher.commandOf(command) ?? asCommand(command)).definition);
    if (command instanceof Dispatcher) {
      if (command.#holds(this)) throw new Error('A dispatcher cannot hold itself.');
      nested.set(child, command);
    }
    for (const name of names) this.#children.set(name, child);
    return this;
  }

  /** Removes a subcommand under all of its aliases. Returns false if there was none. */
  unregister(alias: string): boolean {
    const child = this.#children.get(alias.toLowerCase());
    for (const [name, other] of this.#children) if (other === child) this.#children.delete(name);
    return child !== undefined;
  }

  process(_sender: CommandSender, args: string, cause: CommandCause): unknown {
    if (!cause.line.endsWith(args)) throw new TypeError("A dispatcher's arguments must be the end of cause.line.");
    return parseAndExecute(cause, this.#command, args);
  }

  /** True if the sender may run any of its subcommands. */
  testPermission(_sender: CommandSender, cause: CommandCause): boolean {
    return this.#command.isOpenTo(cause);
  }

  async getSuggestions(_sender: CommandSender, args: string, cause: CommandCause): Promise<string[]> {
    const parts = await Promise.all(completeCommand(cause, this.#command, args).map(async (part) => part));
    return parts.flat().map(({ text, start }) => (args.slice(0, start) + text).slice(lastWordStart(args)));
  }

  getHelpPage(cause: CommandCause, path: readonly string[]): CommandHelp | undefined {
    return helpOf(cause, this.#command, path);
  }

  #holds(other: Dispatcher): boolean {
    const inner = [...new Set(this.#children.values())].flatMap((child) => nested.get(child) ?? []);
    return this === other || inner.some((dispatcher) => dispatcher.#holds(other));
  }
}

const nested = new WeakMap<Command, Dispatcher>();
