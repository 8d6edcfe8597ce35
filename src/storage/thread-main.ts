// What a database thread runs. It imports little, because a server waits for it at its start.
import { parentPort, workerData } from 'node:worker_threads';
import { LoadError, messageOf, StorageError } from '../core/errors.js';
import { openRecords } from './engine.js';
import type { ThreadData, ThreadMessage, ThreadRequest } from './thread.js';

const data = workerData as ThreadData;
const send = (...message: ThreadMessage): void => parentPort!.postMessage(message);

const opening: Promise<object> =
  data.role === 'records'
    ? openRecords(data, { wanted: (id) => send('wanted', id), warn: (text) => send('warn', text) })
    : import('./sql-host.js').then(({ SqlHost }) => new SqlHost(data.storage));
let last: Promise<unknown> = opening.catch(() => {});

// One at a time, so that a load always sees the saves that were asked for before it.
parentPort!.on('message', (request: ThreadRequest) => (last = last.then(() => serve(request))));

async function serve([id, method, args]: ThreadRequest): Promise<void> {
  try {
    const target = (await opening) as Record<string, (...args: unknown[]) => unknown>;
    send('value', id, await target[method]!(...args));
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
