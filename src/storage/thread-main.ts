// What a database thread runs. It imports little, because a server waits for it at its start.
import { parentPort, workerData } from 'node:worker_threads';
import { LoadError, messageOf, StorageError } from '../core/errors.js';
import { openRecords, type EngineOptions } from './engine.js';
import type { ThreadData, ThreadMessage, ThreadRequest } from './thread.js';

const data = workerData as ThreadData;
const send = (...message: ThreadMessage): void => parentPort!.postMessage(message);

let opening: Promise<object> | undefined;
// SQLite is the likely engine, and loading it is most of the wait.
let last: Promise<unknown> = import('./sqlite/records.js').catch(() => {});

// One at a time, so that a load always sees the saves that were asked for before it.
parentPort!.on('message', (request: ThreadRequest) => (last = last.then(() => serve(request))));

async function serve([id, method, args]: ThreadRequest): Promise<void> {
  try {
    if (method === 'open') opening = open(args[0] as EngineOptions);
    const target = (await opening) as Record<string, (...args: unknown[]) => unknown> | undefined;
    send('value', id, method === 'open' ? undefined : await target?.[method]!(...args));
  } catch (error) {
    const reason =
      error instanceof StorageError ? error.reason : error instanceof LoadError ? 'missingPackage' : 'failed';
    send('failure', id, messageOf(error), reason);
  }
  if (method !== 'close') return;
  Atomics.store(data.closed, 0, 1);
  Atomics.notify(data.closed, 0);
  process.exit();
}

async function open(options: EngineOptions): Promise<object> {
  if (data.role === 'sql') return new (await import('./sql-host.js')).SqlHost(options.storage);
  return openRecords(options, { wanted: (id) => send('wanted', id), warn: (text) => send('warn', text) });
}
