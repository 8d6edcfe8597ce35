import { phrase } from '../../game/messages/phrase.js';
import type { Text } from '../../game/text/text.js';
import type { Requirement } from '../cause.js';
import { Command, type CommandBuilder } from '../grammar/command.js';
import type { CommandExecutor } from '../grammar/context.js';
import { Parameter } from '../parameters/parameter.js';
import { BuiltRegistrar, type AliasedCommand } from './builder.js';
import { Dispatcher } from './dispatcher.js';
import { asCommand, type CommandCallable } from './raw.js';

/** Commands of any style, arranged under names, with generated help. */
export class CommandTree {
  /** @internal */
  readonly command: Command;

  /** @internal */
  constructor(command: Command) {
    this.command = command;
  }

  static builder(description?: string | Text): CommandTreeBuilder {
    return new CommandTreeBuilder(
      description === undefined ? Command.builder() : Command.builder().description(description),
    );
  }
}

/** Builds a CommandTree. Each call returns a new builder. */
export class CommandTreeBuilder {
  readonly #builder: CommandBuilder;

  /** @internal */
  constructor(builder: CommandBuilder) {
    this.#builder = builder;
  }

  description(description: string | Text): CommandTreeBuilder {
    return new CommandTreeBuilder(this.#builder.description(description));
  }

  /** A permission for everything in the tree. */
  permission(permission: string): CommandTreeBuilder {
    return new CommandTreeBuilder(this.#builder.permission(permission));
  }

  requires(requirement: Requirement): CommandTreeBuilder {
    return new CommandTreeBuilder(this.#builder.requires(requirement));
  }

  /** What the tree does when no node is named. */
  executor(executor: CommandExecutor<{}>): CommandTreeBuilder {
    return new CommandTreeBuilder(this.#builder.executor(executor));
  }

  /** Adds a built command, a raw one, a dispatcher or another tree. */
  node(node: Command | CommandCallable | CommandTree, alias: string, ...aliases: string[]): CommandTreeBuilder {
    const child = node instanceof CommandTree ? node.command : (Dispatcher.commandOf(node) ?? asCommand(node));
    return new CommandTreeBuilder(this.#builder.child(child, alias, ...aliases));
  }

  /** Adds a tree, built in place. */
  branch(
    build: (tree: CommandTreeBuilder) => CommandTreeBuilder,
    alias: string,
    ...aliases: string[]
  ): CommandTreeBuilder {
    return this.node(build(CommandTree.builder()).build(), alias, ...aliases);
  }

  /** Adds a node that shows this tree's help. */
  help(alias = 'help', ...aliases: string[]): CommandTreeBuilder {
    return this.node(helpNode(false), alias, ...aliases);
  }

  /** Adds a node that lists all of the plugin's commands. */
  pluginHelp(alias = 'help', ...aliases: string[]): CommandTreeBuilder {
    return this.node(helpNode(true), alias, ...aliases);
  }

  build(): CommandTree {
    return new CommandTree(this.#builder.build());
  }
}

export class TreeRegistrar extends BuiltRegistrar<CommandTree> {
  handles(command: unknown): boolean {
    return command instanceof CommandTree;
  }

  /** Without aliases, each node becomes a command of its own, and keeps the tree's requirements. */
  protected expand({ command }: CommandTree, aliases: readonly string[]): AliasedCommand[] {
    const { children, requirements, executor } = command.definition;
    if (aliases.length > 0 || executor !== undefined) return [[command, aliases]];
    return [...new Set(children.values())].map((child) => [
      new Command({ ...child.definition, requirements: [...requirements, ...child.definition.requirements] }),
      [...children.keys()].filter((alias) => children.get(alias) === child),
    ]);
  }
}

function helpNode(isForPlugin: boolean): Command {
  return Command.builder()
    .description(phrase('help.this'))
    .parameter('page', Parameter.rangeInteger(1, Infinity).optional())
    .executor(({ sender, cause, args }) => {
      const words = cause.line.trim().split(/\s+/);
      const path = words.slice(0, args.page === undefined ? -1 : -2).join(' ');
      const { commands } = cause.game;
      const topic = isForPlugin || path === '' ? `${commands.get(words[0]!)?.pluginId}:` : path;
      sender.sendMessage(commands.help(sender, topic, args.page));
    })
    .build();
}
