import type { RunawayError } from '../../core/errors.js';
import { showAs } from '../../core/looked-at.js';
import { lastRunaways } from '../../core/ownership/runaways.js';
import { TIME_EPSILON } from '../../tick/clock.js';
import type { Meter } from '../../tick/meter.js';
import type { Mailbox } from '../mail/mailbox.js';
import type { Span } from '../span.js';
import type { Task } from './task.js';
import type { TaskList } from './task-list.js';
import type { Appointment } from '../engine/timetable.js';

/** When a task runs. */
export interface TaskPlan {
  readonly name: string | undefined;
  readonly isAsync: boolean;
  readonly delay: Span;
  /** An amount of 0 means that it runs once. */
  readonly interval: Span;
  /** Count the interval from the end of each run, and not from when it was due. */
  readonly fromEnd?: boolean;
}

/** What a task does. */
export interface TaskBody {
  /** Starts one run, and sees that `task.runEnded()` is called, now or later. Must not throw. */
  start(task: ScheduledTask): void;
  /** The task was cancelled. `reason` is missing when its own plugin asked for that. */
  cancelled?(reason: Error | undefined): void;
}

/** The one scheduling primitive: every task, future and sleep is one of these. */
export class ScheduledTask implements Task, Appointment {
  static {
    showAs(this, ({ name, isCancelled }) => ({ name, isCancelled }));
  }

  due = 0;
  index = -1;
  readonly sequence: number;
  /** Made when first asked for: most tasks are never looked up, and a million ids would outweigh the tasks. */
  knownId: string | undefined;
  readonly #list: TaskList;
  readonly #plan: TaskPlan;
  readonly #number: number;
  #body: TaskBody | undefined;
  #state: 'waiting' | 'running' | 'done' | 'cancelled' = 'waiting';
  #dueInTicks = false;
  /** The tick or time that the next interval is counted from. */
  #base = 0;
  #runaway: RunawayError | undefined;

  /** `number` is the serial in its default name, or 0 for work that no lookup lists. */
  constructor(
    list: TaskList,
    plan: TaskPlan,
    body: TaskBody,
    readonly meter: Meter,
    number: number,
  ) {
    this.#list = list;
    this.#plan = plan;
    this.#body = body;
    this.#number = number;
    this.sequence = list.engine.timetable.nextSequence();
    const { amount, inTicks } = this.#measured(plan.delay);
    const { clock } = list.engine;
    this.#arm(inTicks ? clock.tick + Math.max(1, amount) : clock.now() + amount, inTicks);
  }

  get id(): string {
    return (this.knownId ??= this.#list.identify(this));
  }

  get name(): string {
    return this.#plan.name ?? `${this.pluginId}-${this.isAsync ? 'A' : 'S'}-${this.#number}`;
  }

  get pluginId(): string {
    return this.#list.owner.id;
  }

  get mailbox(): Mailbox {
    return this.#list.mailbox;
  }

  get isAsync(): boolean {
    return this.#plan.isAsync;
  }

  get isRepeating(): boolean {
    return this.#plan.interval.amount > 0;
  }

  get isRunning(): boolean {
    return this.#state === 'running';
  }

  get isCancelled(): boolean {
    return this.#state === 'cancelled';
  }

  get isDone(): boolean {
    return !this.isLive;
  }

  get isLive(): boolean {
    return this.#state === 'waiting' || this.#state === 'running';
  }

  get hasFuture(): boolean {
    return !this.isRepeating && this.#body?.cancelled !== undefined;
  }

  get isListed(): boolean {
    return this.#number !== 0;
  }

  get serial(): number {
    return this.#plan.name === undefined && !this.isAsync ? this.#number : 0;
  }

  /** Settles as `promise` does, inside a tick, unless the task's scope has closed by then. */
  resume<T>(promise: PromiseLike<T>): Promise<T> {
    return this.#list.resume(promise);
  }

  cancel(): boolean {
    const wasWaiting = this.#state === 'waiting';
    this.stop(undefined);
    return wasWaiting;
  }

  stop(reason: Error | undefined): void {
    const body = this.#body;
    if (body === undefined) return;
    this.#retire('cancelled');
    body.cancelled?.(reason);
  }

  /** Ends a repeating task that has failed, without counting it as cancelled. */
  finish(): void {
    if (this.isLive) this.#retire('done');
  }

  fire(): void {
    const { clock } = this.#list.engine;
    if (this.#measured(this.#plan.interval).inTicks) this.#base = clock.tick;
    else this.#base = this.#dueInTicks ? clock.tickTime : this.due;
    this.#state = 'running';
    const plugin = this.#list.owner.root;
    const before = lastRunaways.get(plugin);
    this.#body!.start(this);
    const after = lastRunaways.get(plugin);
    if (after !== before) this.ranAway(after!);
  }

  /** One runaway may come of unlucky data. A task that has a second would go on stopping the server, so it ends. */
  ranAway(error: RunawayError): void {
    this.#runaway ??= error;
    if (error === this.#runaway || !this.isRepeating || !this.isLive) return;
    this.#list.owner.logger.warn(`Task "${this.name}" has run away twice, so it is cancelled`);
    this.stop(error);
  }

  runEnded(): void {
    if (this.#state !== 'running') return;
    if (!this.isRepeating) return this.#retire('done');
    this.#state = 'waiting';
    const { clock } = this.#list.engine;
    const { amount, inTicks } = this.#measured(this.#plan.interval);
    const now = inTicks ? clock.tick : clock.now();
    const next = (this.#plan.fromEnd ? now : this.#base) + amount;
    if (next > now + TIME_EPSILON) return this.#arm(next, inTicks);
    // Runs that were missed are dropped, never made up for in a burst.
    if (inTicks) this.#arm(now + 1, true);
    else if (this.isAsync) this.#arm(now, false);
    else this.#arm(this.#afterMissed(next, amount), false);
  }

  /** The first time on the task's own grid that this tick's run has not already stood for. */
  #afterMissed(next: number, interval: number): number {
    const missed = Math.floor((this.#list.engine.clock.tickTime + TIME_EPSILON - next) / interval) + 1;
    return next + Math.max(0, missed) * interval;
  }

  /** Async tasks run by the clock alone, so their ticks become time. */
  #measured(span: Span): Span {
    if (!span.inTicks || !this.isAsync) return span;
    return { amount: span.amount * this.#list.engine.clock.period, inTicks: false };
  }

  #arm(due: number, inTicks: boolean): void {
    const { timetable } = this.#list.engine;
    this.#dueInTicks = inTicks;
    if (inTicks) timetable.atTick(this, due);
    else if (this.isAsync) timetable.alarm(this, due);
    else timetable.atTime(this, due);
  }

  #retire(state: 'done' | 'cancelled'): void {
    this.#state = state;
    this.#body = undefined;
    this.#list.engine.timetable.remove(this);
    this.#list.forget(this);
  }
}
