import { Observable, type OperatorFunction, type Subscriber } from 'rxjs';
import { CancelledError } from '../core/errors.js';
import { runnerOf, type AsyncRunner, type Job, type StreamHandle } from '../scheduler/job.js';
import { Backlog, checkBufferOptions } from './backlog.js';
import { Bridge } from './bridge.js';

/** Inputs that may be on their way to the operator; later ones wait on this side. */
const INPUT_WINDOW = 4096;

/**
 * Runs an RxJS operator on a pool thread. `job` returns the operator, and is called once for each subscription.
 * What it emits arrives inside ticks. Unsubscribing ends it.
 */
export function pipeInWorker<Args extends unknown[], In, Out>(
  job: Job<Args, OperatorFunction<In, Out>>,
  ...args: Args
): OperatorFunction<In, Out> {
  const runner = runnerOf(job, 'pipeInWorker()');
  return (source) => new Observable((subscriber) => new Pipe<In, Out>(runner, args, subscriber).connect(source));
}

class Pipe<In, Out> extends Bridge<In, Out> {
  readonly #waiting = new Backlog<In>('pipeInWorker()', checkBufferOptions('pipeInWorker()', {}));
  /** Missing only if it was refused, and then the source is never connected. */
  #stream!: StreamHandle;
  #room = INPUT_WINDOW;
  #sourceEnd: { failure?: { error: unknown } | undefined } | undefined;

  constructor(runner: AsyncRunner, args: unknown[], subscriber: Subscriber<Out>) {
    super(runner.mailbox, subscriber);
    this.guarded(() => this.#open(runner, args));
  }

  #open(runner: AsyncRunner, args: unknown[]): void {
    const { subscriber } = this;
    this.#stream = runner.pipe(args, {
      item: (value) => {
        subscriber.next(value as Out);
        this.#stream.acknowledge();
      },
      consumed: (count) => {
        this.#room += count;
        this.guarded(() => this.#feed());
      },
      resolve: () => subscriber.complete(),
      reject: (error) => this.fail(error),
    });
    this.upstream.add(() => this.#stream.cancel(new CancelledError('The subscription has ended.')));
  }

  protected accept(item: In): void {
    this.#waiting.offer(item);
    this.#feed();
  }

  protected sourceEnded(failure?: { error: unknown }): void {
    this.#sourceEnd = { failure };
    this.guarded(() => this.#feed());
  }

  #feed(): void {
    for (; this.#room > 0 && this.#waiting.size > 0; this.#room--) this.#stream.write(this.#waiting.shift());
    if (this.#sourceEnd === undefined || this.#waiting.size > 0) return;
    this.#stream.end(this.#sourceEnd.failure);
    this.#sourceEnd = undefined;
  }
}
