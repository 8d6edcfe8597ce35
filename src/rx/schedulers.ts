import { Subscription, type SchedulerAction, type SchedulerLike } from 'rxjs';
import { checkChoice, checkOptions } from '../core/checks.js';
import { showAs } from '../core/looked-at.js';
import { SyncExecutor } from '../scheduler/executors/sync-executor.js';
import type { Meter } from '../tick/meter.js';
import { handleClassOf } from './action-handle.js';
import { callersSubscription } from './callers-rxjs.js';
import { TickAction, type ActionHost } from './tick-action.js';

const ACTIONS_BETWEEN_LOOKS = 256;

class TickScheduler implements SchedulerLike, ActionHost {
  static {
    showAs(this, () => ({}));
  }

  readonly meter: Meter;
  readonly timed = new Set<Subscription>();
  /** Makes `now()` read as a date, which `timer(date)` and `timestamp()` rely on. */
  readonly #epoch: number;
  #Handle = handleClassOf(Subscription);
  #untilNextLook = 0;

  constructor(
    readonly executor: SyncExecutor,
    readonly inTicks: boolean,
  ) {
    const { engine, owner } = executor.tasks;
    this.meter = executor.tasks.meter('RxJS actions');
    this.#epoch = Date.now() - engine.clock.now();
    owner.own(() => {
      for (const action of this.timed) action.unsubscribe();
    });
  }

  now(): number {
    const { clock } = this.executor.tasks.engine;
    // Whole microseconds, so that adding the epoch leaves no dust to make a due time look a hair early.
    return this.inTicks ? clock.tick : Math.round((this.#epoch + clock.now()) * 1000) / 1000;
  }

  schedule<T>(work: (this: SchedulerAction<T>, state?: T) => void, delay = 0, state?: T): Subscription {
    // Reading the stack costs as much as many actions, and a scheduler seldom serves two copies of RxJS.
    if (this.#untilNextLook-- === 0) {
      const theirs = callersSubscription();
      if (theirs !== undefined) this.#Handle = handleClassOf(theirs);
      this.#untilNextLook = ACTIONS_BETWEEN_LOOKS;
    }
    return new TickAction(this, work, this.#Handle).handle.schedule(state, delay);
  }
}

const made = new WeakMap<SyncExecutor, { milliseconds?: TickScheduler; ticks?: TickScheduler }>();

/** Makes RxJS schedulers. */
export const Schedulers = {
  /** A scheduler whose actions run inside ticks, charged to the executor's plugin. `unit` is that of its delays. */
  from(executor: SyncExecutor, options: { unit?: 'milliseconds' | 'ticks' } = {}): SchedulerLike {
    if (!(executor instanceof SyncExecutor)) {
      throw new TypeError(
        'Schedulers.from() takes a sync executor, such as plugin.sync. A closure cannot cross to a worker thread: ' +
          'for that side, use mapInWorker(), filterInWorker() or pipeInWorker() with a job.',
      );
    }
    checkOptions('Schedulers.from()', options, ['unit']);
    const unit = checkChoice("The scheduler's unit", options.unit ?? 'milliseconds', ['milliseconds', 'ticks']);
    const schedulers = made.get(executor) ?? {};
    made.set(executor, schedulers);
    return (schedulers[unit] ??= new TickScheduler(executor, unit === 'ticks'));
  },
};
