import { checkFunction, checkInteger, checkNumber, checkOptions, LONGEST_TIMER_MS, show } from '../../core/checks.js';
import { ownerOf, type Owned, type Owner } from '../../core/ownership/owner.js';
import type { EventBus } from '../../game/events/event-bus.js';
import { Player } from '../../game/players/player.js';
import type { CommandSender } from '../../game/sender.js';
import type { Text } from '../../game/text/text.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import { checkAlias } from '../aliases.js';
import type { CommandGame, CommandProcessOptions } from '../cause.js';
import { CommandError } from '../error.js';
import type { CommandMapping, CommandRegistrar } from '../registrar.js';
import { AliasTable, RegisteredCommand } from './alias-table.js';
import { Conversation } from './conversation.js';
import { helpPage, openMappings } from './help.js';
import { aliasStart, cancelled, CommandRunner, SUCCESS, type CommandResult, type Outcome } from './runner.js';
import { asLastWords, suggest, type Suggestions } from './suggestions.js';

const MOST_COMMANDS = 100_000;
const REGISTRAR_METHODS = ['handles', 'register', 'process', 'complete', 'help', 'canExecute', 'reset'] as const;
const SUCCEEDED = Promise.resolve(SUCCESS);

/** The `commands` option of `createServer()`. */
export interface CommandOptions {
  /** The plugin that gets a contested alias, such as `{ buy: 'mall' }`. */
  aliases?: Readonly<Record<string, string>>;
  /** Real milliseconds after which a completer is skipped. Default: 1,000. */
  completionTimeout?: number;
}

/** The command manager: one table of aliases, for every style of command. */
export class Commands {
  readonly #engine: Engine;
  readonly #table = new AliasTable();
  readonly #runner: CommandRunner;
  readonly #completionTimeout: number;
  /** Newest first, so that a plugin's registrar can take what a built-in one would. */
  #registrars: CommandRegistrar<never>[] = [];
  readonly #withdrawals = new WeakMap<RegisteredCommand, () => void>();
  readonly #conversations = new Map<CommandSender, Conversation>();

