import { LONGEST_TIMER_MS } from '../../core/checks.js';
import { deferred, ignore, settlesWithin } from '../../core/deferred.js';
import { CancelledError } from '../../core/errors.js';
import { showAs } from '../../core/looked-at.js';
import type { Ticks } from '../../tick/ticks.js';
import { toMilliseconds, type TimeUnit } from '../../tick/time-unit.js';
import { Completion, FutureBody, type Future, type FutureRun } from './future.js';
import { Letter } from '../mail/mail.js';
import { refuse } from './refusals.js';
import type { TaskPlan } from '../tasks/scheduled-task.js';
import { NO_SPAN, spanOf, type DelayUnit } from '../span.js';
import type { TaskList } from '../tasks/task-list.js';

/** What the sync and the async executor share: waiting, getting back into the tick, and shutting down. */
export abstract class Executor {
  static {
    showAs(this, ({ isShutdown }) => ({ isShutdown }));
  }

  /** @internal */
  readonly tasks: TaskList;
  /** @internal Work that is counted and not tracked one by one. */
  outstanding = 0;
  /** @internal Set by shutdownNow(): work that is still queued must not run. */
  halted: Error | undefined;
  /** @internal Set if it belongs to a scope. Its calls listen for this, so even a result that has arrived is dropped. */
  readonly scopeSignal: AbortSignal | undefined;
  #isShutdown = false;
  readonly #open = new Set<Completion<unknown>>();
  readonly #terminated = deferred();

  /** @internal */
  constructor(tasks: TaskList) {
    this.tasks = tasks;
    const { owner } = tasks;
    if (owner.root === owner) return;
    this.scopeSignal = owner.signal;
    owner.own(() => {
      this.halted ??= owner.signal.reason as Error;
      this.shutdownNow();
    });
  }

  /** Whether it refuses new work, after a shutdown, its scope's close or its plugin's unload. */
  get isShutdown(): boolean {
    return this.#isShutdown || this.tasks.owner.closed;
  }

  /** Whether it is shut down and all its work has ended. */
  get isTerminated(): boolean {
    return this.isShutdown && this.outstanding === 0 && this.#open.size === 0;
  }

  /** Continues inside a tick, after a number of ticks or, with a unit, an amount of time. */
  sleep(amount: Ticks | number, unit?: DelayUnit): Future<void> {
    const plan = { name: undefined, isAsync: false, delay: spanOf('The sleep', amount, unit), interval: NO_SPAN };
    const { mailbox } = this.tasks;
    const { origin } = mailbox.scope;
    const wake: FutureRun = (succeed, _fail, task) => {
      if (origin === undefined) return succeed(undefined);
      mailbox.postNow(
        new Letter(
          task.meter,
          mailbox.continuing(origin, () => succeed(undefined)),
        ),
      );
    };
    return this.scheduleRun(plan, 'code after sleep()', wake, false);
  }

  /** Settles as `promise` does, but inside a tick: the way back in after `fetch`, a timer or any other promise. */
  resume<T>(promise?: T | PromiseLike<T>): Promise<T> {
    const { mailbox } = this.tasks;
    if (mailbox.refusal === undefined) return this.tasks.resume(promise as T);
    Promise.resolve(promise).catch(ignore);
    return refuse(mailbox, mailbox.refusal);
  }

  /** Refuses new work and cancels repeating work. What was submitted or scheduled once still runs. */
  shutdown(): void {
    this.#isShutdown = true;
    for (const completion of this.#open) if (completion.future.task?.isRepeating) completion.cancel();
    this.checkTermination();
  }

  /** Shuts down, and cancels everything that has not finished. */
  shutdownNow(): void {
    this.halted ??= new CancelledError(`An executor of plugin "${this.tasks.owner.id}" was shut down.`);
    for (const completion of this.#open) completion.cancel(this.halted);
    this.shutdown();
  }

  /** Resolves to true once the executor has terminated, or to false when the real time given runs out first. */
  async awaitTermination(timeout?: number, unit: TimeUnit = 'milliseconds'): Promise<boolean> {
    const limit = timeout === undefined ? Infinity : toMilliseconds('The time-out', timeout, unit);
    if (this.isTerminated) return true;
    const withdraw = this.tasks.owner.own(() => this.checkTermination());
    const terminated = await settlesWithin(this.#terminated.promise, Math.min(limit, LONGEST_TIMER_MS));
    withdraw();
    return terminated;
  }

  /** @internal */
  checkTermination(): void {
    if (this.isTerminated) this.#terminated.resolve();
  }

  /** @internal */
  assertAccepting(): void {
    if (this.tasks.mailbox.refusal !== undefined) this.tasks.owner.assertOpen('submit work');
    if (!this.#isShutdown) return;
    if (this.scopeSignal !== undefined) this.tasks.owner.assertOpen('submit work');
    throw new CancelledError(
      `This executor of plugin "${this.tasks.owner.id}" has been shut down. Create another with server.scheduler.`,
    );
  }

  /** @internal Starts work that was accepted earlier, even if the executor has been shut down since. */
  whileAccepting(start: () => void): void {
    const wasShutdown = this.#isShutdown;
    this.#isShutdown = false;
    try {
      start();
    } finally {
      this.#isShutdown = wasShutdown;
    }
  }

  /** @internal Gives `begin` a new completion. If it throws, the work is refused and the future rejects. */
  track<T>(begin: (completion: Completion<unknown>) => void): Future<T> {
    const completion: Completion<unknown> = new Completion(() => {
      this.#open.delete(completion);
      this.checkTermination();
    });
    try {
      this.assertAccepting();
      begin(completion);
    } catch (error) {
      // Left unhandled on purpose: work that was never accepted must not vanish without a word.
      return Object.assign(refuse(this.tasks.mailbox, error), {
        cancel: () => false,
        isCancelled: false,
        task: undefined,
      });
    }
    this.#open.add(completion);
    return completion.future as Future<T>;
  }

  /** @internal */
  scheduleRun<T>(plan: TaskPlan, label: string, run: FutureRun, listed = true): Future<T> {
    return this.track((completion) => {
      completion.future.task = this.tasks.submit(plan, new FutureBody(completion, run), label, listed);
    });
  }
}
