import { phrase } from '../../game/messages/phrase.js';
import { meets, wordsFor, type CommandCause } from '../cause.js';
import { expectationOf, isOpenTo, mayBeAbsent, type NamedParameter, type Syntax } from '../parameters/syntax.js';
import { spaced } from '../reader.js';
import type { CommandHelp, CommandUsage } from '../registrar.js';
import type { Command } from './command.js';
import { dashed, type Flag } from './flags.js';

const MOST_FORMS_IN_AN_ERROR = 8;

/** Every form of the command that the sender may use, each without the command's own name. */
export function usagesOf(cause: CommandCause, command: Command): CommandUsage[] {
  if (command.definition.describe) return [...(command.definition.describe(cause, [])?.usages ?? [])];
  const { executor, parameters, flags, children, trailingChildren, description } = command.definition;
  const typed = parametersUsage(cause, parameters);
  const below = (prefix: string, commands: ReadonlyMap<string, Command>) =>
    namedChildren(cause, commands).flatMap(([name, child]) =>
      usagesOf(cause, child).map((form) => ({ ...form, syntax: spaced(prefix, name, form.syntax) })),
    );
  const isOpen = command.hasOpenParameters(cause);
  const own = {
    syntax: spaced(...openFlags(cause, flags).map(flagUsage), typed),
    description: wordsFor(cause, description),
  };
  return [
    ...(executor !== undefined && isOpen ? [own] : []),
    ...below('', children),
    ...(isOpen ? below(typed, trailingChildren) : []),
  ];
}

/** The `usage` of an error. `name` is the line up to the end of the command's name. */
export function usageText(cause: CommandCause, name: string, forms: readonly CommandUsage[]): string {
  const lines = forms.slice(0, MOST_FORMS_IN_AN_ERROR).map(({ syntax }) => spaced(`/${name}`, syntax));
  const count = forms.length - lines.length;
  if (count > 0) lines.push(wordsFor(cause, phrase('command.more-forms', { count, help: `/help ${name}` })));
  return lines.join('\n');
}

/** The help of the subcommand that `path` names, or undefined if the sender may run none of that name. */
export function helpOf(cause: CommandCause, command: Command, path: readonly string[]): CommandHelp | undefined {
  if (command.definition.describe) return command.definition.describe(cause, path);
  const { description, help, parameters, flags, children, trailingChildren } = command.definition;
  const [word, ...rest] = path;
  if (word !== undefined) {
    const name = word.toLowerCase();
    const child = children.get(name) ?? trailingChildren.get(name);
    const page = child?.isOpenTo(cause) ? helpOf(cause, child, rest) : undefined;
    const prefix = spaced(children.has(name) ? '' : parametersUsage(cause, parameters), name);
    return page && { ...page, usages: page.usages.map((form) => ({ ...form, syntax: spaced(prefix, form.syntax) })) };
  }
  const details = [
    ...(help === undefined ? [] : [wordsFor(cause, help)]),
    ...parameters.flatMap((parameter) => {
      const about = wordsFor(cause, parameter.description ?? expectationOf(parameter.syntax));
      return about !== undefined && isOpenTo(cause, parameter.syntax) ? [`<${parameter.key}>: ${about}`] : [];
    }),
    ...openFlags(cause, flags).map((flag) => {
      const names = flag.aliases.map(dashed).join(', ');
      return flag.description === undefined ? names : `${names}: ${wordsFor(cause, flag.description)}`;
    }),
  ];
  return { description: wordsFor(cause, description), usages: usagesOf(cause, command), details: details.join('\n') };
}

/** The subcommands that the sender may run, each under its first alias. */
export function namedChildren(cause: CommandCause, children: ReadonlyMap<string, Command>): [string, Command][] {
  const entries = [...children];
  return entries.filter(([, child], index) => child !== entries[index - 1]?.[1] && child.isOpenTo(cause));
}

export function openFlags(cause: CommandCause, flags: readonly Flag[]): Flag[] {
  return flags.filter((flag) => meets(cause, flag.requirements));
}

export function flagUsage({ key, aliases, value }: Flag): string {
  return `[${dashed(aliases[0]!)}${value === undefined ? '' : ` <${key}>`}]`;
}

function parametersUsage(cause: CommandCause, parameters: readonly NamedParameter[]): string {
  return parameters
    .filter(({ syntax }) => isOpenTo(cause, syntax))
    .reduceRight((rest, { key, syntax, usage, isTerminal }) => {
      const own = usage === undefined ? syntaxUsage(cause, key, syntax) : mayBeAbsent(syntax) ? `[${usage}]` : usage;
      return spaced(own, isTerminal && rest !== '' ? `[${rest}]` : rest);
    }, '');
}

function syntaxUsage(cause: CommandCause, key: string, syntax: Syntax): string {
  if (!isOpenTo(cause, syntax)) return '';
  switch (syntax.kind) {
    case 'leaf':
      return syntax.leaf.usage ?? `<${key}${syntax.leaf.greedy ? '...' : ''}>`;
    case 'optional':
      return `[${syntaxUsage(cause, key, syntax.inner).replace(/^<([^<>]*)>$|^\[([^[\]]*)\]$/, '$1$2')}]`;
    case 'repeated':
      return `${syntaxUsage(cause, key, syntax.inner)}...`;
    case 'seq':
      return spaced(...syntax.parts.map((part, index) => syntaxUsage(cause, syntax.names?.[index] ?? key, part)));
    case 'firstOf': {
      const forms = [...new Set(syntax.parts.map((part) => syntaxUsage(cause, key, part)))].filter(Boolean);
      return forms.length === 1 ? forms[0]! : `(${forms.join('|')})`;
    }
    default:
      return syntaxUsage(cause, key, syntax.inner);
  }
}
