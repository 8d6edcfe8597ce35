// What the engines' tables of durable tasks have in common.
import { addressOf, isSameCron, type TaskAddress, type TaskChange, type TaskFinish } from '../holders/saving/tasks.js';
import type { TaskRecord, TaskRetry, TaskSummary } from '../holders/saving/tasks.js';

const SUMMARY = ['id', 'plugin', 'name', 'key', 'due', 'cron', 'timezone', 'player', 'attempts', 'error'] as const;
/** The columns of a `TaskSummary`. */
export const SUMMARY_COLUMNS = SUMMARY.join(', ');

/** A row of the `tasks` table. `position` keeps tasks that are due together in the order of their scheduling. */
export type TaskRow = {
  [Name in keyof TaskRecord]-?: NonNullable<TaskRecord[Name]> | NullIfAbsent<TaskRecord[Name]>;
} & {
  position: number;
};
type NullIfAbsent<T> = undefined extends T ? null : never;

/** The net effect of some changes, with each key at most once in each list. Apply the lists in this order. */
export interface TaskChangePlan {
  readonly finished: TaskFinish[];
  readonly retried: TaskRetry[];
  readonly cancelled: TaskAddress[];
  /** Each replaces the task with its key, or only that task's payload and player if `isSameCron`. */
  readonly put: TaskRecord[];
}

export function planOf(changes: readonly TaskChange[]): TaskChangePlan {
  const cancelled = new Map<string, TaskAddress>();
  const put = new Map<string, TaskRecord>();
  for (const change of changes) {
    if (change.type !== 'put' && change.type !== 'cancel') continue;
    const address = addressOf(change);
    const before = put.get(address);
    const isSame = change.type === 'put' && before !== undefined && isSameCron(before, change);
    put.delete(address);
    if (change.type === 'cancel' || (before !== undefined && !isSame)) cancelled.set(address, change);
    if (change.type === 'put') put.set(address, isSame ? { ...change, id: before.id, due: before.due } : change);
  }
  return {
    finished: changes.filter((change) => change.type === 'finish'),
    retried: changes.filter((change) => change.type === 'retry'),
    cancelled: [...cancelled.values()],
    put: [...put.values()],
  };
}

/** In the order of `SUMMARY_COLUMNS`. */
export function summaryValuesOf(task: TaskSummary): (string | number | null)[] {
  return SUMMARY.map((column) => task[column] ?? null);
}

export function summaryOf(row: Omit<TaskRow, 'payload' | 'position'>): TaskSummary {
  const { id, plugin, name, key, due, attempts } = row;
  const [cron, timezone, player, error] = [row.cron, row.timezone, row.player, row.error].map(
    (each) => each ?? undefined,
  );
  return { id, plugin, name, key, due, cron, timezone, player, attempts, error };
}

export function taskOf(row: TaskRow): TaskRecord {
  // A copy, since a slice of a driver's buffer would take the whole buffer along to another thread.
  return { ...summaryOf(row), payload: new Uint8Array(row.payload) };
}

export function byDueTime(a: { due: number; position: number }, b: { due: number; position: number }): number {
  return a.due - b.due || a.position - b.position;
}
