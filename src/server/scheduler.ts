import { show } from '../core/checks.js';
import { AsyncExecutor } from '../pool/async-executor.js';
import { SyncExecutor } from '../scheduler/executors/sync-executor.js';
import type { Task } from '../scheduler/tasks/task.js';
import { TaskList, type TaskIndex } from '../scheduler/tasks/task-list.js';
import type { Plugin } from './plugins/plugin.js';
import type { Scope } from './plugins/scope.js';

/** Makes executors and finds tasks. Lookups give snapshots, without tasks that have finished or been cancelled. */
export class Scheduler {
  readonly #index: TaskIndex;

  /** @internal */
  constructor(index: TaskIndex) {
    this.#index = index;
  }

  /** A new executor that runs functions inside ticks. It can be shut down apart from `plugin.sync`. */
  createSyncExecutor(plugin: Plugin | Scope): SyncExecutor {
    return new SyncExecutor(this.#listOf(plugin, 'createSyncExecutor()'));
  }

  /** A new executor that runs jobs on the pool. It can be shut down apart from `plugin.async`. */
  createAsyncExecutor(plugin: Plugin | Scope): AsyncExecutor {
    return new AsyncExecutor(this.#listOf(plugin, 'createAsyncExecutor()'), plugin.tenant);
  }

  findTask(id: string): Task | undefined {
    return this.#index.byId.get(id);
  }

  /** The tasks whose whole name is `pattern`, or matches it as a regular expression. */
  findTasks(pattern: string | RegExp): Task[] {
    const whole = wholeNamePattern(pattern);
    return this.#index.all().filter(({ name }) => name === pattern || whole?.test(name));
  }

  /** All tasks, or one plugin's, in the order that they were submitted. */
  tasks(plugin?: Plugin | string): Task[] {
    return this.#index.all(typeof plugin === 'object' ? plugin.id : plugin);
  }

  #listOf(plugin: Plugin | Scope, where: string): TaskList {
    const list = TaskList.of(plugin, where);
    list.owner.assertOpen('create an executor');
    if (!this.#index.lists.has(list)) throw new TypeError(`${where} was given a plugin of another server.`);
    return list;
  }
}

function wholeNamePattern(pattern: string | RegExp): RegExp | undefined {
  if (pattern instanceof RegExp) return new RegExp(`^(?:${pattern.source})$`, pattern.flags.replace(/[gym]/g, ''));
  if (typeof pattern !== 'string')
    throw new TypeError(`findTasks() takes a name or a RegExp, but got ${show(pattern)}.`);
  try {
    return wholeNamePattern(new RegExp(pattern));
  } catch {
    // A name such as 'save (' is no regular expression, and is still a name.
    return undefined;
  }
}
