import { addressOf, handlerIdOf, isSameCron } from '../holders/saving/tasks.js';
import type { TaskChange, TaskDemand, TaskListing, TaskRecord, TaskSupply } from '../holders/saving/tasks.js';
import { byDueTime, planOf } from './task-plan.js';

type StoredTask = { -readonly [Name in keyof TaskRecord]: TaskRecord[Name] } & { position: number };

/** Durable tasks that last until the stop. */
export class MemoryTasks {
  readonly #byId = new Map<string, StoredTask>();
  readonly #byAddress = new Map<string, StoredTask>();
  /** Each handler's tasks, with removed ones among them until the next claim tidies the list. */
  readonly #lines = new Map<string, { entries: StoredTask[]; isTidy: boolean }>();
  #position = 0;

  change(changes: readonly TaskChange[]): void {
    const { finished, retried, cancelled, put } = planOf(changes);
    for (const { id, next } of finished) {
      const task = this.#remove(this.#byId.get(id));
      if (task !== undefined && next !== undefined) this.#add({ ...task, ...next, attempts: 0, error: undefined });
    }
    for (const { id, due, error } of retried) {
      const task = this.#remove(this.#byId.get(id));
      if (task !== undefined) this.#add({ ...task, due, error });
    }
    for (const address of cancelled) this.#remove(this.#byAddress.get(addressOf(address)));
    for (const task of put) {
      const before = this.#remove(this.#byAddress.get(addressOf(task)));
      const { payload, player } = task;
      this.#add(before !== undefined && isSameCron(before, task) ? { ...before, payload, player } : task);
    }
  }

  claim({ now, handlers, kept }: TaskDemand): TaskSupply {
    const running = new Set(kept);
    const claimed: StoredTask[] = [];
    let nextDue = Infinity;
    for (const handler of handlers) {
      const full = claimed.length + handler.limit;
      for (const task of this.#tidy(handlerIdOf(handler))) {
        if (task.due > now) nextDue = Math.min(nextDue, task.due);
        if (task.due > now || claimed.length === full) break;
        if (!running.has(task.id)) claimed.push({ ...task, attempts: ++task.attempts });
      }
    }
    return { tasks: claimed.sort(byDueTime), nextDue };
  }

  list(limit: number, plugin?: string, key?: string): TaskListing {
    const all = [...this.#byId.values()];
    const tasks = all.filter((task) => task.plugin === (plugin ?? task.plugin) && task.key === (key ?? task.key));
    return { total: tasks.length, tasks: tasks.sort(byDueTime).slice(0, limit) };
  }

  #tidy(handler: string): StoredTask[] {
    const line = this.#lines.get(handler);
    if (line === undefined || line.isTidy) return line?.entries ?? [];
    line.isTidy = true;
    return (line.entries = line.entries.filter((task) => this.#byId.get(task.id) === task).sort(byDueTime));
  }

  #add(task: TaskRecord): void {
    const entry = { ...task, position: ++this.#position };
    const handler = handlerIdOf(task);
    const { entries } = this.#lines.get(handler) ?? { entries: [] as StoredTask[] };
    this.#byId.set(task.id, entry);
    this.#byAddress.set(addressOf(task), entry);
    this.#lines.set(handler, { entries, isTidy: false });
    // Without a handler no claim ever tidies it.
    if (entries.push(entry) > 2 * this.#byId.size + 100) this.#tidy(handler);
  }

  #remove(task: StoredTask | undefined): StoredTask | undefined {
    if (task === undefined) return undefined;
    this.#byId.delete(task.id);
    this.#byAddress.delete(addressOf(task));
    this.#lines.get(handlerIdOf(task))!.isTidy = false;
    return task;
  }
}
