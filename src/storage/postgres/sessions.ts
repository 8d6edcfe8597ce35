import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type pg from 'pg';
import { ignore } from '../../core/deferred.js';

/** Long enough for a pooler to meet a notification for which it has no client, and drop it. */
const IDLE_MS = 100;

/**
 * Whether a connection keeps one session for as long as it is open. Behind a pooler in transaction mode it does not:
 * what it sets reaches other clients, and what it listens for never comes.
 */
export async function keepsSessions(connect: () => Promise<pg.Client>): Promise<boolean> {
  const listener = await connect();
  let notifier: pg.Client | undefined;
  try {
    const backend = await backendOf(listener);
    // A pooler makes up the process id that it gives at the login.
    if (backend === (listener as { processID?: number }).processID) return true;
    const channel = `tickwright_probe_${randomBytes(8).toString('hex')}`;
    let hasHeard = false;
    listener.on('notification', (notification) => (hasHeard ||= notification.channel === channel));
    notifier = await connect();
    if ((await backendOf(notifier)) === backend) return false;
    await listener.query(`listen ${channel}`);
    await notifier.query(`notify ${channel}`);
    if (!hasHeard) await delay(IDLE_MS);
    // A session sends what it has heard before it answers, so a slow machine cannot fail this.
    return (await backendOf(listener)) === backend && hasHeard;
  } finally {
    for (const client of [listener, notifier]) client?.end().catch(ignore);
  }
}

export async function backendOf(client: pg.ClientBase): Promise<number> {
  return (await client.query<{ pid: number }>('select pg_backend_pid() as pid')).rows[0]!.pid;
}
