import { checkOptions, show } from '../../core/checks.js';
import type { Text } from '../../game/text/text.js';
import { checkAlias } from '../aliases.js';
import type { Requirement } from '../cause.js';
import { Command, type CommandBuilder, type FlagOptions } from '../grammar/command.js';
import type { CommandContext } from '../grammar/context.js';
import type { Parameter } from '../parameters/parameter.js';
import { BuiltRegistrar, type AliasedCommand } from './builder.js';

type Parameters = Record<string, Parameter<unknown, boolean>>;
type Flags = Record<string, FlagOptions & { value?: Parameter }>;
type HasTerminal<P extends Parameters> =
  Extract<P[keyof P], Parameter<unknown, true>> extends never ? never : undefined;

/** The `args` that these parameters and flags give. With a terminal parameter, any of them may be undefined. */
export type ArgsOf<P extends Parameters, F extends Flags = {}> = {
  [Name in keyof P]: P[Name] extends Parameter<infer Value, infer IsTerminal>
    ? Value | (IsTerminal extends true ? never : HasTerminal<P>)
    : never;
} & { [Name in keyof F]: F[Name] extends { value: Parameter<infer Value> } ? Value | undefined : boolean };

/** The options of `@command`. */
export interface CommandDecoratorOptions<P extends Parameters, F extends Flags> {
  /** Other names for the last word of the name. */
  aliases?: readonly string[];
  description?: string | Text;
  help?: string | Text;
  /** It also guards the subcommands. */
  permission?: string;
  requires?: Requirement;
  /** In the order that they are typed. */
  parameters?: P;
  flags?: F;
}

interface DeclaredCommand {
  readonly path: readonly string[];
  readonly aliases: readonly string[];
  readonly builder: CommandBuilder;
}

/** By instance, or by class for static methods; then by dotted name, so that a subclass's declaration wins. */
const declarations = new WeakMap<object, Map<string, DeclaredCommand & { method: string | symbol }>>();

/** Makes a method a command. `'shop.buy'` is `/shop buy`. Register the object, or the class if the method is static. */
export function command<const P extends Parameters = {}, const F extends Flags = {}>(
  name: string,
  options: CommandDecoratorOptions<P, F> = {},
): <This extends object>(
  method: (this: This, context: CommandContext<ArgsOf<P, F>>) => unknown,
  context: ClassMethodDecoratorContext<This>,
) => void {
  if (typeof name !== 'string')
    throw new TypeError(`@command takes a name, as in @command('pay'), but got ${show(name)}.`);
  const path = name.split('.').map(checkAlias);
  const builder = builderFor(name, options);
  const aliases = [options.aliases ?? []].flat().map(checkAlias);
  return (_method, context) => {
    if (context?.kind !== 'method') {
      throw new TypeError(`@command('${name}') is a standard decorator for methods. Turn experimentalDecorators off.`);
    }
    context.addInitializer(function () {
      const declared = declarations.get(this) ?? new Map();
      const earlier = declared.get(path.join('.'))?.method as string | symbol | undefined;
      if (earlier !== undefined && earlier !== context.name) {
        throw new TypeError(`Both ${String(earlier)}() and ${String(context.name)}() are @command('${name}').`);
      }
      const bound = builder.executor((run) => context.access.get(this).call(this, run));
      declarations.set(this, declared.set(path.join('.'), { path, aliases, builder: bound, method: context.name }));
    });
  };
}

export class DecoratorRegistrar extends BuiltRegistrar<object> {
  handles(source: unknown): boolean {
    return declarations.has(source as object);
  }

  /** With aliases, the declared commands become subcommands of that name. */
  protected expand(source: object, aliases: readonly string[]): AliasedCommand[] {
    const roots = assemble([...declarations.get(source)!.values()], 0);
    return aliases.length === 0 ? roots : [[withChildren(Command.builder(), roots), aliases]];
  }
}

function builderFor(name: string, options: CommandDecoratorOptions<Parameters, Flags>): CommandBuilder {
  const known = ['aliases', 'description', 'help', 'permission', 'requires', 'parameters', 'flags'];
  checkOptions(`@command('${name}')`, options, known);
  let builder = Command.builder();
  if (options.description !== undefined) builder = builder.description(options.description);
  if (options.help !== undefined) builder = builder.help(options.help);
  if (options.permission !== undefined) builder = builder.permission(options.permission);
  if (options.requires !== undefined) builder = builder.requires(options.requires);
  for (const [key, parameter] of Object.entries(options.parameters ?? {}))
    builder = builder.parameter(key, parameter) as never;
  for (const [key, flag] of Object.entries(options.flags ?? {})) builder = builder.flag(key, flag as never) as never;
  return builder;
}

/** The commands at one depth of the dotted names. A word that no method declares only groups those below it. */
function assemble(declared: readonly DeclaredCommand[], depth: number): AliasedCommand[] {
  return [...new Set(declared.map(({ path }) => path[depth]!))].map((word) => {
    const family = declared.filter(({ path }) => path[depth] === word);
    const own = family.find(({ path }) => path.length === depth + 1);
    const below = assemble(
      family.filter((member) => member !== own),
      depth + 1,
    );
    return [withChildren(own?.builder ?? Command.builder(), below), [word, ...(own?.aliases ?? [])]];
  });
}

function withChildren(builder: CommandBuilder, children: AliasedCommand[]): Command {
  return children.reduce((parent, [child, aliases]) => parent.child(child, ...(aliases as [string])), builder).build();
}
