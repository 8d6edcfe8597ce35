import { isThenable } from '../core/checks.js';
import type { CommandCause } from './cause.js';
import type { Command } from './command.js';
import { endsWord } from './failures.js';
import { dashed } from './flags.js';
import { Matcher } from './matcher.js';
import { ArgumentReader, lastWordStart, quoteIfNeeded } from './reader.js';
import type { Completion } from './registrar.js';
import type { Step } from './steps.js';
import type { Leaf } from './syntax.js';
import { openFlags } from './usage.js';

export const MOST_COMPLETIONS = 1000;
/** Each completion is checked by parsing the line with it, so a long line gets fewer. */
const MOST_CHARACTERS_CHECKED = 200_000;

export type CompletionPart = Completion | Promise<Completion[]>;

/** What could come at the end of `args`, which is the end of the cause's line. */
export function completeCommand(cause: CommandCause, command: Command, args: string): CompletionPart[] {
  const explorer = new Explorer(cause, command, cause.line.length - args.length);
  explorer.match(command);
  return explorer.parts;
}

export function startsLike(candidate: string, typed: string): boolean {
  return candidate.toLowerCase().startsWith(typed.toLowerCase());
}

/** Whole numbers by value, then the rest by letters, whatever their case. */
export function compareCompletions(a: string, b: string): number {
  const [isNumberA, isNumberB] = [/^-?\d+$/.test(a), /^-?\d+$/.test(b)];
  if (isNumberA || isNumberB) return isNumberA && isNumberB ? Number(a) - Number(b) : isNumberA ? -1 : 1;
  const [first, second] = a.toLowerCase() === b.toLowerCase() ? [a, b] : [a.toLowerCase(), b.toLowerCase()];
  return first < second ? -1 : Number(first > second);
}

/** A matcher that never accepts, so it walks every reading of the line and notes what each wants at the end. */
class Explorer extends Matcher {
  readonly parts: CompletionPart[] = [];
  readonly #root: Command;
  readonly #argsStart: number;
  readonly #lastWord: number;
  readonly #asked = new Map<Leaf, Set<number>>();
  #checksLeft: number;

  constructor(cause: CommandCause, root: Command, argsStart: number) {
    super(cause, new ArgumentReader(cause.line, argsStart));
    this.#root = root;
    this.#argsStart = argsStart;
    this.#lastWord = lastWordStart(cause.line);
    this.#checksLeft = Math.ceil(MOST_CHARACTERS_CHECKED / cause.line.length);
  }

  protected override read(step: Step): boolean {
    const { input, cursor: start } = this.reader;
    const before = this.bound;
    const isRead = super.read(step);
    const canStartHere = endsWord(input, start - 1) || input[start - 1] === '=';
    if (canStartHere && (!isRead || this.reader.cursor >= input.length)) {
      const { bound } = this;
      this.bound = before;
      this.#ask(step.leaf!, start);
      this.bound = bound;
    }
    return isRead;
  }

  protected override repeats(): boolean {
    return true;
  }

  protected override ends(): boolean {
    if (this.reader.cursor === this.#lastWord && !this.flagsEnded) this.beforeFlag();
    return false;
  }

  protected override findChild(children: ReadonlyMap<string, Command>): Command | false | undefined {
    if (this.reader.cursor < this.#lastWord) return super.findChild(children);
    if (this.reader.cursor === this.#lastWord) this.parts.push(...this.#offer(children.keys(), this.#lastWord));
    return undefined;
  }

  protected override beforeFlag(): void {
    if (this.reader.cursor !== this.#lastWord) return;
    const names = openFlags(this.cause, this.flags).flatMap(({ aliases }) => aliases.map(dashed));
    this.parts.push(...this.#offer(names, this.#lastWord));
  }

  #ask(leaf: Leaf, start: number): void {
    const starts = this.#asked.get(leaf) ?? new Set<number>();
    if (leaf.complete === undefined || starts.has(start)) return;
    this.#asked.set(leaf, starts.add(start));
    const { cause, sender, args } = this;
    const typed = cause.line.slice(start);
    const offer = (candidates: Iterable<string | number>) => this.#offer(candidates, start, leaf);
    try {
      const candidates = leaf.complete(leaf.quotes ? typed.replace(/^["']/, '') : typed, { cause, sender, args });
      if (isThenable(candidates)) this.parts.push(Promise.resolve(candidates).then(offer));
      else this.parts.push(...offer(candidates));
    } catch (error) {
      this.parts.push(Promise.reject(error));
    }
  }

  #offer(candidates: Iterable<string | number>, start: number, leaf?: Leaf): Completion[] {
    const { line } = this.cause;
    const typed = line.slice(start);
    const matching: { text: string; start: number }[] = [];
    for (const item of candidates) {
      const candidate = String(item);
      const text = leaf?.quotes ? quoteIfNeeded(candidate) : candidate;
      const bare = leaf?.quotes ? typed.replace(/^["']/, '') : typed;
      if (startsLike(candidate, bare) || startsLike(text, typed)) matching.push({ text, start });
      else if (leaf?.greedy && startsLike(text, line.slice(this.#lastWord))) {
        matching.push({ text, start: this.#lastWord });
      }
    }
    return matching
      .sort((a, b) => compareCompletions(a.text, b.text))
      .slice(0, MOST_COMPLETIONS + 1)
      .filter(({ text, start: from }) => this.#checksLeft-- > 0 && this.#parses(line.slice(0, from) + text))
      .map(({ text, start: from }) => ({ text, start: from - this.#argsStart }));
  }

  /** Whether the line is a whole command, or the beginning of one. */
  #parses(line: string): boolean {
    const matcher = new Matcher(this.cause, new ArgumentReader(line, this.#argsStart));
    return matcher.match(this.#root) || matcher.failures.best.kind === 'missingArgument';
  }
}
