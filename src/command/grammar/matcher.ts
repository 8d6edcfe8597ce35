import { phrase } from '../../game/messages/phrase.js';
import { meets } from '../cause.js';
import { endsWord, wordEnd } from '../reader.js';
import { expected, hinted, listed } from '../wording.js';
import type { Command } from './command.js';
import { flagsNamedBy } from './flags.js';
import { ParseState, type BoundArgument, type StackedValue } from './parse-state.js';
import type { ParseStep } from './steps.js';

const DASH = 45;
const FREE_RETRIES = 8;
/** Larger than any line, so that a step and a position make one number. */
const POSITIONS = 2 ** 20;

interface OpenChoice {
  readonly step: ParseStep;
  readonly cursor: number;
  readonly top: StackedValue | undefined;
  readonly bound: BoundArgument | undefined;
  readonly flagsEnded: boolean;
  readonly earlier: OpenChoice | undefined;
}

/**
 * Finds the first reading of a line, in the order of declaration, that uses all of it. It goes back to try the other
 * side of each choice, and remembers where each was tried, so its work is bounded by steps times positions.
 */
export class Matcher extends ParseState {
  /** The innermost command that the line has reached, and where its name ends. */
  command: Command | undefined = undefined;
  nameEnd = 0;

  /** Returns false, leaving the reason in `failures`, if the line does not fit. */
  match(root: Command): boolean {
    for (let command = root; ;) {
      this.enter(command);
      const outcome = this.follow(command.steps, false);
      if (typeof outcome === 'boolean') return outcome;
      command = outcome;
    }
  }

  enter(command: Command): void {
    this.command = command;
    this.nameEnd = this.reader.cursor;
    const { flags } = command.definition;
    if (flags.length > 0) this.flags = this.flags.length === 0 ? flags : [...flags, ...this.flags];
  }

  /** Runs steps to their end, or to a subcommand. With `isPrefix`, text may be left over. */
  follow(first: ParseStep, isPrefix: boolean, takesFlags = true): boolean | Command {
    const { reader } = this;
    let choice: OpenChoice | undefined;
    let retries = 0;
    let tried: Set<number> | undefined;
    let step: ParseStep | undefined = first;
    for (;;) {
      if (step === undefined) {
        if (choice === undefined) return false;
        ({ step, cursor: reader.cursor, top: this.top, bound: this.bound, flagsEnded: this.flagsEnded } = choice);
        choice = choice.earlier;
        // Most lines need a few retries at most, and are quicker without the record.
        if (++retries > FREE_RETRIES) tried ??= new Set();
      }
      const current: ParseStep = step!;
      if (current.kind === 'either') {
        const state = (current.id * POSITIONS + reader.cursor) * 2 + Number(this.flagsEnded);
        step = tried?.has(state) ? undefined : current.next;
        if (step === undefined) continue;
        tried?.add(state);
        const { top, bound, flagsEnded } = this;
        choice = { step: current.other!, cursor: reader.cursor, top, bound, flagsEnded, earlier: choice };
      } else if (current.kind === 'apply') {
        step = this.#apply(current) ? current.next : undefined;
      } else if (current.kind === 'end' && isPrefix) {
        return true;
      } else if (!this.#advance(takesFlags)) {
        step = undefined;
      } else if (current.kind === 'read') {
        step = this.read(current) ? current.next : undefined;
      } else if (current.kind === 'repeat') {
        step = this.repeats() ? current.other : current.next;
      } else if (current.kind === 'child') {
        const child = this.findChild(current.children!);
        if (child !== undefined) return child;
        step = current.next;
      } else if (this.ends()) {
        return true;
      } else {
        step = undefined;
      }
    }
  }

