import { deferred, ignore, type Deferred } from '../core/deferred.js';
import { CancelledError } from '../core/errors.js';
import { Queue } from '../core/queue.js';
import type { JobStream, StreamHandle, StreamReceiver } from '../scheduler/job.js';
import { Letter } from '../scheduler/mail/mail.js';
import type { Mailbox } from '../scheduler/mail/mailbox.js';
import { refuse, tellLateSubscriber } from '../scheduler/executors/refusals.js';
import type { Meter } from '../tick/meter.js';

type Open = (receiver: StreamReceiver) => StreamHandle;

interface Observer {
  next?(item: unknown): void;
  error?(error: unknown): void;
  complete?(): void;
}

/** Where RxJS looks for an observable of another library. It prefers this to async iteration, which it cannot slow. */
const OBSERVABLE = (Symbol as { observable?: symbol }).observable ?? '@@observable';

export function jobStream(open: Open, mailbox: Mailbox, signal: AbortSignal | undefined): JobStream<unknown> {
  const observable = { subscribe: (observer: Observer) => observe(open, mailbox, observer) };
  const iterable = { [Symbol.asyncIterator]: () => read(open, mailbox, signal) };
  return Object.assign(iterable, { [OBSERVABLE]: () => observable });
}

/** A stream that is refused fails at its first `next()`. If it threw here, a loop that tries again would never yield. */
function read(open: Open, mailbox: Mailbox, signal: AbortSignal | undefined): AsyncIterator<unknown> {
  try {
    return new StreamReader(open, mailbox, signal);
  } catch (error) {
    return { next: () => refuse(mailbox, error) };
  }
}

function observe(open: Open, mailbox: Mailbox, observer: Observer): { unsubscribe(): void } {
  const { owner } = mailbox;
  if (owner.closed) {
    tellLateSubscriber(owner, () => observer.error?.(owner.signal.reason));
    return { unsubscribe: ignore };
  }
  let isOpen = true;
  let stream: StreamHandle | undefined;
  const withdraw = owner.own(() => stream?.cancel(owner.signal.reason));
  const ending =
    (tell: (outcome: unknown) => void) =>
    (outcome: unknown): void => {
      withdraw();
      if (isOpen) tell(outcome);
    };
  const reject = ending((error) => observer.error?.(error));
  try {
    stream = open({
      item(item) {
        observer.next?.(item);
        stream!.acknowledge();
      },
      resolve: ending(() => observer.complete?.()),
      reject,
    });
  } catch (error) {
    // In the next tick, so that `retry()` tries once a tick.
    mailbox.postForNextTick(new Letter(mailbox.meter('refused calls'), () => reject(error), reject));
  }
  return {
    unsubscribe() {
      isOpen = false;
      stream?.cancel(new CancelledError('The subscription has ended.'));
    },
  };
}

/** Answers each `next()` from the mailbox, so that every turn of a `for await` is inside a tick and its budget. */
class StreamReader implements AsyncIterator<unknown> {
  readonly #mailbox: Mailbox;
  readonly #meter: Meter;
  readonly #signal: AbortSignal | undefined;
  readonly #stream: StreamHandle;
  readonly #items = new Queue<unknown>();
  readonly #requests = new Queue<Deferred<IteratorResult<unknown>>>();
  #end: { error: unknown } | 'done' | undefined;
  #answerQueued = false;

  constructor(open: Open, mailbox: Mailbox, signal: AbortSignal | undefined) {
    this.#mailbox = mailbox;
    this.#meter = mailbox.meter('stream items');
    this.#signal = signal;
    this.#stream = open({
      item: (item) => {
        this.#items.push(item);
        this.#answerSoon();
      },
      resolve: () => this.#ended('done'),
      reject: (error) => this.#ended({ error }),
    });
  }

  next(): Promise<IteratorResult<unknown>> {
    const request = deferred<IteratorResult<unknown>>();
    this.#requests.push(request);
    this.#answerSoon();
    return request.promise;
  }

  return(value?: unknown): Promise<IteratorResult<unknown>> {
    this.#items.drain();
    this.#ended('done');
    this.#stream.cancel(new CancelledError('The reader has left the stream.'));
    return Promise.resolve({ done: true, value });
  }

  #ended(end: { error: unknown } | 'done'): void {
    this.#end ??= end;
    this.#answerSoon();
  }

  #answerSoon(): void {
    if (this.#answerQueued || this.#requests.size === 0 || (this.#items.size === 0 && this.#end === undefined)) return;
    this.#answerQueued = true;
    this.#mailbox.postNow(new Letter(this.#meter, this.#answer, this.#answer));
  }

  readonly #answer = (refusal?: Error): void => {
    this.#answerQueued = false;
    const request = this.#requests.shift()!;
    // Items that have already arrived do not outlive an abort or an unload.
    const interruption = refusal ?? (this.#signal?.aborted ? (this.#signal.reason as unknown) : undefined);
    if (interruption !== undefined && this.#items.size > 0) {
      this.#items.drain();
      this.#end = { error: interruption };
    }
    if (this.#items.size > 0) {
      request.resolve({ done: false, value: this.#items.shift() });
      this.#stream.acknowledge();
    } else {
      if (typeof this.#end === 'object') request.reject(this.#end.error);
      else request.resolve({ done: true, value: undefined });
      this.#end = 'done';
    }
    this.#answerSoon();
  };
}
