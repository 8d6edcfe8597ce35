import { phrase } from '../../game/messages/phrase.js';
import { Text } from '../../game/text/text.js';
import type { CommandCause } from '../cause.js';
import { CommandError } from '../error.js';
import { expectationOf, isOpenTo, mayBeAbsent, type NamedParameter } from '../parameters/syntax.js';
import { ArgumentReader, quoteIfNeeded, spaced } from '../reader.js';
import type { Interview, Question } from '../registrar.js';
import { listed } from '../wording.js';
import type { Command } from './command.js';
import { execute } from './execute.js';
import { Matcher } from './matcher.js';
import { childStep, compileParameter, END, type ParseStep } from './steps.js';
import { flagUsage, namedChildren, openFlags } from './usage.js';

interface InterviewAnswer {
  readonly steps: ParseStep;
  readonly text: string;
  readonly takesFlags: boolean;
}

type Questions = Generator<Question, void, void>;

/** Asks for a built command's subcommands, parameters and flags in turn. */
export class CommandInterview implements Interview {
  readonly #cause: CommandCause;
  readonly #root: Command;
  readonly #questions: Questions;
  /** Kept as text and parsed again for the run, because a player who was named early may have left by the end. */
  readonly #answers: InterviewAnswer[] = [];
  readonly #unset: string[] = [];
  /** The part of the opening line that has not been used yet. */
  #given: string;

  constructor(cause: CommandCause, root: Command, given: string) {
    this.#cause = cause;
    this.#root = root;
    this.#given = given.trim();
    this.#questions = this.#askAll();
  }

  get args(): string {
    return spaced(...this.#answers.map(({ text }) => text));
  }

  /** Throws if an earlier answer no longer holds, since no answer to a later question could mend that. */
  nextQuestion(): Question | undefined {
    this.#cause.selections = undefined;
    this.#replay();
    return this.#questions.next().value ?? undefined;
  }

  run(cause: CommandCause): unknown {
    const matcher = this.#replay(cause);
    for (const key of this.#unset) matcher.bind(key, undefined);
    return execute(matcher);
  }

  *#askAll(): Questions {
    let command: Command | undefined;
    while (command !== this.#replay().command) {
      command = this.#replay().command!;
      const { children, trailingChildren, parameters, executor } = command.definition;
      yield* this.#askChild(children, executor !== undefined || trailingChildren.size > 0);
      if (this.#replay().command !== command) continue;
      if (yield* this.#askParameters(parameters, executor !== undefined))
        yield* this.#askChild(trailingChildren, !!executor);
    }
    const open = openFlags(this.#cause, this.#replay().flags);
    if (this.#given !== '') this.#useGiven(END, false);
    if (open.length === 0 || this.#gaveFlags()) return;
    const answer = (text: string) => this.#accept({ steps: END, text, takesFlags: true });
    yield { prompt: phrase('ask.flags', { flags: open.map(flagUsage).join(' ') }), isOptional: true, answer };
  }

  *#askChild(children: ReadonlyMap<string, Command>, isOptional: boolean): Questions {
    if (children.size === 0) return;
    const steps = childStep(children, isOptional ? END : undefined);
    const names = namedChildren(this.#cause, children).map(([name]) => name);
    if (this.#useGiven(steps, true) || (names.length === 0 && isOptional)) return;
    const answer = (text: string) => this.#accept({ steps, text, takesFlags: false });
    yield {
      prompt: phrase('ask.subcommand', { names: names.length > 20 ? listed(names) : names.join(', ') }),
      isOptional,
      answer,
    };
  }

  /** Returns false if the sender stopped at a terminal parameter. */
  *#askParameters(parameters: readonly NamedParameter[], canStop: boolean): Generator<Question, boolean, void> {
    let mayStop = false;
    let hasStopped = false;
    for (const parameter of parameters) {
      const steps = compileParameter(parameter, END);
      const isOptional = mayBeAbsent(parameter.syntax);
      const answer = (text: string): void => {
        hasStopped ||= text === '' && mayStop && !isOptional;
        if (hasStopped && !isOptional) this.#unset.push(parameter.key);
        else this.#acceptValue(steps, text);
      };
      if (hasStopped || !isOpenTo(this.#cause, parameter.syntax)) answer('');
      else if (!this.#useGiven(steps, true))
        yield { prompt: promptFor(parameter), isOptional: isOptional || mayStop, answer };
      mayStop ||= parameter.isTerminal && canStop;
    }
    return !hasStopped;
  }

  /** An answer is a whole line, so text with spaces needs no quotes. */
  #acceptValue(steps: ParseStep, text: string): void {
    try {
      this.#accept({ steps, text, takesFlags: false });
    } catch (error) {
      if (text === '') throw error;
      try {
        this.#accept({ steps, text: quoteIfNeeded(text), takesFlags: false });
      } catch {
        throw error;
      }
    }
  }

  #accept(answer: InterviewAnswer): void {
    let matcher: Matcher;
    this.#cause.selections = undefined;
    try {
      matcher = this.#replay();
    } catch {
      return; // The fault is an earlier answer's, and nextQuestion() ends the conversation with it.
    }
    follow(matcher, answer);
    this.#answers.push(answer);
  }

  /** Answers from the opening line, if any of it is left. A mistake there is shown, and the question is asked. */
  #useGiven(steps: ParseStep, isPrefix: boolean): boolean {
    const given = this.#given;
    if (given === '') return false;
    const matcher = this.#replay();
    try {
      follow(matcher, { steps, text: given, takesFlags: true }, isPrefix);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      this.#given = '';
      this.#cause.sender.sendMessage(error.toText(this.#cause.sender));
      return false;
    }
    this.#answers.push({ steps, text: given.slice(0, matcher.reader.cursor).trim(), takesFlags: true });
    this.#given = given.slice(matcher.reader.cursor).trim();
    return true;
  }

  #gaveFlags(): boolean {
    const matcher = this.#replay();
    return matcher.flags.some((flag) => matcher.timesGiven(flag) > 0);
  }

  #replay(cause = this.#cause): Matcher {
    const matcher = new Matcher(cause, new ArgumentReader(''));
    matcher.enter(this.#root);
    for (const answer of this.#answers) follow(matcher, answer);
    return matcher;
  }
}

function follow(matcher: Matcher, { steps, text, takesFlags }: InterviewAnswer, isPrefix = false): void {
  matcher.reader = new ArgumentReader(text);
  matcher.forgetFailures();
  const outcome = matcher.follow(steps, isPrefix, takesFlags);
  if (outcome === false) throw matcher.failures.best;
  if (outcome === true) return;
  matcher.enter(outcome);
  if (!isPrefix && matcher.follow(END, false, takesFlags) === false) throw matcher.failures.best;
}

function promptFor({ key, description, syntax }: NamedParameter): Text {
  const about = description ?? expectationOf(syntax);
  const parameter = Text.of(`<${key}>`).bold();
  return about === undefined ? phrase('ask.enter', { parameter }) : phrase('ask.enter-about', { parameter, about });
}
