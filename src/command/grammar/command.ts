import { checkFunction, checkOptions, show } from '../../core/checks.js';
import { showAs } from '../../core/looked-at.js';
import { Text, type TextLike } from '../../game/text/text.js';
import { checkAlias } from '../aliases.js';
import { meets, permissionRequirement, type CommandCause, type Requirement } from '../cause.js';
import { checkKey, Parameter } from '../parameters/parameter.js';
import { isOpenTo, mayBeAbsent, takesTheRest, type NamedParameter } from '../parameters/syntax.js';
import type { CommandHelp } from '../registrar.js';
import type { CommandExecutor } from './context.js';
import { dashed, flagAlias, type Flag } from './flags.js';
import { childStep, compileParameter, compileParameters, either, END, type ParseStep } from './steps.js';

const MOST_PARAMETERS = 256;

/** @internal */
export interface CommandDefinition {
  readonly description?: TextLike | undefined;
  readonly help?: TextLike | undefined;
  readonly requirements: readonly Requirement[];
  readonly parameters: readonly NamedParameter[];
  readonly flags: readonly Flag[];
  /** By alias. The first of a command's aliases is its name in the usage. */
  readonly children: ReadonlyMap<string, Command>;
  readonly trailingChildren: ReadonlyMap<string, Command>;
  /** Replaces the generated usage and help, for a raw command that stands in as a subcommand. */
  readonly describe?: ((cause: CommandCause, path: readonly string[]) => CommandHelp | undefined) | undefined;
  readonly executor?: CommandExecutor<never> | undefined;
}

/** @internal */
export const EMPTY_DEFINITION: CommandDefinition = {
  requirements: [],
  parameters: [],
  flags: [],
  children: new Map(),
  trailingChildren: new Map(),
};

/** The options of a flag. */
export interface FlagOptions {
  /** Other names: one letter is typed `-f`, and more are typed `--force`. */
  aliases?: readonly string[];
  description?: string | Text;
  permission?: string;
  requires?: Requirement;
}

type Flat<T> = { [Name in keyof T]: T[Name] } & {};
type With<Args, Name extends string, Value> = Flat<Omit<Args, Name> & Record<Name, Value>>;

/** A built command, or a function that builds one and can see its parent's arguments. */
export type Subcommand<Args extends object> =
  Command | ((builder: CommandBuilder<Args>) => Command | { build(): Command });

/** A command with typed parameters, flags and subcommands. It is immutable, and can be registered many times. */
export class Command {
  static {
    showAs(this, ({ definition }) => ({
      description: definition.description,
      parameters: definition.parameters.map(({ key }) => key),
    }));
  }

  /** @internal */
  readonly definition: CommandDefinition;
  /** @internal */
  readonly steps: ParseStep;

  /** @internal */
  constructor(definition: CommandDefinition) {
    this.definition = definition;
    const { parameters, children, trailingChildren, executor } = definition;
    const own = executor && compileParameters(parameters, END, true);
    const onward =
      trailingChildren.size > 0 ? compileParameters(parameters, childStep(trailingChildren), false) : undefined;
    const rest = own && onward ? either(onward, own) : (own ?? onward);
    this.steps = children.size > 0 || rest === undefined ? childStep(children, rest) : rest;
  }

  static builder(): CommandBuilder {
    return new CommandBuilder(EMPTY_DEFINITION);
  }

  /** @internal Whether the sender may run it, or anything below it. */
  isOpenTo(cause: CommandCause): boolean {
    const { requirements, executor, children, trailingChildren } = this.definition;
    if (!meets(cause, requirements)) return false;
    if (executor !== undefined) return true;
    for (const child of children.values()) if (child.isOpenTo(cause)) return true;
    for (const child of trailingChildren.values()) if (child.isOpenTo(cause)) return true;
    return false;
  }

  /** @internal Whether the sender may give every parameter that cannot be left out. */
  hasOpenParameters(cause: CommandCause): boolean {
    for (const { syntax, isTerminal } of this.definition.parameters) {
      if (!mayBeAbsent(syntax) && !isOpenTo(cause, syntax)) return false;
      if (isTerminal) break;
    }
    return true;
  }
}

