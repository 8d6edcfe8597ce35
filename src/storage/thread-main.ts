// What a database thread runs. It imports little, because a server waits for it at its start.
import { parentPort, workerData } from 'node:worker_threads';
import { LoadError, messageOf, StorageError } from '../core/errors.js';
import type { EngineOptions } from './engine.js';
import type { DatabaseThreadData, ThreadMessage, ThreadRequest } from './thread.js';

/** How long a close waits for PostgreSQL, which undoes whatever is left open when its sockets close. */
const CLOSE_MS = 1500;

const data = workerData as DatabaseThreadData;
const send = (...message: ThreadMessage): void => parentPort!.postMessage(message);

let isRemote = false;
let opening: Promise<object> | undefined;
// SQLite is the likely engine, and loading it is most of the wait.
let last: Promise<unknown> = import('./sqlite/records.js').catch(() => {});

parentPort!.on('message', (request: ThreadRequest) => {
  const [, method, [options]] = request;
  if (method === 'open') isRemote = (options as EngineOptions).storage.engine === 'postgres';
  if (method === 'close' && isRemote) setTimeout(exit, CLOSE_MS);
  // One at a time, so that a load always sees the saves that were asked for before it.
  last = last.then(() => serve(request));
});

async function serve([id, method, args, caller]: ThreadRequest): Promise<void> {
  const answer = (...message: ThreadMessage): void => (caller?.port ?? parentPort!).postMessage(message);
  try {
    if (method === 'open') opening = open(args[0] as EngineOptions);
    const target = (await opening) as Record<string, (...args: unknown[]) => unknown> | undefined;
    answer('value', id, method === 'open' ? undefined : await target?.[method]!(...args));
  } catch (error) {
    const reason =
      error instanceof StorageError ? error.reason : error instanceof LoadError ? 'missingPackage' : 'failed';
    answer('failure', id, messageOf(error), reason);
  }
  if (caller !== undefined) signal(caller.answered);
  if (method === 'close') exit();
}

function exit(): void {
  signal(data.closed);
  process.exit();
}

function signal(flag: Int32Array): void {
  Atomics.store(flag, 0, 1);
  Atomics.notify(flag, 0);
}

async function open(options: EngineOptions): Promise<object> {
  const { storage, session } = options;
  if (data.role === 'sql') return new (await import('./sql-host.js')).SqlHost(storage);
  if (storage.engine === 'memory') throw new StorageError('Records in memory need no thread.', 'failed');
  if (storage.engine === 'sqlite') return new (await import('./sqlite/records.js')).SqliteRecords(storage.path);
  if (data.role === 'network') return (await import('./postgres/network.js')).PostgresNetwork.open(storage, session);
  return (await import('./postgres/records.js')).PostgresRecords.open(storage, options, {
    wanted: (id) => send('wanted', id),
    lapsed: () => send('lapsed', ''),
    warn: (text) => send('warn', text),
  });
}
