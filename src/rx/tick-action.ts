import type { SchedulerAction, Subscription } from 'rxjs';
import { QueueFullError } from '../core/errors.js';
import { Letter } from '../scheduler/mail/mail.js';
import type { SyncExecutor } from '../scheduler/executors/sync-executor.js';
import { TASK_LIMIT } from '../scheduler/tasks/task-list.js';
import type { Appointment } from '../scheduler/engine/timetable.js';
import type { Meter } from '../tick/meter.js';
import type { Action, HandleClass } from './action-handle.js';

export interface ActionHost {
  readonly executor: SyncExecutor;
  readonly meter: Meter;
  readonly inTicks: boolean;
  /** The actions that wait in the timetable. */
  readonly timed: Set<Subscription>;
}

/** One RxJS action. Without a delay it is mail, inside the budget; with one it is due like a task. */
export class TickAction<T> implements Action<T> {
  readonly handle: SchedulerAction<T>;
  readonly #host: ActionHost;
  readonly #work: (this: SchedulerAction<T>, state?: T) => void;
  #state: T | undefined;
  /** Stands for the latest `schedule`; an earlier one that is still queued does nothing. */
  #pending: Letter | Appointment | undefined;
  /** While it runs from the timetable: when it was due. */
  #wasDue: number | undefined;

  constructor(host: ActionHost, work: (this: SchedulerAction<T>, state?: T) => void, Handle: HandleClass) {
    this.handle = new Handle(this);
    this.#host = host;
    this.#work = work;
  }

  schedule(state: T | undefined, delay: number): void {
    this.#withdraw();
    const { executor, meter } = this.#host;
    if (executor.isShutdown) {
      // A repeating action ends quietly, as a repeating task does. New work is told why it cannot run.
      if (this.#wasDue === undefined && !executor.tasks.owner.closed) executor.assertAccepting();
      return this.handle.unsubscribe();
    }
    this.#state = state;
    if (delay > 0) {
      this.#scheduleTimed(delay);
    } else {
      const letter: Letter = new Letter(meter, () => this.#run(letter, undefined));
      executor.tasks.mailbox.assertRoom();
      executor.tasks.mailbox.postNow((this.#pending = letter));
    }
  }

  end(): void {
    this.#withdraw();
    this.#state = undefined;
  }

  #scheduleTimed(delay: number): void {
    const { executor, meter, inTicks, timed } = this.#host;
    const { clock, timetable } = executor.tasks.engine;
    if (timed.size >= TASK_LIMIT) throw new QueueFullError(`The scheduler already holds ${TASK_LIMIT} timers.`);
    const isLive = (): boolean => this.#pending === appointment;
    const appointment: Appointment = {
      due: 0,
      index: -1,
      sequence: timetable.nextSequence(),
      serial: 0,
      meter,
      get isLive() {
        return isLive();
      },
      fire: () => this.#run(appointment, appointment.due),
    };
    this.#pending = appointment;
    timed.add(this.handle);
    if (inTicks) return timetable.atTick(appointment, clock.tick + Math.ceil(delay));
    // A repeat counts from when the last run was due, or `interval` would drift. Missed repeats are dropped.
    const onGrid = this.#wasDue !== undefined && this.#wasDue + delay > clock.tickTime;
    const from = onGrid ? this.#wasDue! : this.#wasDue === undefined ? clock.now() : clock.tickTime;
    timetable.atTime(appointment, from + delay);
  }

  #run(ticket: Letter | Appointment, due: number | undefined): void {
    if (this.#pending !== ticket) return;
    const { executor } = this.#host;
    if (executor.halted !== undefined || executor.tasks.owner.closed) return this.handle.unsubscribe();
    this.#withdraw();
    this.#wasDue = due;
    try {
      this.#work.call(this.handle, this.#state);
    } catch (error) {
      this.handle.unsubscribe();
      executor.tasks.owner.report(error, 'an RxJS action');
    }
    this.#wasDue = undefined;
  }

  #withdraw(): void {
    const pending = this.#pending;
    this.#pending = undefined;
    if (pending === undefined || pending instanceof Letter) return;
    this.#host.executor.tasks.engine.timetable.remove(pending);
    this.#host.timed.delete(this.handle);
  }
}