/** Builds a Command. Each call returns a new builder, so one can be the start of several commands. */
export class CommandBuilder<
  Args extends object = {},
  Flags extends object = {},
  MayHaveStopped extends boolean = false,
> {
  readonly #definition: CommandDefinition;

  /** @internal */
  constructor(definition: CommandDefinition) {
    this.#definition = definition;
  }

  /** One line, for lists of commands. */
  description(description: string | Text): this {
    return this.#with({ description: checkText('A description', description) });
  }

  /** The longer text that the command's own help page shows. */
  help(help: string | Text): this {
    return this.#with({ help: checkText('A help text', help) });
  }

  /** A permission that the sender needs, for this command and everything below it. */
  permission(permission: string): this {
    return this.requires(permissionRequirement(permission));
  }

  /** Any other condition. A command whose condition is false is hidden from the sender. */
  requires(requirement: Requirement): this {
    checkFunction('A requirement', requirement);
    return this.#with({ requirements: [...this.#definition.requirements, requirement] });
  }

  /** Adds the next parameter. Its value is `context.args[name]`. */
  parameter<Name extends string, Value, IsTerminal extends boolean>(
    name: Name,
    parameter: Parameter<Value, IsTerminal>,
  ): CommandBuilder<
    With<Args, Name, MayHaveStopped extends true ? Value | undefined : Value>,
    Flags,
    IsTerminal extends true ? true : MayHaveStopped
  > {
    const { parameters, trailingChildren } = this.#definition;
    this.#assertFree(name);
    this.#assertRoomAfterParameters(`Parameter "${name}"`);
    if (trailingChildren.size > 0) {
      throw new TypeError(`Parameter "${name}" comes after a subcommand. Add it before, or to the subcommand.`);
    }
    if (parameters.length >= MOST_PARAMETERS)
      throw new RangeError(`A command has at most ${MOST_PARAMETERS} parameters.`);
    return this.#with({ parameters: [...parameters, Parameter.named(name, parameter)] });
  }

  /** Adds a flag that is given or not. */
  flag<Name extends string>(
    name: Name,
    ...aliases: string[] | [options: FlagOptions & { value?: undefined }]
  ): CommandBuilder<With<Args, Name, boolean>, With<Flags, Name, boolean>, MayHaveStopped>;
  /** Adds a flag that takes a value: `--name value` or `--name=value`. */
  flag<Name extends string, Value>(
    name: Name,
    options: FlagOptions & { value: Parameter<Value> },
  ): CommandBuilder<With<Args, Name, Value | undefined>, With<Flags, Name, Value | undefined>, MayHaveStopped>;
  flag(name: string, ...rest: unknown[]): unknown {
    const options = (typeof rest[0] === 'object' ? rest[0] : { aliases: rest }) as FlagOptions & { value?: Parameter };
    checkOptions('flag()', options, ['aliases', 'value', 'description', 'permission', 'requires']);
    const aliases = [name, ...[options.aliases ?? []].flat()].map(flagAlias);
    const taken = [...this.#definition.flags.flatMap((flag) => flag.aliases), ...aliases];
    const repeated = taken.find((alias, index) => taken.indexOf(alias) < index);
    if (repeated !== undefined) throw new TypeError(`The command already has a flag ${dashed(repeated)}.`);
    this.#assertFree(name);

    const parameter = options.value && Parameter.named(name, options.value);
    if (parameter !== undefined && mayBeAbsent(parameter.syntax)) {
      throw new TypeError(`The value of flag "${name}" cannot be optional. For a default, use \`args.${name} ?? …\`.`);
    }
    const requirements = options.permission === undefined ? [] : [permissionRequirement(options.permission)];
    if (options.requires !== undefined) checkFunction('A requirement', options.requires);
    if (options.requires !== undefined) requirements.push(options.requires);
    const value = parameter && compileParameter(parameter, END);
    const flag = { key: name, aliases, requirements, description: options.description, value };
    return this.#with({ flags: [...this.#definition.flags, flag] });
  }

  /** Adds a subcommand, whose name comes straight after this command's: `/zone wipe`. It inherits the flags. */
  child(command: Subcommand<Flags>, alias: string, ...aliases: string[]): this {
    return this.#with({ children: withChild(this.#definition.children, command, [alias, ...aliases]) });
  }

  /** Adds a subcommand whose name follows the parameters: `/zone <name> wipe`. It inherits them and the flags. */
  childAfterParameters(command: Subcommand<Args>, alias: string, ...aliases: string[]): this {
    this.#assertRoomAfterParameters(`Subcommand ${show(alias)}`);
    const trailingChildren = withChild(this.#definition.trailingChildren, command, [alias, ...aliases]);
    return this.#with({ trailingChildren });
  }

  /** What the command does when no subcommand is named. */
  executor(executor: CommandExecutor<Args>): this {
    checkFunction('An executor', executor);
    return this.#with({ executor });
  }

  build(): Command {
    const { executor, parameters, flags, children, trailingChildren } = this.#definition;
    if (executor === undefined && trailingChildren.size === 0) {
      if (parameters.length > 0) throw new TypeError('The command has parameters, but no executor() to take them.');
      if (children.size === 0) throw new TypeError('The command does nothing. Give it an executor() or a child().');
    }
    for (const child of children.values()) assertNoClash({ flags, parameters: [] }, child);
    for (const child of trailingChildren.values()) assertNoClash({ flags, parameters }, child);
    return new Command(this.#definition);
  }

  #with(changes: Partial<CommandDefinition>): never {
    return new CommandBuilder({ ...this.#definition, ...changes }) as never;
  }

  #assertFree(name: string): void {
    checkKey(name);
    const { parameters, flags } = this.#definition;
    if (![...parameters, ...flags].some(({ key }) => key === name)) return;
    throw new TypeError(`The command already has a parameter or flag named "${name}".`);
  }

  #assertRoomAfterParameters(what: string): void {
    const last = this.#definition.parameters.at(-1);
    if (last === undefined || !takesTheRest(last.syntax)) return;
    throw new TypeError(`${what} cannot come after "${last.key}", which takes the rest of the line.`);
  }
}

function withChild<Args extends object>(
  children: CommandDefinition['children'],
  child: Subcommand<Args>,
  aliases: string[],
) {
  const made = typeof child === 'function' ? child(Command.builder() as never) : child;
  const command = made instanceof CommandBuilder ? made.build() : made;
  if (!(command instanceof Command)) {
    throw new TypeError(`A subcommand is a Command, or a function that builds one, but got ${show(made)}.`);
  }
  const all = new Map(children);
  for (const alias of aliases.map(checkAlias)) {
    if (all.has(alias)) throw new TypeError(`The command already has a subcommand "${alias}".`);
    all.set(alias, command);
  }
  return all;
}

/** A flag can come anywhere, so under a parameter's name it would replace that value with one of another type. */
function assertNoClash(above: Pick<CommandDefinition, 'flags' | 'parameters'>, { definition }: Command): void {
  if (above.flags.length === 0 && above.parameters.length === 0) return;
  const shared = (flags: readonly Flag[], parameters: readonly NamedParameter[]) =>
    flags.find((flag) => parameters.some((parameter) => parameter.key === flag.key));
  const clash = shared(above.flags, definition.parameters) ?? shared(definition.flags, above.parameters);
  if (clash !== undefined) {
    throw new TypeError(`"${clash.key}" names both a flag and a parameter of a subcommand. Rename one of them.`);
  }
  const below = new Set([...definition.children.values(), ...definition.trailingChildren.values()]);
  for (const child of below) assertNoClash(above, child);
}

function checkText(what: string, text: unknown): TextLike {
  if (typeof text === 'string' || text instanceof Text) return text;
  throw new TypeError(`${what} must be a string or a Text, but got ${show(text)}.`);
}