  /** @internal */
  constructor(engine: Engine, events: EventBus, game: CommandGame, options: CommandOptions = {}) {
    checkOptions('The commands option', options, ['aliases', 'completionTimeout']);
    this.#engine = engine;
    this.#runner = new CommandRunner(engine, events, this.#table, game);
    this.#completionTimeout = checkNumber('completionTimeout', options.completionTimeout ?? 1000, 1, LONGEST_TIMER_MS);
    for (const [alias, pluginId] of Object.entries(options.aliases ?? {})) this.assignAlias(alias, pluginId);
    game.players.commands = {
      run: async (player, line) => (await this.#enqueue(player, line, undefined)).successful,
      answer: (player, line) => this.#answer(player, line),
    };
  }

  /** Registers a built, raw or tree command under its aliases, until the plugin unloads. */
  register(plugin: Owned, command: object, alias: string, ...aliases: string[]): CommandMapping;
  /** Registers commands that carry their own names: an object with `@command` methods, or each node of a tree. */
  register(plugin: Owned, commands: object): CommandMapping[];
  register(plugin: Owned, command: object, ...aliases: string[]): CommandMapping | CommandMapping[] {
    const owner = ownerOf(plugin, 'commands.register()');
    owner.assertOpen('register a command');
    const registrar = this.#registrars.find((candidate) => candidate.handles(command));
    if (registrar === undefined) {
      let hint = typeof (command as { build?: unknown })?.build === 'function' ? ' Call build() on it first.' : '';
      if (typeof command === 'function') hint = ' For @command methods, pass an instance of their class.';
      throw new TypeError(`No registrar takes ${show(command)} as a command.${hint}`);
    }
    const mappings: RegisteredCommand[] = [];
    const claim = (...names: string[]): RegisteredCommand => {
      mappings.push(this.#claim(owner, registrar, names));
      return mappings.at(-1)!;
    };
    try {
      registrar.register(command as never, { aliases, claim });
      if (mappings.length === 0) throw new Error('The registrar claimed no alias for the command.');
    } catch (error) {
      for (const mapping of mappings) this.unregister(mapping);
      throw error;
    }
    return aliases.length > 0 ? mappings[0]! : mappings;
  }

  /** Returns false if it was not registered. */
  unregister(mapping: CommandMapping): boolean {
    if (!(mapping instanceof RegisteredCommand) || !this.#table.remove(mapping)) return false;
    this.#withdrawals.get(mapping)?.();
    try {
      mapping.registrar.reset(mapping);
    } catch (error) {
      mapping.owner.report(error, `the removal of ${mapping.meter.label}`);
    }
    return true;
  }

  /** Adds a style of command that any plugin can then register. Its commands go when this plugin unloads. */
  addRegistrar<T>(plugin: Owned, registrar: CommandRegistrar<T>): void {
    const owner = ownerOf(plugin, 'commands.addRegistrar()');
    for (const method of REGISTRAR_METHODS) checkFunction(`A registrar's ${method}`, Reflect.get(registrar, method));
    owner.assertOpen('add a registrar');
    this.#registrars.unshift(registrar);
    owner.own(() => {
      this.#registrars = this.#registrars.filter((other) => other !== registrar);
      for (const mapping of this.mappings()) if (mapping.registrar === registrar) this.unregister(mapping);
    });
  }

  /** Gives a bare alias to this plugin whenever it claims it, whoever came first. `undefined` lifts that. */
  assignAlias(alias: string, pluginId: string | undefined): void {
    if (pluginId !== undefined && typeof pluginId !== 'string') {
      throw new TypeError(`The alias ${show(alias)} must be assigned to a plugin's id, but got ${show(pluginId)}.`);
    }
    this.#table.assign(checkAlias(alias), pluginId);
  }

  get(alias: string): CommandMapping | undefined {
    return this.#table.get(alias);
  }

  /** Every command in the order of registration or, with a sender, those that they may run, by name. */
  mappings(sender?: CommandSender): CommandMapping[] {
    return sender === undefined ? [...this.#table.mappings] : openMappings(this.#runner, sender);
  }

  /**
   * Runs a line, and settles when its executor has. A failure is sent to the sender and given as the result's `error`.
   * Inside a tick the command starts at once, and the caller continues inside a tick. Otherwise it starts in the next.
   */
  process(sender: CommandSender, line: string, options?: CommandProcessOptions): Promise<CommandResult> {
    try {
      checkCall('process', sender, line);
      if (options !== undefined) checkOptions('commands.process()', options, ['location', 'rotation', 'context']);
      if (!this.#engine.scope.inTick) return this.#enqueue(sender, line, options);
      const outcome = this.#runner.run(sender, line, options);
      if (outcome === SUCCESS) return SUCCEEDED;
      return outcome instanceof Promise ? this.#resumeCaller(outcome) : Promise.resolve(outcome);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** What could replace the word that ends at `cursor`, for this sender. */
  async complete(sender: CommandSender, line: string, cursor?: number): Promise<string[]> {
    const suggestions = await this.suggest(sender, line, cursor);
    return asLastWords(line.slice(0, cursor), suggestions);
  }

  /** As `complete`, with the range to replace, which may begin before the last word or within it. */
  async suggest(sender: CommandSender, line: string, cursor?: number): Promise<Suggestions> {
    checkCall('complete', sender, line);
    const end = checkInteger('The cursor', cursor ?? line.length, 0, line.length);
    if (this.#hasStopped) return { start: end, end, matches: [] };
    const gather = () => suggest(this.#runner, sender, line.slice(0, end), this.#completionTimeout);
    return this.#engine.scope.inTick ? this.#resumeCaller(gather()) : this.#engine.operate('completions', gather);
  }

  /** A page about the server (''), a command ('zone wipe') or a plugin ('shop:'). Throws CommandError if there is none. */
  help(sender: CommandSender, topic = '', page = 1): Text {
    checkCall('help', sender, topic);
    return helpPage(this.#runner, sender, topic, page);
  }

  /**
   * Runs a command as a conversation, which asks for each argument that `line` lacks. A player answers in chat, and
   * any other sender with `process`, from outside a tick and with no slash. `timeout` is the milliseconds of server time for each answer.
   */
  async converse(sender: CommandSender, line: string, options: { timeout?: number } = {}): Promise<CommandResult> {
    checkCall('converse', sender, line);
    checkOptions('commands.converse()', options, ['timeout']);
    const timeout = checkNumber("A conversation's timeout", options.timeout ?? 60_000, 1, LONGEST_TIMER_MS);
    if (this.#hasStopped) return cancelled('The server has stopped.');
    const start = (): { outcome: Outcome } => {
      const found = this.#runner.find(sender, line.slice(aliasStart(line)));
      if (found instanceof CommandError) return { outcome: this.#runner.fail(sender, found) };
      return { outcome: new Conversation(this.#runner, found, timeout, this.#conversations).start() };
    };
    if (this.#engine.scope.inTick) return start().outcome;
    const result = await (await this.#engine.operate('commands', start)).outcome;
    await this.#engine.scope.outside();
    return result;
  }

  /** Whether the sender's next line will be taken as an answer. */
  isConversing(sender: CommandSender): boolean {
    return this.#conversations.has(sender);
  }

  get #hasStopped(): boolean {
    return this.#engine.host.closed;
  }

  #claim(owner: Owner, registrar: CommandRegistrar<never>, names: string[]): RegisteredCommand {
    if (names.length === 0) throw new TypeError("The command needs an alias: register(plugin, command, 'name').");
    if (this.#table.mappings.size >= MOST_COMMANDS) {
      throw new RangeError(`A server can have at most ${MOST_COMMANDS} commands.`);
    }
    const aliases = [...new Set(names.map(checkAlias))];
    const isBuiltIn = owner === this.#engine.host;
    const mapping = new RegisteredCommand(this.#table, this.#engine.mailboxOf(owner), registrar, aliases, isBuiltIn);
    this.#table.add(mapping);
    this.#withdrawals.set(
      mapping,
      owner.own(() => this.unregister(mapping)),
    );
    return mapping;
  }

  /** A plugin that was unloaded meanwhile still gets its answer, but outside a tick, where it can change nothing. */
  async #resumeCaller<T>(outcome: Promise<T>): Promise<T> {
    const mailbox = this.#engine.mailboxOf(this.#engine.caller!);
    const result = await this.#runner.resume(outcome);
    if (mailbox.refusal !== undefined) await this.#engine.scope.outside();
    return result;
  }

  #enqueue(sender: CommandSender, line: string, options: CommandProcessOptions | undefined): Promise<CommandResult> {
    if (this.#hasStopped) return Promise.resolve(cancelled('The server has stopped.'));
    const run = () => this.#run(sender, line, options);
    if (!(sender instanceof Player)) return this.#engine.operate('commands', run);
    return sender.enqueue('commands', run, cancelled('The player has left, or is typing too quickly.'));
  }

  /** Only for lines from outside a tick: one from inside is a plugin's, and must not be taken as someone's answer. */
  #run(sender: CommandSender, line: string, options: CommandProcessOptions | undefined): Outcome {
    const mayBeAnswer = this.#conversations.size > 0 && !(sender instanceof Player) && !line.startsWith('/');
    return mayBeAnswer && this.#answer(sender, line) ? SUCCESS : this.#runner.run(sender, line, options);
  }

  #answer(sender: CommandSender, line: string): boolean {
    const conversation = this.#conversations.get(sender);
    conversation?.answer(line);
    return conversation !== undefined;
  }
}

function checkCall(method: string, sender: CommandSender, line: unknown): void {
  if (typeof sender?.sendMessage !== 'function' || typeof sender.hasPermission !== 'function') {
    throw new TypeError(
      `commands.${method}() takes a sender first: a player, server.console, or an object with name, sendMessage ` +
        `and hasPermission. It got ${show(sender)}.`,
    );
  }
  if (typeof line !== 'string') throw new TypeError(`commands.${method}() takes a string, but got ${show(line)}.`);
}
