import { phrase } from '../../game/messages/phrase.js';
import type { TextLike } from '../../game/text/text.js';
import { CommandError, mistake, type CommandErrorDetails } from '../error.js';
import { LazyMistake } from '../parameters/lazy-mistake.js';
import type { Leaf } from '../parameters/syntax.js';
import { wordEnd } from '../reader.js';
import { eitherRule, expected, invalid, missing, quoted } from '../wording.js';

/** Between failures at one position, the highest rank explains the line best. */
const RANK = { leftOver: 0, subcommand: 1, forbidden: 1, invalid: 2, invalidAndNeeded: 3, missing: 4 };

/** Keeps the failure that best explains a line: the one that got furthest. Its error is built only if it is needed. */
export class Failures {
  #position = -1;
  #rank = -1;
  #key: string | undefined;
  #textEnd: number | undefined;
  #build: (() => CommandError) | undefined;

  constructor(readonly input: string) {}

  get best(): CommandError {
    return this.#build!();
  }

  /** Whether the best explanation is that the line stops too soon. */
  get isIncomplete(): boolean {
    return this.#rank === RANK.missing;
  }

  explains(position: number): boolean {
    return this.#position >= position;
  }

  missing(key: string, { expects }: Leaf): void {
    this.#note(this.input.length, RANK.missing, key, () => this.#missing(key, expects && expected(expects)));
  }

  /** A parser, a default or a mapping threw, having read from `start` to `reached`. */
  thrown(key: string, thrown: unknown, start: number, reached: number, isRequired: boolean): void {
    const cursor =
      (thrown instanceof CommandError || thrown instanceof LazyMistake ? thrown.cursor : undefined) ?? start;
    if (cursor < this.#position) return;
    const isLastWord = wordEnd(this.input, start) >= (this.#textEnd ??= this.input.trimEnd().length);
    const rank =
      start >= this.input.length ? RANK.missing : isRequired && isLastWord ? RANK.invalidAndNeeded : RANK.invalid;
    const build = () => this.describe(key, thrown, start, reached);
    if (cursor !== this.#position || rank !== this.#rank || key !== this.#key || rank === RANK.missing) {
      return this.#note(cursor, rank, key, build);
    }
    const earlier = this.#build!;
    this.#build = () => this.#joined(earlier(), build());
  }

  describe(key: string, thrown: unknown, start: number, reached: number): CommandError {
    let known = thrown instanceof CommandError ? thrown : undefined;
    if (thrown instanceof LazyMistake) known = mistake(thrown.rule(), { cursor: thrown.cursor });
    const cursor = known?.cursor ?? start;
    const rule = known?.ruleText ?? known?.messageText ?? phrase('rule.unreadable');
    const cause = known === undefined ? thrown : known.cause;
    const read = this.input.slice(start, Math.max(reached, wordEnd(this.input, cursor))).trim();
    if (read === '') return this.#missing(key, rule, cause);
    return this.#invalid({ parameter: key, value: read, rule, cursor, cause });
  }

  /** The parser stopped in the middle of a word. */
  trailing(key: string, { expects }: Leaf, start: number, cursor: number, isRequired: boolean): void {
    const rule = expected(expects ?? phrase('value.space'));
    // It ranks at the word's start, or a number that took one digit would outrank every other reading of the word.
    this.#note(start, isRequired ? RANK.invalidAndNeeded : RANK.invalid, key, () => {
      const value = this.input.slice(start, wordEnd(this.input, cursor));
      return this.#invalid({ parameter: key, value, rule, cursor });
    });
  }

  leftOver(cursor: number): void {
    this.#note(cursor, RANK.leftOver, undefined, () => {
      const value = this.input.slice(cursor).trimEnd();
      const rule = 'expected the end of the command';
      return this.#error(phrase('command.too-many', { value: quoted(value) }), {
        reason: 'tooManyArguments',
        value,
        rule,
        cursor,
      });
    });
  }

  subcommand(cursor: number, rule: () => TextLike): void {
    const isAbsent = cursor >= this.input.length;
    this.#note(cursor, isAbsent ? RANK.missing : RANK.subcommand, undefined, () => {
      if (isAbsent) return this.#missing('subcommand', rule());
      const value = this.input.slice(cursor, wordEnd(this.input, cursor));
      return this.#invalid({ parameter: 'subcommand', value, rule: rule(), cursor });
    });
  }

  forbidden(what: TextLike, parameter: string, cursor: number): void {
    this.#note(cursor, RANK.forbidden, undefined, () => {
      const rule = `you may not use ${String(what)}`;
      return this.#error(phrase('command.forbidden', { what }), { reason: 'forbidden', parameter, rule, cursor });
    });
  }

  #note(position: number, rank: number, key: string | undefined, build: () => CommandError): void {
    // Of several things missing at the end, the last is the one that cannot be left out.
    const wins = position === this.#position ? rank > this.#rank || rank === RANK.missing : position > this.#position;
    if (!wins) return;
    this.#position = position;
    this.#rank = rank;
    this.#key = key;
    this.#build = build;
  }

  #joined(first: CommandError, second: CommandError): CommandError {
    if (first.rule!.includes(second.rule!)) return first;
    const { parameter, value, cursor, cause = second.cause } = first;
    return this.#invalid({ parameter, value, rule: eitherRule(first.ruleText!, second.ruleText!), cursor, cause });
  }

  #missing(parameter: string, rule: TextLike | undefined, cause?: unknown): CommandError {
    const details = { parameter, rule: rule ?? 'expected a value', cursor: this.input.length, cause };
    return this.#error(missing(parameter, rule), { reason: 'missingArgument', ...details });
  }

  #invalid(details: CommandErrorDetails): CommandError {
    const message = invalid(details.parameter!, details.value ?? '', details.rule!);
    return this.#error(message, { reason: 'invalidArgument', ...details });
  }

  #error(message: TextLike, details: CommandErrorDetails): CommandError {
    return mistake(message, { ...details, input: this.input });
  }
}
