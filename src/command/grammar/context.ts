import { show } from '../../core/checks.js';
import { didYouMean } from '../../core/text/nearest.js';
import { phrase } from '../../game/messages/phrase.js';
import type { Player } from '../../game/players/player.js';
import type { CommandSender } from '../../game/sender.js';
import { Text, type TextLike } from '../../game/text/text.js';
import type { CommandCause } from '../cause.js';
import { CommandError } from '../error.js';
import { missing } from '../wording.js';
import type { ParseState } from './parse-state.js';

/** One value of an argument: lists are opened, and `undefined` is no value. */
export type ArgumentItem<T> = T extends readonly (infer Item)[] ? ArgumentItem<Item> : Exclude<T, undefined>;

/** What an executor is given. */
export class CommandContext<Args extends object = Record<string, unknown>> {
  /** Every parameter and flag, by name. */
  readonly args: Readonly<Args>;
  readonly sender: CommandSender;
  readonly cause: CommandCause;
  readonly #state: ParseState;

  /** @internal */
  constructor(state: ParseState, args: Args) {
    this.args = args;
    this.cause = state.cause;
    this.sender = state.cause.sender;
    this.#state = state;
    // Executors take a context apart, and tests spy on it. Binding by name costs far less than `bindOwnMethods`.
    this.all = this.all.bind(this);
    this.one = this.one.bind(this);
    this.requireOne = this.requireOne.bind(this);
    this.flagCount = this.flagCount.bind(this);
    this.hasFlag = this.hasFlag.bind(this);
  }

  /** Every value of an argument. */
  all<Name extends keyof Args & string>(name: Name): ArgumentItem<Args[Name]>[] {
    if (!Object.hasOwn(this.args, name)) {
      throw new TypeError(`The command has no parameter ${show(name)}.${didYouMean(name, Object.keys(this.args))}`);
    }
    const values: unknown[] = [this.args[name]];
    return values.flat(Infinity).filter((value) => value !== undefined) as ArgumentItem<Args[Name]>[];
  }

  /** Its value, or undefined if it has none. Several refuse the command, with a message for the sender. */
  one<Name extends keyof Args & string>(name: Name): ArgumentItem<Args[Name]> | undefined {
    const values = this.all(name);
    if (values.length <= 1) return values[0];
    const rule = phrase('rule.several', { count: values.length });
    throw new CommandError(phrase('command.invalid-values', { parameter: `<${name}>`, rule }), {
      reason: 'invalidArgument',
      parameter: name,
      rule,
    });
  }

  /** Its only value. None, or several, refuse the command, with a message for the sender. */
  requireOne<Name extends keyof Args & string>(name: Name): ArgumentItem<Args[Name]> {
    const value = this.one(name);
    if (value !== undefined) return value;
    const rule = phrase('rule.none');
    throw new CommandError(missing(name, rule), { reason: 'missingArgument', parameter: name, rule });
  }

  /** How many times a flag was given. `name` is any of its aliases. */
  flagCount(name: string): number {
    const flag = this.#state.flags.find(({ key, aliases }) => key === name || aliases.includes(name.toLowerCase()));
    if (flag === undefined) throw new TypeError(`The command has no flag ${show(name)}.`);
    return this.#state.timesGiven(flag);
  }

  hasFlag(name: string): boolean {
    return this.flagCount(name) > 0;
  }

  // These two are the ones that executors take apart, and as methods a linter would take them for unbound.

  /** The sender, or a refusal if that is not a player. */
  requirePlayer = (): Player => {
    const { player } = this.cause;
    if (player !== undefined) return player;
    throw new CommandError(phrase('command.players-only'));
  };

  /** Sends the parts to the sender, as one message. */
  reply = (...parts: TextLike[]): void => this.sender.sendMessage(Text.of(...parts));
}

/** Runs a command, inside a tick. It may await jobs. Throw a CommandError to refuse. */
export type CommandExecutor<Args extends object = Record<string, unknown>> = (context: CommandContext<Args>) => unknown;
