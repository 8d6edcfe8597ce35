import { meets } from './cause.js';
import type { Command } from './command.js';
import type { Progress } from './progress.js';
import { mayBeAbsent, type Leaf, type Slot, type Syntax } from './syntax.js';

export type StepKind =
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
export class Step {
  readonly id = stepCount++;
  next: Step | undefined;
  other: Step | undefined = undefined;
  leaf: Leaf | undefined = undefined;
  apply: ((progress: Progress) => boolean) | undefined = undefined;
  children: ReadonlyMap<string, Command> | undefined = undefined;
  key = '';
  isRequired = true;
  /** Whether a 'read' is its parameter's whole value, which then skips the stack. */
  binds = false;

  constructor(
    readonly kind: StepKind,
    next?: Step,
  ) {
    this.next = next;
  }
}

export const END = new Step('end');

export function either(first: Step, second: Step): Step {
  return Object.assign(new Step('either', first), { other: second });
}

export function childStep(children: ReadonlyMap<string, Command>, next?: Step): Step {
  return Object.assign(new Step('child', next), { children });
}

/** The steps that read `slots` in order and then go to `last`. With `mayStop`, a terminal slot can end the command. */
export function compileSlots(slots: readonly Slot[], last: Step, mayStop: boolean): Step {
  let next = last;
  let stop = END;
  for (const slot of slots.toReversed()) {
    next = compileSlot(slot, slot.isTerminal && mayStop && next !== END ? either(next, stop) : next);
    stop = mayBeAbsent(slot.syntax) ? either(compileAbsent(slot, stop), unset(slot, stop)) : unset(slot, stop);
  }
  return next;
}

export function compileSlot({ key, syntax }: Pick<Slot, 'key' | 'syntax'>, next: Step): Step {
  if (syntax.kind === 'leaf') return Object.assign(compile(syntax, key, true, next), { binds: true });
  return compile(syntax, key, true, bind(key, next));
}

function compileAbsent({ key, syntax }: Slot, next: Step): Step {
  return compile(syntax, key, true, bind(key, next), true);
}

function unset({ key }: Slot, next: Step): Step {
  return applying(key, next, (progress) => progress.bind(key, undefined));
}

function bind(key: string, next: Step): Step {
  return applying(key, next, (progress) => progress.bind(key, progress.pop()));
}

function applying(key: string, next: Step, apply: (progress: Progress) => boolean | void): Step {
  return Object.assign(new Step('apply', next), { key, apply: (progress: Progress) => apply(progress) !== false });
}

/** Steps that leave one more value on the stack. With `absent`, only the path that reads nothing. */
function compile(syntax: Syntax, key: string, isRequired: boolean, next: Step, absent = false): Step {
  switch (syntax.kind) {
    case 'leaf':
      return Object.assign(new Step('read', next), { leaf: syntax.leaf, key, isRequired });
    case 'optional': {
      const skip = applying(key, next, (progress) => progress.push(syntax.fallback(progress), progress.reader.cursor));
      return absent ? skip : either(compile(syntax.inner, key, false, next), skip);
    }
    case 'guarded':
      return applying(key, compile(syntax.inner, key, isRequired, next, absent), (progress) => {
        const isAllowed = meets(progress.cause, [syntax.requirement]);
        if (!isAllowed && isRequired) progress.failures.forbidden(`<${key}>`, key, progress.reader.skipSpaces());
        return isAllowed;
      });
    case 'mapped': {
      const map = applying(key, next, (progress) => progress.map(key, syntax.map, syntax.isAsync));
      return compile(syntax.inner, key, isRequired, map, absent);
    }
    case 'repeated': {
      const loop = new Step(
        'repeat',
        applying(key, next, (progress) => progress.closeList(undefined)),
      );
      loop.other = compile(syntax.inner, key, isRequired, loop);
      return applying(key, loop.other, (progress) => progress.openList());
    }
    case 'seq': {
      const first = syntax.parts.reduceRight(
        (after, part, index) => compile(part, syntax.names?.[index] ?? key, isRequired, after, absent),
        applying(key, next, (progress) => progress.closeList(syntax.names)),
      );
      return applying(key, first, (progress) => progress.openList());
    }
    case 'firstOf':
      return syntax.parts
        .filter((part) => !absent || mayBeAbsent(part))
        .map((part) => compile(part, key, isRequired, next, absent))
        .reduceRight((later, part) => either(part, later));
  }
}
