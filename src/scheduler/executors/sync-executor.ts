import { checkFunction, isThenable, show } from '../../core/checks.js';
import type { Meter } from '../../tick/meter.js';
import type { Ticks } from '../../tick/ticks.js';
import { Executor } from './executor.js';
import { ForEach } from './for-each.js';
import type { Future } from './future.js';
import { Letter } from '../mail/mail.js';
import { NO_SPAN, periodOf, spanOf, type DelayUnit, type Span } from '../span.js';
import { labelOf } from '../tasks/task.js';

/** Runs functions inside a tick, for one plugin. Delays without a unit are in ticks. */
export class SyncExecutor extends Executor {
  #meter: Meter | undefined;

  /** Runs `work` in the next tick that has room for it. An error is logged against the plugin. */
  execute(work: () => unknown): void {
    checkFunction('What execute() runs', work);
    this.assertAccepting();
    const { mailbox, owner } = this.tasks;
    const run = (): void => {
      try {
        const result = this.halted === undefined ? work() : undefined;
        if (isThenable(result)) result.then(undefined, (error: unknown) => owner.report(error, 'submitted work'));
      } finally {
        ended();
      }
    };
    const ended = (): void => {
      if (this.halted === undefined) this.outstanding--;
      this.checkTermination();
    };
    mailbox.assertRoom();
    this.outstanding++;
    this.#post(run, ended);
  }

  /** As `execute`, with the outcome in a future that settles inside a tick. */
  submit<T>(work: () => T): Future<Awaited<T>> {
    checkFunction('What submit() runs', work);
    return this.track((completion) => {
      this.tasks.mailbox.assertRoom();
      const run = (): void => {
        if (completion.isSettled) return;
        this.#attempt(work, completion.resolve.bind(completion), completion.reject.bind(completion));
      };
      this.#post(run, (refusal) => completion.cancel(refusal));
    });
  }

  /**
   * Calls `action` for each item, in order and inside ticks, over as many of them as the budget needs. If it returns a
   * promise, the next item waits for that. The first error ends it and rejects the future.
   */
  forEach<Item>(items: Iterable<Item>, action: (item: Item, index: number) => unknown): Future<void> {
    if (typeof (items as Partial<Iterable<Item>> | null)?.[Symbol.iterator] !== 'function') {
      const hint = Symbol.asyncIterator in Object(items) ? ' Read a stream with `for await`.' : '';
      throw new TypeError(`forEach() takes an array or another iterable, but got ${show(items)}.${hint}`);
    }
    checkFunction('What forEach() runs', action);
    return this.track((completion) => {
      this.tasks.mailbox.assertRoom();
      new ForEach(items, action, completion, this.tasks).post();
    });
  }

  /** Runs `work` once, after the delay. */
  schedule<T>(work: () => T, delay: Ticks | number, unit?: DelayUnit): Future<Awaited<T>> {
    return this.#schedule(work, spanOf('The delay', delay, unit), NO_SPAN, false);
  }

  /** Repeats `work`, counting from when each run was due. The first error ends it and rejects the future. */
  scheduleAtFixedRate(
    work: () => unknown,
    delay: Ticks | number,
    period: Ticks | number,
    unit?: DelayUnit,
  ): Future<never> {
    return this.#schedule(work, spanOf('The delay', delay, unit), periodOf(period, unit), false);
  }

  /** Repeats `work`, counting from the end of each run, or from when its promise settles. */
  scheduleWithFixedDelay(
    work: () => unknown,
    delay: Ticks | number,
    period: Ticks | number,
    unit?: DelayUnit,
  ): Future<never> {
    return this.#schedule(work, spanOf('The delay', delay, unit), periodOf(period, unit), true);
  }

  override shutdownNow(): void {
    this.outstanding = 0;
    super.shutdownNow();
  }

  #post(run: () => void, refuse: (refusal: Error) => void): void {
    const { mailbox } = this.tasks;
    mailbox.postForNextTick(new Letter((this.#meter ??= this.tasks.meter('submitted work')), run, refuse));
  }

  #schedule<T>(work: () => unknown, delay: Span, interval: Span, fromEnd: boolean): Future<T> {
    checkFunction('What is scheduled', work);
    const plan = { name: undefined, isAsync: false, delay, interval, fromEnd };
    return this.scheduleRun(plan, labelOf(undefined, work), (succeed, fail) => this.#attempt(work, succeed, fail));
  }

  #attempt(work: () => unknown, succeed: (value: unknown) => void, fail: (error: unknown) => void): void {
    let result: unknown;
    try {
      result = work();
    } catch (error) {
      return fail(error);
    }
    if (isThenable(result)) this.resume(result).then(succeed, fail);
    else succeed(result);
  }
}
