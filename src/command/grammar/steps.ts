import { meets } from '../cause.js';
import { mayBeAbsent, type Leaf, type NamedParameter, type Syntax } from '../parameters/syntax.js';
import type { Command } from './command.js';
import type { ParseState } from './parse-state.js';

type ParseStepKind =
  /** Reads a leaf. */
  | 'read'
  /** Tries `next`, and `other` if that leads nowhere. */
  | 'either'
  /** Goes to `other` while there is input, and then to `next`. */
  | 'repeat'
  /** Works on the values so far, and reads nothing. */
  | 'apply'
  /** Enters the subcommand that the next word names, or goes to `next`. */
  | 'child'
  | 'end';

let stepCount = 0;

/** A state of a command's parser. One class serves every kind, so that the matcher's loop sees one shape. */
export class ParseStep {
  readonly id = stepCount++;
  other: ParseStep | undefined = undefined;
  leaf: Leaf | undefined = undefined;
  apply: ((state: ParseState) => boolean) | undefined = undefined;
  children: ReadonlyMap<string, Command> | undefined = undefined;
  key = '';
  isRequired = true;
  /** Whether a 'read' is its parameter's whole value, which then skips the stack. */
  binds = false;

  constructor(
    readonly kind: ParseStepKind,
    readonly next?: ParseStep,
  ) {}
}

export const END = new ParseStep('end');

export function either(first: ParseStep, second: ParseStep): ParseStep {
  return Object.assign(new ParseStep('either', first), { other: second });
}

export function childStep(children: ReadonlyMap<string, Command>, next?: ParseStep): ParseStep {
  return Object.assign(new ParseStep('child', next), { children });
}

/** The steps that read `parameters` in order and then go to `last`. With `mayStop`, a terminal parameter can end the command. */
export function compileParameters(parameters: readonly NamedParameter[], last: ParseStep, mayStop: boolean): ParseStep {
  let next = last;
  let stop = END;
  for (const parameter of parameters.toReversed()) {
    next = compileParameter(parameter, parameter.isTerminal && mayStop && next !== END ? either(next, stop) : next);
    stop = compileSkipped(parameter, stop);
  }
  return next;
}

export function compileParameter({ key, syntax }: NamedParameter, next: ParseStep): ParseStep {
  if (syntax.kind === 'leaf') return Object.assign(compile(syntax, key, true, next), { binds: true });
  return compile(syntax, key, true, bind(key, next));
}

/** The steps for a parameter that the command stopped before: it gets its default if it can, and is else undefined. */
function compileSkipped({ key, syntax }: NamedParameter, next: ParseStep): ParseStep {
  const unset = applying(key, next, (state) => state.bind(key, undefined));
  return mayBeAbsent(syntax) ? either(compile(syntax, key, true, bind(key, next), true), unset) : unset;
}

function bind(key: string, next: ParseStep): ParseStep {
  return applying(key, next, (state) => state.bind(key, state.pop()));
}

function applying(key: string, next: ParseStep, apply: (state: ParseState) => boolean | void): ParseStep {
  return Object.assign(new ParseStep('apply', next), { key, apply: (state: ParseState) => apply(state) !== false });
}

/** Steps that leave one more value on the stack. With `absent`, only the path that reads nothing. */
function compile(syntax: Syntax, key: string, isRequired: boolean, next: ParseStep, absent = false): ParseStep {
  switch (syntax.kind) {
    case 'leaf':
      return Object.assign(new ParseStep('read', next), { leaf: syntax.leaf, key, isRequired });
    case 'optional': {
      const skip = applying(key, next, (state) => state.push(syntax.fallback(state), state.reader.cursor));
      return absent ? skip : either(compile(syntax.inner, key, false, next), skip);
    }
    case 'guarded':
      return applying(key, compile(syntax.inner, key, isRequired, next, absent), (state) => {
        const isAllowed = meets(state.cause, [syntax.requirement]);
        if (!isAllowed && isRequired) state.failures.forbidden(`<${key}>`, key, state.reader.skipSpaces());
        return isAllowed;
      });
    case 'mapped': {
      const map = applying(key, next, (state) => state.map(key, syntax.map, syntax.isAsync));
      return compile(syntax.inner, key, isRequired, map, absent);
    }
    case 'repeated': {
      const loop = new ParseStep(
        'repeat',
        applying(key, next, (state) => state.closeList(undefined)),
      );
      loop.other = compile(syntax.inner, key, isRequired, loop);
      return applying(key, loop.other, (state) => state.openList());
    }
    case 'seq': {
      const first = syntax.parts.reduceRight(
        (after, part, index) => compile(part, syntax.names?.[index] ?? key, isRequired, after, absent),
        applying(key, next, (state) => state.closeList(syntax.names)),
      );
      return applying(key, first, (state) => state.openList());
    }
    case 'firstOf':
      return syntax.parts
        .filter((part) => !absent || mayBeAbsent(part))
        .map((part) => compile(part, key, isRequired, next, absent))
        .reduceRight((later, part) => either(part, later));
  }
}
