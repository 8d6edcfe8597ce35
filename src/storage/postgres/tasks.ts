// Durable tasks on PostgreSQL. Call each function inside a transaction.
//
// A task that is cancelled or replaced while a server runs it loses its key but keeps its row. So a server that finds
// its claim gone knows that another has run the task, and that its own run must not be saved.
import type pg from 'pg';
import { bytesOf } from '../../data/stored.js';
import type { Conflict } from '../../holders/saving/storage.js';
import type { TaskChange, TaskDemand, TaskListing, TaskSupply, TaskWrite } from '../../holders/saving/tasks.js';
import { byDueTime, planOf, SUMMARY_COLUMNS, summaryOf, summaryValuesOf, taskOf, type TaskRow } from '../task-plan.js';
import { columnsOf, partsOf } from './parts.js';
import { isLiveSession } from './presence.js';

/** How long a due task is left to the server that has its player. */
const PLAYERS_SERVER_MS = 5000;
const IS_UNCLAIMED = `(tasks.claim is null or not ${isLiveSession('tasks.claim')})`;
/** An import has no session, and goes ahead of every claim. */
const IS_OURS = '(tasks.claim = $1 or $1::uuid is null)';
const isSameCron = (other: string): string =>
  `(tasks.name, tasks.cron) = (${other}.name, ${other}.cron) and tasks.timezone is not distinct from ${other}.timezone`;

const FINISH = `
  with given as (select * from unnest($2::uuid[], $3::uuid[], $4::float8[]) as given (id, next_id, due)),
  advanced as (
    update tickwright.tasks set id = given.next_id, due = given.due, attempts = 0, error = null, claim = null from given
    where tasks.id = given.id and given.next_id is not null and ${IS_OURS} returning given.id
  ), removed as (
    delete from tickwright.tasks using given
    where tasks.id = given.id and given.next_id is null and ${IS_OURS} returning given.id
  )
  select id from given except select id from advanced except select id from removed`;
const RETRY = `
  update tickwright.tasks set due = given.due, error = given.error, claim = null
  from unnest($2::uuid[], $3::float8[], $4::text[]) as given (id, due, error) where tasks.id = given.id and ${IS_OURS}`;
const WITHDRAW = `
  update tickwright.tasks set key = null
  from unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::text[]) as given (plugin, key, name, cron, timezone)
  where (tasks.plugin, tasks.key) = (given.plugin, given.key) and (${isSameCron('given')}) is not true`;
const SWEEP = `delete from tickwright.tasks where id in (
  select id from tickwright.tasks where key is null and ${IS_UNCLAIMED} for update skip locked)`;
const keptIfSameCron = (column: string): string =>
  `${column} = case when ${isSameCron('excluded')} then tasks.${column} else excluded.${column} end`;
const PUT = `
  insert into tickwright.tasks (${SUMMARY_COLUMNS}, payload)
  select * from unnest($1::uuid[], $2::text[], $3::text[], $4::text[], $5::float8[], $6::text[], $7::text[], $8::text[],
    $9::integer[], $10::text[], $11::bytea[])
  on conflict (plugin, key) do update set name = excluded.name, cron = excluded.cron, timezone = excluded.timezone,
    payload = excluded.payload, player = excluded.player,
    ${['id', 'due', 'attempts', 'error', 'claim'].map(keptIfSameCron).join(', ')}`;
const HANDLERS = 'unnest($2::text[], $3::text[], $4::integer[]) as handlers (plugin, name, room)';
const IS_HANDLED = '(tasks.plugin, tasks.name) = (handlers.plugin, handlers.name) and tasks.key is not null';
const CLAIM = `
  update tickwright.tasks set claim = $5, attempts = attempts + 1 where id = any (array(
    select picked.id from ${HANDLERS}, lateral (
      select id from tickwright.tasks where ${IS_HANDLED} and due <= $1 and ${IS_UNCLAIMED} and id <> all ($6::uuid[])
        and (player is null or due <= $1::float8 - ${PLAYERS_SERVER_MS} or not exists (
          select from tickwright.holders where (kind, server, holders.id) = ('player', '', tasks.player)
            and lease <> $5 and ${isLiveSession('lease')}))
      order by due, position limit handlers.room for update skip locked
    ) as picked))
  returning *`;
