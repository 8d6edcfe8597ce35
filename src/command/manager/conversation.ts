import { deferred } from '../../core/deferred.js';
import { phrase } from '../../game/messages/phrase.js';
import type { CommandSender } from '../../game/sender.js';
import { Text, type TextLike } from '../../game/text/text.js';
import type { Appointment } from '../../scheduler/engine/timetable.js';
import { CommandError, mistake } from '../error.js';
import { spaced } from '../reader.js';
import type { Interview, Question } from '../registrar.js';
import {
  cancelled,
  LONGEST_LINE,
  type CommandResult,
  type Invocation,
  type Outcome,
  type CommandRunner,
} from './runner.js';

const MISTAKES = ['missingArgument', 'invalidArgument', 'tooManyArguments'];

/** Asks one sender for a command's arguments, then runs it. Its methods are called inside a tick. */
export class Conversation {
  readonly #runner: CommandRunner;
  readonly #invocation: Invocation;
  readonly #sender: CommandSender;
  readonly #timeout: number;
  readonly #open: Map<CommandSender, Conversation>;
  readonly #result = deferred<CommandResult>();
  #interview: Interview | undefined;
  #question: Question | undefined;
  #stopListening: (() => void) | undefined;

  /** It is in `open` for as long as it waits for an answer. */
  constructor(runner: CommandRunner, invocation: Invocation, timeout: number, open: Map<CommandSender, Conversation>) {
    this.#runner = runner;
    this.#invocation = invocation;
    this.#sender = invocation.cause.sender;
    this.#timeout = timeout;
    this.#open = open;
  }

  start(): Promise<CommandResult> {
    this.#begin(this.#invocation.args);
    return this.#result.promise;
  }

  answer(line: string): void {
    const text = line.trim();
    if (text.toLowerCase() === 'cancel') return this.cancel(phrase('ask.cancelled'));
    this.#attempt(() => {
      const question = this.#question!;
      try {
        if (text.length > LONGEST_LINE) {
          throw mistake(phrase('ask.too-long', { limit: LONGEST_LINE }), { reason: 'limit' });
        }
        question.answer(question.isOptional && text.toLowerCase() === 'skip' ? '' : text);
      } catch (error) {
        if (!(error instanceof CommandError)) throw error;
        this.#runner.failWith(this.#sender, this.#invocation.mapping, error);
        return question;
      }
      return this.#interview!.nextQuestion();
    });
  }

  /** Allowed at any time. */
  cancel(message: TextLike): void {
    this.#stopListening?.();
    this.#result.resolve(this.#runner.fail(this.#sender, cancelled(message).error!));
  }

  #begin(args: string): void {
    const { cause, mapping, alias } = this.#invocation;
    this.#attempt(() => {
      this.#interview =
        mapping.registrar.interview?.(cause, mapping, alias, args) ?? oneQuestion(this.#invocation, args);
      return this.#interview.nextQuestion();
    });
  }

  /** Takes one step on the plugin's time, then asks the question that it gives or runs the command. */
  #attempt(step: () => Question | undefined): void {
    const { mapping } = this.#invocation;
    this.#stopListening?.();
    try {
      this.#question = this.#runner.engine.scope.run(mapping.meter, step);
    } catch (error) {
      return this.#result.resolve(this.#runner.failWith(this.#sender, mapping, error));
    }
    if (this.#question !== undefined) return this.#ask(this.#question);
    const outcome = this.#run();
    if (outcome instanceof Promise) void this.#runner.resume(outcome).then((result) => this.#finish(result));
    else this.#finish(outcome);
  }

  #ask({ prompt, isOptional }: Question): void {
    const sender = this.#sender;
    const { mapping } = this.#invocation;
    const { timetable, clock } = this.#runner.engine;
    if (sender.signal?.aborted || mapping.owner.closed) return this.cancel(phrase('ask.ended'));
    this.#open.get(sender)?.cancel(phrase('ask.replaced'));

    const deadline: Appointment & { isLive: boolean } = {
      due: 0,
      index: -1,
      sequence: timetable.nextSequence(),
      meter: mapping.meter,
      serial: 0,
      isLive: true,
      fire: () => this.cancel(phrase('ask.timed-out')),
    };
    const onLeave = (): void => this.cancel('Cancelled: the sender has left.');
    const withdraw = mapping.owner.own(() => this.cancel(phrase('ask.unloaded')));
    timetable.atTime(deadline, clock.now() + this.#timeout);
    sender.signal?.addEventListener('abort', onLeave);
    this.#open.set(sender, this);
    this.#stopListening = () => {
      this.#stopListening = undefined;
      this.#open.delete(sender);
      deadline.isLive = false;
      timetable.remove(deadline);
      sender.signal?.removeEventListener('abort', onLeave);
      withdraw();
    };
    const hint = Text.of(' ', phrase(isOptional ? 'ask.optional' : 'ask.required')).color('gray');
    this.#runner.tell(sender, () => sender.sendMessage(Text.of(prompt, hint)));
  }

  /** The run is announced and checked like a typed one, since permissions may have changed along the way. */
  #run(): Outcome {
    const runner = this.#runner;
    const line = spaced(this.#invocation.alias, this.#interview!.args);
    const announced = runner.announce(this.#sender, `/${line}`);
    if (typeof announced !== 'string') return announced;
    const found = runner.find(this.#sender, announced);
    if (found instanceof CommandError) return runner.fail(this.#sender, found);
    if (announced !== line || found.mapping !== this.#invocation.mapping) {
      return runner.dispatch(this.#sender, announced, undefined);
    }
    return runner.charge(found, () => this.#interview!.run(found.cause));
  }

  #finish(result: CommandResult): void {
    const checksAtTheEnd = this.#invocation.mapping.registrar.interview === undefined;
    if (checksAtTheEnd && MISTAKES.includes(result.error?.reason ?? '')) this.#begin('');
    else this.#result.resolve(result);
  }
}

/** For a registrar that cannot say what its parameters are. */
function oneQuestion({ cause, mapping, alias }: Invocation, given: string): Interview {
  const forms = mapping.registrar.help(cause, mapping, [])?.usages.map(({ syntax }) => syntax) ?? [];
  let args = given.trim() === '' ? undefined : given;
  return {
    get args() {
      return args ?? '';
    },
    nextQuestion() {
      const prompt = phrase('ask.arguments', { command: spaced(`/${alias}`, forms.join(' | ')) });
      return args === undefined ? { prompt, isOptional: true, answer: (text) => void (args = text) } : undefined;
    },
    run: (finalCause) => mapping.registrar.process(finalCause, mapping, alias, args ?? ''),
  };
}
