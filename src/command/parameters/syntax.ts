import { phrase } from '../../game/messages/phrase.js';
import type { CommandSender } from '../../game/sender.js';
import type { TextLike } from '../../game/text/text.js';
import { meets, type CommandCause, type Requirement } from '../cause.js';
import type { ArgumentReader } from '../reader.js';

/** What a parser, a completer or a default can see. */
export interface ArgumentContext {
  readonly cause: CommandCause;
  readonly sender: CommandSender;
  /** The arguments before this one, by name. */
  readonly args: Readonly<Record<string, unknown>>;
}

/** Reads one argument, or throws `reader.error(rule)`. It may be called more than once for a line. */
export type ArgumentParser<T> = (reader: ArgumentReader, context: ArgumentContext) => T;

/** Lists what an argument could be. Those that do not start with `typed`, or do not parse, are dropped for you. */
export type ArgumentCompleter = (
  typed: string,
  context: ArgumentContext,
) => Iterable<string | number> | PromiseLike<Iterable<string | number>>;

/** One kind of argument. */
export interface Leaf<T = unknown> {
  readonly parse: ArgumentParser<T>;
  /** A noun phrase, such as 'a whole number'. */
  readonly expects?: TextLike | undefined;
  readonly complete?: ArgumentCompleter | undefined;
  /** Whether it reads a quoted string, so that completions with spaces get quotes. */
  readonly quotes?: boolean | undefined;
  /** Whether it also reads selectors, which are never quoted. */
  readonly selects?: boolean | undefined;
  /** Whether it takes the rest of the line. */
  readonly greedy?: boolean | undefined;
  /** What the usage shows in place of `<name>`. */
  readonly usage?: string | undefined;
}

/** The grammar of a parameter. */
export type Syntax =
  | { kind: 'leaf'; leaf: Leaf }
  | { kind: 'optional'; inner: Syntax; fallback: (context: ArgumentContext) => unknown }
  | { kind: 'repeated'; inner: Syntax }
  | { kind: 'guarded'; inner: Syntax; requirement: Requirement }
  | { kind: 'mapped'; inner: Syntax; map: (value: never, context: ArgumentContext) => unknown; isAsync: boolean }
  | { kind: 'seq'; parts: Syntax[]; names: string[] | undefined }
  | { kind: 'firstOf'; parts: Syntax[] };

/** A parameter under its name in a command. */
export interface NamedParameter {
  readonly key: string;
  readonly syntax: Syntax;
  readonly isTerminal: boolean;
  readonly description: TextLike | undefined;
  readonly usage: string | undefined;
}

export function isArgumentName(name: unknown): name is string {
  return typeof name === 'string' && /^\p{L}[\p{L}\p{N}_-]{0,63}$/u.test(name);
}

export function mayBeAbsent(syntax: Syntax): boolean {
  if (syntax.kind === 'leaf') return false;
  if (syntax.kind === 'seq') return syntax.parts.every(mayBeAbsent);
  if (syntax.kind === 'firstOf') return syntax.parts.some(mayBeAbsent);
  return syntax.kind === 'optional' || mayBeAbsent(syntax.inner);
}

/** Whether nothing could ever follow it. */
export function takesTheRest(syntax: Syntax): boolean {
  if (syntax.kind === 'leaf') return syntax.leaf.greedy === true;
  if (syntax.kind === 'seq') return syntax.parts.some(takesTheRest);
  if (syntax.kind === 'firstOf') return syntax.parts.every(takesTheRest);
  return syntax.kind === 'repeated' || takesTheRest(syntax.inner);
}

/** Whether the sender may type anything for it. */
export function isOpenTo(cause: CommandCause, syntax: Syntax): boolean {
  if (syntax.kind === 'leaf') return true;
  if (syntax.kind === 'seq') return syntax.parts.every((part) => mayBeAbsent(part) || isOpenTo(cause, part));
  if (syntax.kind === 'firstOf') return syntax.parts.some((part) => isOpenTo(cause, part));
  return (syntax.kind !== 'guarded' || meets(cause, [syntax.requirement])) && isOpenTo(cause, syntax.inner);
}

export function withLeaves(syntax: Syntax, change: (leaf: Leaf) => Leaf): Syntax {
  if (syntax.kind === 'leaf') return { kind: 'leaf', leaf: change(syntax.leaf) };
  if ('parts' in syntax) return { ...syntax, parts: syntax.parts.map((part) => withLeaves(part, change)) };
  return { ...syntax, inner: withLeaves(syntax.inner, change) };
}

/** The requirement goes beneath any `optional`, so that a sender who fails it gets the default. */
export function guarded(syntax: Syntax, requirement: Requirement): Syntax {
  if (syntax.kind === 'optional' || (syntax.kind === 'mapped' && mayBeAbsent(syntax))) {
    return { ...syntax, inner: guarded(syntax.inner, requirement) };
  }
  const inner: Syntax = { kind: 'guarded', inner: syntax, requirement };
  if (!mayBeAbsent(syntax) || !('parts' in syntax)) return inner;
  return { ...syntax, parts: syntax.parts.map((part) => guarded(part, requirement)) };
}

/** What it takes, as a noun phrase, if every part can say. */
export function expectationOf(syntax: Syntax): TextLike | undefined {
  if (syntax.kind === 'leaf') return syntax.leaf.expects;
  if ('inner' in syntax) return expectationOf(syntax.inner);
  const parts = syntax.parts.map(expectationOf);
  if (!parts.every((part) => part !== undefined)) return undefined;
  return parts.reduce((first, last) => phrase(syntax.kind === 'seq' ? 'list.then' : 'list.or-else', { first, last }));
}