  protected read({ leaf, key, isRequired, binds }: ParseStep): boolean {
    const { reader } = this;
    const start = reader.cursor;
    if (!reader.canRead) {
      this.failures.missing(key, leaf!);
      return false;
    }
    let value: unknown;
    try {
      value = leaf!.parse(reader, this);
    } catch (error) {
      this.failures.thrown(key, error, start, reader.cursor, isRequired);
      return false;
    }
    // A parser may have gone on over the space that follows it.
    const isWhole = endsWord(reader.input, reader.cursor) || endsWord(reader.input, reader.cursor - 1);
    if (!(reader.cursor > start && isWhole)) {
      this.failures.trailing(key, leaf!, start, Math.max(start, reader.cursor), isRequired);
      return false;
    }
    if (binds) this.bind(key, value);
    else this.push(value, start);
    return true;
  }

  protected repeats(): boolean {
    return this.reader.canRead;
  }

  protected ends(): boolean {
    if (!this.reader.canRead) return true;
    this.failures.leftOver(this.reader.cursor);
    return false;
  }

  /** False refuses the line: a word that names a subcommand is never read as anything else. */
  protected findChild(children: ReadonlyMap<string, Command>): Command | false | undefined {
    const { reader, cause } = this;
    const start = reader.cursor;
    const end = wordEnd(reader.input, start);
    const word = reader.input.slice(start, end);
    const child = children.get(word) ?? children.get(word.toLowerCase());
    if (child === undefined) {
      this.failures.subcommand(start, () => {
        const open = [...children].filter(([, command]) => command.isOpenTo(cause));
        const names = open.filter(([, command], index) => command !== open[index - 1]?.[1]).map(([name]) => name);
        const rule = expected(names.length === 0 ? phrase('value.nothing') : listed(names));
        return word === '' ? rule : hinted(rule, word, new Map(open).keys());
      });
      return undefined;
    }
    this.forgetFailures();
    if (!child.isOpenTo(cause)) {
      this.failures.forbidden(phrase('value.subcommand', { name: `"${word.toLowerCase()}"` }), 'subcommand', start);
      return false;
    }
    reader.cursor = end;
    return child;
  }

  /** Called at each word that could be a flag. */
  protected beforeFlag(): void {}

  #apply(step: ParseStep): boolean {
    try {
      return step.apply!(this);
    } catch (error) {
      const start = this.reader.skipSpaces();
      // A default that fails says little about a word that is there: the parameter's own failure says more.
      if (this.reader.canRead && this.failures.explains(start)) return false;
      this.failures.thrown(step.key, error, start, start, true);
      return false;
    }
  }

  /** Moves to the next word that is not a flag, taking the flags on the way. */
  #advance(takesFlags: boolean): boolean {
    const { reader } = this;
    for (;;) {
      const start = reader.skipSpaces();
      if (!takesFlags || this.flags.length === 0 || this.flagsEnded || !reader.canRead) return true;
      if (reader.input.charCodeAt(start) !== DASH) return true;
      this.beforeFlag();
      const word = reader.input.slice(start, wordEnd(reader.input, start));
      const equals = word.indexOf('=');
      const name = equals < 0 ? word : word.slice(0, equals);
      if (word === '--') {
        this.flagsEnded = true;
        reader.cursor += word.length;
        continue;
      }
      const named = flagsNamedBy(name, this.flags);
      if (named === undefined) return true;
      reader.cursor += equals < 0 ? name.length : name.length + 1;
      for (const flag of named) {
        if (!meets(this.cause, flag.requirements)) {
          this.failures.forbidden(phrase('value.flag', { name: name.toLowerCase().slice(0, 66) }), flag.key, start);
          return false;
        }
        if (flag.value === undefined) this.bind(flag.key, true);
        else if (this.follow(flag.value, true, false) !== true) return false;
      }
      if (equals >= 0 && named.at(-1)!.value === undefined) {
        this.failures.thrown(named.at(-1)!.key, reader.error(phrase('rule.no-value')), start, reader.cursor, true);
        return false;
      }
    }
  }
}
