import type { Session } from 'node:inspector';
import type { WorkerOptions } from 'node:worker_threads';
import { ignore, settlesWithin } from '../../core/deferred.js';
import { MEMORY_CHECK } from '../protocol.js';

const LOOK_MS = 40;
const LONGEST_INSPECTION_MS = 5000;
const CHECK = JSON.stringify({
  id: 1,
  method: 'Runtime.evaluate',
  params: { expression: `globalThis[Symbol.for('${MEMORY_CHECK}')]?.()`, silent: true },
});

/** A pool thread or a match thread. */
export interface WatchedThread {
  /** Node's. */
  readonly threadId: number;
  /** For how long its event loop has not turned, in milliseconds. */
  readonly silence: number;
  /** The inspector's last visit. */
  inspection: Promise<void> | undefined;
}

/** The worker options for V8's own limit: far enough above `threadMemory` for code that grows between two checks. */
export function heapLimitFor(threadMemory: number | undefined): Pick<WorkerOptions, 'resourceLimits'> {
  return threadMemory === undefined ? {} : { resourceLimits: { maxOldGenerationSizeMb: threadMemory * 3 + 1024 } };
}

/** Why a thread that has asked for its end is killed. */
export function memoryError(threadMemory: number): Error {
  const error = new Error(`it went past its memory limit of ${threadMemory} MiB (threadMemory)`);
  return Object.assign(error, { code: 'ERR_WORKER_OUT_OF_MEMORY' });
}

/** Calls `end` as soon as it can work: the inspector swallows a termination that falls inside one of its visits. */
export function afterInspection({ inspection }: WatchedThread, end: () => void): void {
  if (inspection === undefined) end();
  else void settlesWithin(inspection, LONGEST_INSPECTION_MS).then(end);
}

/** A thread checks its own memory while its event loop turns. The inspector makes it do so in the middle of a job or a hook. */
export class MemoryWatch {
  /** The inspector's session with each worker of this process, by thread id. */
  readonly #sessionIds = new Map<number, string>();
  /** By session: ends the check that is under way. */
  readonly #checks = new Map<string, () => void>();
  readonly #timer: NodeJS.Timeout;
  #lastCheck: Promise<void> | undefined;
  #session: Session | undefined;
  #connecting: Promise<void> | undefined;

  constructor(threads: () => readonly WatchedThread[]) {
    const look = (): void => {
      for (const thread of threads()) if (thread.silence > LOOK_MS * 1.5) this.#interrupt(thread);
    };
    this.#timer = setInterval(look, LOOK_MS).unref();
  }

  /** Checks that are under way must be heard to the end, because their threads are ended only then. */
  close(): void {
    clearInterval(this.#timer);
    void this.#connecting?.then(() => this.#lastCheck).then(() => this.#session?.disconnect());
  }

  #interrupt(thread: WatchedThread): void {
    // A Node that was built without the inspector has only the threads' own checks.
    this.#connecting ??= this.#connect().catch(ignore);
    const sessionId = this.#sessionIds.get(thread.threadId);
    if (sessionId === undefined || this.#checks.has(sessionId)) return;
    thread.inspection = new Promise((ended) => this.#checks.set(sessionId, ended));
    this.#lastCheck = Promise.all([this.#lastCheck, thread.inspection]).then(ignore);
    this.#session!.post('NodeWorker.sendMessageToWorker', { sessionId, message: CHECK }, ignore);
  }

  #checkEnded(sessionId: string): void {
    this.#checks.get(sessionId)?.();
    this.#checks.delete(sessionId);
  }

  async #connect(): Promise<void> {
    const session = (this.#session = new (await import('node:inspector')).Session());
    session.connect();
    session.on('NodeWorker.attachedToWorker', ({ params }) => {
      // Only the title has the thread's id: `workerId` counts sessions.
      this.#sessionIds.set(Number(/\[worker (\d+)\]/.exec(params.workerInfo.title)?.[1]), params.sessionId);
    });
    session.on('NodeWorker.receivedMessageFromWorker', ({ params }) => this.#checkEnded(params.sessionId));
    session.on('NodeWorker.detachedFromWorker', ({ params: { sessionId } }) => {
      for (const [id, each] of this.#sessionIds) if (each === sessionId) this.#sessionIds.delete(id);
      this.#checkEnded(sessionId);
    });
    session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  }
}
