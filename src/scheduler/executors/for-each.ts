import { isThenable } from '../../core/checks.js';
import { realNow } from '../../core/process/time.js';
import type { Meter } from '../../tick/meter.js';
import { SLICE_MS } from '../../tick/scope.js';
import type { Completion } from './future.js';
import { Letter } from '../mail/mail.js';
import type { Mailbox } from '../mail/mailbox.js';
import type { TaskList } from '../tasks/task-list.js';

/** One `sync.forEach`. It takes a slice of items at a time, and then goes behind its plugin's other mail. */
export class ForEach<Item> {
  readonly #iterator: Iterator<Item>;
  readonly #action: (item: Item, index: number) => unknown;
  readonly #completion: Completion<unknown>;
  readonly #mailbox: Mailbox;
  readonly #meter: Meter;
  #index = 0;
  /** Whether the iterator still has to be told that we have left it. */
  #isOpen = true;

  constructor(
    items: Iterable<Item>,
    action: (item: Item, index: number) => unknown,
    completion: Completion<unknown>,
    tasks: TaskList,
  ) {
    this.#iterator = items[Symbol.iterator]();
    this.#action = action;
    this.#completion = completion;
    this.#mailbox = tasks.mailbox;
    this.#meter = tasks.meter(action.name === '' ? 'forEach()' : `forEach(${action.name})`);
  }

  /** Asks for the next turn. A cancelled run takes it too, so that a generator's `finally` runs inside a tick. */
  post(): void {
    const refuse = (refusal: Error): void => {
      this.#completion.cancel(refusal);
      this.#leave();
    };
    this.#mailbox.postNow(new Letter(this.#meter, () => this.#run(), refuse));
  }

  #run(): void {
    const until = realNow() + SLICE_MS;
    const action = this.#action;
    try {
      while (!this.#completion.isSettled) {
        this.#isOpen = false;
        const next = this.#iterator.next();
        if (next.done === true) return this.#completion.resolve(undefined);
        this.#isOpen = true;
        const result = action(next.value, this.#index++);
        if (isThenable(result)) return this.#continueAfter(result);
        if (realNow() >= until) return this.post();
      }
    } catch (error) {
      this.#completion.reject(error);
    }
    this.#leave();
  }

  #continueAfter(result: PromiseLike<unknown>): void {
    const withdraw = this.#mailbox.owner.own(() => this.#completion.cancel(this.#mailbox.owner.signal.reason as Error));
    void this.#mailbox
      .resume(result, this.#meter)
      .catch((error: unknown) => this.#completion.reject(error))
      .then(withdraw)
      .then(() => this.#run());
  }

  #leave(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    try {
      this.#iterator.return?.();
    } catch (error) {
      this.#mailbox.owner.report(error, this.#meter.label);
    }
  }
}
