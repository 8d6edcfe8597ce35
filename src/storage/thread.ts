import {
  MessageChannel,
  receiveMessageOnPort,
  Worker,
  type MessagePort,
  type TransferListItem,
} from 'node:worker_threads';
import { Replies } from '../core/replies.js';
import { deferred } from '../core/deferred.js';
import { LoadError, messageOf, StorageError, type StorageFailure } from '../core/errors.js';
import type { StorageListener } from '../holders/saving/storage.js';
import type { EngineOptions } from './engine.js';

/** How long `process.exit()` waits for a thread to close its databases. */
const EXIT_WAIT_MS = 5000;
/** How long it waits for the last save. */
const EXIT_SAVE_MS = 3000;

/** The records, the plugins' SQL and the messages between servers each have a thread, so that none waits for another. */
export type DatabaseThreadRole = 'records' | 'sql' | 'network';

export interface DatabaseThreadData {
  readonly role: DatabaseThreadRole;
  /** Set to 1 once the thread has closed its databases. */
  readonly closed: Int32Array;
}

/** Where the answer goes if the caller is blocked. `answered` is set to 1 once it is there. */
export interface BlockedCaller {
  readonly port: MessagePort;
  readonly answered: Int32Array;
}

export type ThreadRequest = [id: number, method: string, args: unknown[], caller?: BlockedCaller];

export type ThreadMessage =
  | [kind: 'value', id: number, value: unknown]
  | [kind: 'failure', id: number, message: string, reason: StorageFailure | 'missingPackage']
  | [kind: keyof StorageListener, text: string];

const living = new Set<DatabaseThread>();
let spare: DatabaseThread | undefined;

/** Node terminates threads at exit, and SQLite aborts the process if that happens during a statement. */
function closeAtExit(): void {
  for (const thread of living) thread.closeNow();
}

/** A thread that owns database connections. It is closed by message, never terminated. */
export class DatabaseThread {
  listener: StorageListener | undefined;
  /** Why it takes no more calls. */
  ending: StorageError | undefined;
  readonly #worker: Worker;
  readonly #closed = new Int32Array(new SharedArrayBuffer(4));
  readonly #replies = new Replies<unknown>();
  readonly #exited = deferred();

  private constructor(role: DatabaseThreadRole) {
    const workerData: DatabaseThreadData = { role, closed: this.#closed };
    // Flags such as --input-type are meant for the host's entry point, and would stop a thread from starting.
    const options = { workerData, name: `tickwright ${role}`, execArgv: [] };
    this.#worker = new Worker(new URL('./thread-main.js', import.meta.url), options)
      .on('message', (message: ThreadMessage) => this.#take(message))
      .on(
        'error',
        (error) => (this.ending ??= new StorageError(`The database thread failed: ${messageOf(error)}`, 'failed')),
      )
      .on('exit', () => this.#ended());
    this.#worker.unref();
    if (living.add(this).size === 1) process.on('exit', closeAtExit);
  }

  /** Starts the thread of the next server's records, so that it boots while the program is still loading. */
  static prepare(): void {
    spare ??= new DatabaseThread('records');
  }

  /** If opening fails, every call does. */
  static open(role: DatabaseThreadRole, options: EngineOptions): DatabaseThread {
    const thread = (role === 'records' && spare) || new DatabaseThread(role);
    if (thread === spare) spare = undefined;
    thread.#worker.postMessage([0, 'open', [options]] satisfies ThreadRequest);
    return thread;
  }

  call<T>(method: string, args: unknown[] = [], transfer: TransferListItem[] = []): Promise<T> {
    if (this.ending !== undefined) return Promise.reject(this.ending);
    const reply = this.#replies.ask((id) =>
      this.#worker.postMessage([id, method, args] satisfies ThreadRequest, transfer),
    );
    // Only an open call keeps the process alive.
    if (this.#replies.size === 1) this.#worker.ref();
    return reply as Promise<T>;
  }

  /** A call that blocks this thread, for a process that is exiting and so will take no more messages. */
  callNow<T>(method: string): T {
    if (this.ending !== undefined) throw this.ending;
    const { port1, port2: port } = new MessageChannel();
    const answered = new Int32Array(new SharedArrayBuffer(4));
    this.#worker.postMessage([0, method, [], { port, answered }] satisfies ThreadRequest, [port]);
    Atomics.wait(answered, 0, 0, EXIT_SAVE_MS);
    const answer = receiveMessageOnPort(port1)?.message as ThreadMessage | undefined;
    if (answer?.[0] === 'value') return answer[2] as T;
    if (answer?.[0] === 'failure') throw new StorageError(answer[2], 'failed');
    throw new StorageError(`The database did not answer within ${EXIT_SAVE_MS / 1000} s.`, 'unreachable');
  }

  /** Settles once the thread has gone. */
  close(): Promise<void> {
    if (this.ending === undefined) this.#worker.postMessage([0, 'close', []] satisfies ThreadRequest);
    this.ending ??= new StorageError('The server has stopped.', 'closed');
    this.#worker.ref();
    return this.#exited.promise;
  }

  closeNow(): void {
    void this.close();
    Atomics.wait(this.#closed, 0, 0, EXIT_WAIT_MS);
  }

  /** Lets the process exit without waiting for a thread that is stuck in a statement. */
  abandon(): void {
    this.#worker.unref();
  }

  #take(message: ThreadMessage): void {
    if (message[0] !== 'value' && message[0] !== 'failure') return this.listener?.[message[0]](message[1]);
    const reply = this.#replies.take(message[1]);
    if (this.#replies.size === 0 && this.ending === undefined) this.#worker.unref();
    if (message[0] === 'value') return reply?.resolve(message[2]);
    const [, , text, reason] = message;
    reply?.reject(reason === 'missingPackage' ? new LoadError(text) : new StorageError(text, reason));
  }

  #ended(): void {
    this.ending ??= new StorageError('The database thread has ended.', 'failed');
    this.#replies.rejectAll(() => this.ending);
    if (living.delete(this) && living.size === 0) process.off('exit', closeAtExit);
    this.#exited.resolve();
  }
}
