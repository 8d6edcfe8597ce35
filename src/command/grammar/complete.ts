import { isThenable } from '../../core/checks.js';
import type { CommandCause } from '../cause.js';
import { firstInOrder, MOST_COMPLETIONS, startsLike, type PlacedCompletion } from '../completions.js';
import { CompletionRun } from '../parameters/completion-run.js';
import type { Leaf } from '../parameters/syntax.js';
import { ArgumentReader, endsWord, lastWordStart, quoteIfNeeded } from '../reader.js';
import type { Command } from './command.js';
import { dashed } from './flags.js';
import { Matcher } from './matcher.js';
import type { ParseState } from './parse-state.js';
import type { ParseStep } from './steps.js';
import { openFlags } from './usage.js';

/** Each completion is checked by parsing the line with it, so a long line gets fewer. */
const MOST_CHARACTERS_CHECKED = 32_000;
/** A repeated parameter could start at every word, and each start may cost a job, so only the last few are asked. */
const MOST_STARTS = 4;

type CompletionPart = PlacedCompletion | Promise<PlacedCompletion[]>;

/** What could come at the end of `args`, which is the end of the cause's line. */
export function completeCommand(cause: CommandCause, command: Command, args: string): CompletionPart[] {
  cause.completionRun ??= new CompletionRun();
  const matcher = new CompletionMatcher(cause, command, cause.line.length - args.length);
  matcher.match(command);
  return matcher.finish();
}

/** A matcher that never accepts, so it walks every reading of the line and notes what each wants at the end. */
class CompletionMatcher extends Matcher {
  readonly #parts: CompletionPart[] = [];
  readonly #root: Command;
  readonly #argsStart: number;
  readonly #lastWord: number;
  /** Where each leaf could be the last argument, with the arguments before it. */
  readonly #starts = new Map<Leaf, Map<number, Pick<ParseState, 'bound' | 'flags'>>>();
  #checksLeft: number;

  constructor(cause: CommandCause, root: Command, argsStart: number) {
    super(cause, new ArgumentReader(cause.line, argsStart));
    this.#root = root;
    this.#argsStart = argsStart;
    this.#lastWord = lastWordStart(cause.line);
    this.#checksLeft = Math.ceil(MOST_CHARACTERS_CHECKED / cause.line.length);
  }

  /** Asks the completers, once the line has been walked. */
  finish(): CompletionPart[] {
    for (const [leaf, starts] of this.#starts) {
      for (const [start, state] of [...starts].sort(([a], [b]) => b - a).slice(0, MOST_STARTS)) {
        ({ bound: this.bound, flags: this.flags } = state);
        this.#ask(leaf, start);
      }
    }
    return this.#parts;
  }

  protected override read(step: ParseStep): boolean {
    const { input, cursor: start } = this.reader;
    const { bound, flags } = this;
    const leaf = step.leaf!;
    const isRead = super.read(step);
    const canStartHere = endsWord(input, start - 1) || input[start - 1] === '=';
    if (leaf.complete !== undefined && canStartHere && (!isRead || this.reader.cursor >= input.length)) {
      const starts = this.#starts.get(leaf) ?? new Map();
      if (!starts.has(start)) this.#starts.set(leaf, starts.set(start, { bound, flags }));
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
    if (this.reader.cursor === this.#lastWord) this.#parts.push(...this.#offer(children.keys(), this.#lastWord));
    return undefined;
  }

  protected override beforeFlag(): void {
    if (this.reader.cursor !== this.#lastWord) return;
    const names = openFlags(this.cause, this.flags).flatMap(({ aliases }) => aliases.map(dashed));
    this.#parts.push(...this.#offer(names, this.#lastWord));
  }

  #ask(leaf: Leaf, start: number): void {
    const { cause, sender, args } = this;
    const typed = cause.line.slice(start);
    const offer = (candidates: Iterable<string | number>) => this.#offer(candidates, start, leaf);
    try {
      const candidates = leaf.complete!(leaf.quotes ? typed.replace(/^["']/, '') : typed, { cause, sender, args });
      if (isThenable(candidates)) this.#parts.push(Promise.resolve(candidates).then(offer));
      else this.#parts.push(...offer(candidates));
    } catch (error) {
      this.#parts.push(Promise.reject(error));
    }
  }

  #offer(candidates: Iterable<string | number>, start: number, leaf?: Leaf): PlacedCompletion[] {
    const { line } = this.cause;
    const typed = line.slice(start);
    const bare = leaf?.quotes ? typed.replace(/^["']/, '') : typed;
    const matching: PlacedCompletion[] = [];
    for (const item of candidates) {
      const candidate = String(item);
      const text = leaf?.quotes && !(leaf.selects && candidate.startsWith('@')) ? quoteIfNeeded(candidate) : candidate;
      if (startsLike(candidate, bare) || startsLike(text, typed)) matching.push({ text, start });
      else if (leaf?.greedy && startsLike(text, line.slice(this.#lastWord))) {
        matching.push({ text, start: this.#lastWord });
      }
    }
    return firstInOrder(matching, ({ text }) => text, MOST_COMPLETIONS + 1)
      .filter(({ text, start: from }) => this.#checksLeft-- > 0 && this.#parses(line.slice(0, from) + text))
      .map(({ text, start: from }) => ({ text, start: from - this.#argsStart }));
  }

  /** Whether the line is a whole command, or the beginning of one. */
  #parses(line: string): boolean {
    const matcher = new Matcher(this.cause, new ArgumentReader(line, this.#argsStart));
    const completionRun = this.cause.completionRun!;
    completionRun.isTakenOnTrust = false;
    return matcher.match(this.#root) || matcher.failures.isIncomplete || completionRun.isTakenOnTrust;
  }
}