const NEXT_DUE = `
  select min((select min(due) from tickwright.tasks where ${IS_HANDLED} and due > $1)) as due from ${HANDLERS}`;

/** Applies the changes that an earlier save, whose answer was lost, has not. Gives the runs that lost their claim. */
export async function writeTasks(client: pg.ClientBase, session: string, writes: TaskWrite[]): Promise<Conflict[]> {
  if (writes.length === 0) return [];
  const { rows } = await client.query<{ sequence: number }>(
    `insert into tickwright.task_writers values ($1, 0, now())
     on conflict (session) do update set seen_at = excluded.seen_at returning sequence`,
    [session],
  );
  const last = writes.at(-1)!.sequence;
  await client.query('update tickwright.task_writers set sequence = $2 where session = $1', [session, last]);
  const changes = writes.flatMap(({ sequence, change }) => (sequence > rows[0]!.sequence ? change : []));
  return (await changeTasks(client, session, changes)).map((id) => ({ kind: 'task', id }));
}

/** Gives the ids of the tasks that it could not finish. */
export async function changeTasks(
  client: pg.ClientBase,
  session: string | null,
  changes: readonly TaskChange[],
): Promise<string[]> {
  const { finished, retried, cancelled, put } = planOf(changes);
  const lost: string[] = [];
  for (const part of partsOf(finished)) {
    const columns = columnsOf(part, ({ id, next }) => [id, next?.id, next?.due]);
    for (const { id } of (await client.query<{ id: string }>(FINISH, [session, ...columns])).rows) lost.push(id);
  }
  for (const part of partsOf(retried)) {
    await client.query(RETRY, [session, ...columnsOf(part, ({ id, due, error }) => [id, due, error])]);
  }
  for (const part of partsOf(cancelled)) {
    const columns = columnsOf(part, ({ plugin, key }) => [plugin, key, null, null, null]);
    await client.query(WITHDRAW, columns);
  }
  for (const part of partsOf(put, ({ payload }) => payload)) {
    const replaced = columnsOf(part, ({ plugin, key, name, cron, timezone }) => [plugin, key, name, cron, timezone]);
    const added = columnsOf(part, (task) => [...summaryValuesOf(task), bytesOf(task.payload)]);
    await client.query(WITHDRAW, replaced);
    await client.query(SWEEP);
    await client.query(PUT, added);
  }
  if (put.length === 0) await client.query(SWEEP);
  return lost;
}

export async function claimTasks(client: pg.ClientBase, session: string, demand: TaskDemand): Promise<TaskSupply> {
  const { now, handlers, kept } = demand;
  await client.query('update tickwright.tasks set claim = null where claim = $1 and id <> all ($2::uuid[])', [
    session,
    kept,
  ]);
  if (handlers.length === 0) return { tasks: [], nextDue: Infinity };
  const values = [now, ...columnsOf(handlers, ({ plugin, name, limit }) => [plugin, name, limit])];
  const claimed = await client.query<TaskRow>(CLAIM, [...values, session, kept]);
  const next = await client.query<{ due: number | null }>(NEXT_DUE, values);
  return { tasks: claimed.rows.sort(byDueTime).map(taskOf), nextDue: next.rows[0]!.due ?? Infinity };
}

export async function listTasks(
  client: pg.ClientBase,
  limit: number,
  plugin?: string,
  key?: string,
): Promise<TaskListing> {
  const { rows } = await client.query<TaskRow & { total: number }>(
    `select ${SUMMARY_COLUMNS}, count(*) over () as total from tickwright.tasks
     where plugin = coalesce($2, plugin) and key = coalesce($3, key) order by due, position limit $1`,
    [limit, plugin, key],
  );
  return { total: rows[0]?.total ?? 0, tasks: rows.map(summaryOf) };
}

/** Forgets how far servers had written that have long gone. */
export async function forgetWriters(client: pg.ClientBase): Promise<void> {
  await client.query(`delete from tickwright.task_writers where session in (
    select session from tickwright.task_writers where seen_at < now() - interval '30 days' for update skip locked)`);
}
