import type { StatementSyncInstance } from '@photostructure/sqlite';
import type { TaskAddress, TaskChange, TaskDemand, TaskListing, TaskSupply } from '../../holders/saving/tasks.js';
import { byDueTime, planOf, SUMMARY_COLUMNS, summaryOf, summaryValuesOf, taskOf, type TaskRow } from '../task-plan.js';
import { inTransaction } from './file.js';
import type { RecordFile } from './record-file.js';

const STATEMENTS = {
  remove: 'delete from tasks where id = ?',
  advance: 'update tasks set id = ?, due = ?, attempts = 0, error = null where id = ?',
  retry: 'update tasks set due = ?, error = ? where id = ?',
  cancel: 'delete from tasks where plugin = ? and key = ?',
  keepCron: `update tasks set payload = ?, player = ?
    where plugin = ? and key = ? and name = ? and cron = ? and timezone is ?`,
  put: `insert or replace into tasks (${SUMMARY_COLUMNS}, payload) values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
  due: `select * from tasks where plugin = ? and name = ? and due <= ? and id not in (select value from json_each(?))
    order by due, position limit ?`,
  nextDue: 'select min(due) as due from tasks where plugin = ? and name = ? and due > ?',
  count: 'update tasks set attempts = attempts + 1 where id = ?',
  list: `select ${SUMMARY_COLUMNS}, count(*) over () as total from tasks
    where plugin = ifnull(?, plugin) and key = ifnull(?, key) order by due, position limit ?`,
  withId: 'select 1 from tasks where id = ?',
  withKey: 'select 1 from tasks where plugin = ? and key = ?',
};

/** The table of durable tasks. One server has it to itself, so a claim only counts the attempt. */
export class SqliteTasks {
  readonly #file: RecordFile;

  constructor(file: RecordFile) {
    this.#file = file;
  }

  /** Call it inside a transaction. */
  change(changes: readonly TaskChange[]): void {
    const { finished, retried, cancelled, put } = planOf(changes);
    for (const { id, next } of finished) {
      if (next === undefined) this.#statement('remove').run(id);
      else this.#statement('advance').run(next.id, next.due, id);
    }
    for (const { id, due, error } of retried) this.#statement('retry').run(due, error, id);
    for (const { plugin, key } of cancelled) this.#statement('cancel').run(plugin, key);
    for (const task of put) {
      const { plugin, name, key, cron = null, timezone = null, player = null } = task;
      const kept = cron && this.#statement('keepCron').run(task.payload, player, plugin, key, name, cron, timezone);
      if (kept && kept.changes > 0) continue;
      this.#statement('put').run(...summaryValuesOf(task), task.payload);
    }
  }

  claim({ now, handlers, kept }: TaskDemand): TaskSupply {
    const running = JSON.stringify(kept);
    let nextDue = Infinity;
    const rows = handlers.flatMap(({ plugin, name, limit }) => {
      const next = this.#statement('nextDue').get(plugin, name, now) as { due: number | null };
      nextDue = Math.min(nextDue, next.due ?? Infinity);
      return this.#statement('due').all(plugin, name, now, running, limit) as TaskRow[];
    });
    if (rows.length > 0)
      inTransaction(this.#file.database, () => rows.forEach(({ id }) => this.#statement('count').run(id)));
    return { tasks: rows.sort(byDueTime).map((row) => taskOf({ ...row, attempts: row.attempts + 1 })), nextDue };
  }

  list(limit: number, plugin?: string, key?: string): TaskListing {
    const rows = this.#statement('list').all(plugin ?? null, key ?? null, limit) as (TaskRow & { total: number })[];
    return { total: rows[0]?.total ?? 0, tasks: rows.map(summaryOf) };
  }

  hasId(id: string): boolean {
    return this.#statement('withId').get(id) !== undefined;
  }

  hasKey({ plugin, key }: TaskAddress): boolean {
    return this.#statement('withKey').get(plugin, key) !== undefined;
  }

  #statement(name: keyof typeof STATEMENTS): StatementSyncInstance {
    return this.#file.prepared(STATEMENTS[name]);
  }
}
