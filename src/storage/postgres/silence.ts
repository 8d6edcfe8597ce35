import type pg from 'pg';
import { realNow } from '../../core/process/time.js';

const CHECK_MS = 1000;
/** A statement that is merely slow costs one probe in this time. */
const PATIENCE_MS = 2000;

/**
 * Fails the statements of a database that has gone silent. A paused database keeps its sockets open, and from one
 * socket it looks like a slow statement, so `isAnswering` asks it on another.
 */
export function failWhenSilent(pool: pg.Pool, isAnswering: () => Promise<boolean>): pg.Pool {
  /** The connections in use, each with when the database was last known to be there for it. */
  const inUse = new Map<pg.PoolClient, number>();
  let isWatching = false;

  async function check(): Promise<void> {
    const start = realNow();
    const slow = [...inUse].filter(([, heardAt]) => start - heardAt >= PATIENCE_MS);
    const socketOf = (client: pg.PoolClient) => client.connection.stream as import('node:net').Socket;
    const bytesRead = slow.map(([client]) => socketOf(client).bytesRead);
    const isSilent = slow.length > 0 && !(await isAnswering());
    for (const [index, [client, heardAt]] of slow.entries()) {
      if (inUse.get(client) !== heardAt) continue;
      inUse.set(client, realNow());
      const socket = socketOf(client);
      if (isSilent && socket.bytesRead === bytesRead[index]) socket.destroy(new Error('the database does not answer'));
    }
    isWatching = false;
    watch();
  }

  function watch(): void {
    if (isWatching || inUse.size === 0) return;
    isWatching = true;
    setTimeout(() => void check(), CHECK_MS).unref();
  }

  return pool
    .on('acquire', (client) => {
      inUse.set(client, realNow());
      watch();
    })
    .on('release', (_error, client) => inUse.delete(client));
}
