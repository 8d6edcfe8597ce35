import { randomUUID } from 'node:crypto';
import { QueueFullError } from '../../core/errors.js';
import { ownerOf, type Owned, type Owner } from '../../core/ownership/owner.js';
import type { Meter } from '../../tick/meter.js';
import type { Engine } from '../engine/engine.js';
import type { Executor } from '../executors/executor.js';
import type { Mailbox } from '../mail/mailbox.js';
import { ScheduledTask, type TaskBody, type TaskPlan } from './scheduled-task.js';

export const TASK_LIMIT = 2_000_000;

/** What the task lists of one server share. */
export class TaskIndex {
  readonly lists = new Set<TaskList>();
  readonly byId = new Map<string, ScheduledTask>();
  readonly serials = { sync: 0, async: 0 };

  /** In submission order. */
  all(pluginId?: string): ScheduledTask[] {
    return [...this.lists]
      .filter((list) => pluginId === undefined || list.owner.id === pluginId)
      .flatMap((list) => list.listed())
      .sort((a, b) => a.sequence - b.sequence);
  }
}

const listOfOwner = new WeakMap<Owner, TaskList>();

/** The tasks of one plugin, or of one scope. They end with it. */
export class TaskList {
  readonly mailbox: Mailbox;
  /** Set for a scope, so that the jobs which its tasks have started end with it. */
  jobExecutor: Executor | undefined;
  readonly #index: TaskIndex;
  /** Shared by a plugin and its scopes. */
  readonly #count: { tasks: number };
  readonly #tasks = new Set<ScheduledTask>();

  constructor(
    readonly engine: Engine,
    readonly owner: Owner,
    index: TaskIndex,
  ) {
    this.mailbox = engine.mailboxOf(owner);
    this.#index = index;
    this.#count = owner.root === owner ? { tasks: 0 } : listOfOwner.get(owner.root)!.#count;
    index.lists.add(this);
    listOfOwner.set(owner, this);
    owner.own(() => {
      for (const task of this.#tasks) task.stop(owner.signal.reason as Error);
      index.lists.delete(this);
    });
  }

  static of(plugin: Owned, where: string): TaskList {
    return listOfOwner.get(ownerOf(plugin, where))!;
  }

  /** The plugin's pending tasks, with its sleeps and those of its scopes. */
  get size(): number {
    return this.#count.tasks;
  }

  meter(label: string): Meter {
    return this.engine.scope.meter(this.owner, label);
  }

  /** Settles as `promise` does, but inside a tick. A scope that has closed by then rejects it. */
  resume<T>(promise: T | PromiseLike<T>): Promise<T> {
    const { owner, mailbox } = this;
    if (owner.root === owner) return mailbox.resume(promise);
    return mailbox.resume(promise, this.meter('resumed code')).finally(() => owner.signal.throwIfAborted());
  }

  listed(): ScheduledTask[] {
    return [...this.#tasks].filter((task) => task.isListed);
  }

  /** `label` is what timings call it. Throws when the plugin may schedule no more. */
  submit(plan: TaskPlan, body: TaskBody, label: string, listed = true): ScheduledTask {
    this.owner.assertOpen('schedule a task');
    if (this.size >= TASK_LIMIT) {
      throw new QueueFullError(
        `Plugin "${this.owner.id}" already has ${TASK_LIMIT} pending tasks. Cancel those that are no longer needed.`,
      );
    }
    const number = listed ? ++this.#index.serials[plan.isAsync ? 'async' : 'sync'] : 0;
    const task = new ScheduledTask(this, plan, body, this.meter(label), number);
    this.#tasks.add(task);
    this.#count.tasks++;
    return task;
  }

  identify(task: ScheduledTask): string {
    const id = randomUUID();
    if (task.isLive) this.#index.byId.set(id, task);
    return id;
  }

  forget(task: ScheduledTask): void {
    if (this.#tasks.delete(task)) this.#count.tasks--;
    if (task.knownId !== undefined) this.#index.byId.delete(task.knownId);
  }
}
