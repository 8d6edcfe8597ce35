import type { NodeWorker, Session } from 'node:inspector';
import { deferred, ignore, settlesWithin } from '../core/deferred.js';

/** A thread inside a blocking native call cannot answer. */
const PATIENCE_MS = 3000;
const STOP = 4;
const NOT_SAMPLED = /tickwright (?:profiler|watchdog)$/;

/** Samples every worker thread through the inspector, which reaches even one that is busy, and needs nothing of it. */
export class WorkerSampler {
  readonly #session: Session;
  /** By the id of its session. */
  readonly #threads = new Map<string, string>();
  readonly #replies: { thread: string; reply: string }[] = [];
  readonly #allReplied = deferred();
  #isStopping = false;

  constructor(session: Session, interval: number) {
    this.#session = session;
    session.on('NodeWorker.attachedToWorker', ({ params: { sessionId, workerInfo } }) => {
      if (this.#isStopping || NOT_SAMPLED.test(workerInfo.title)) return;
      this.#threads.set(sessionId, nameOf(workerInfo));
      // The session is not ready for messages until this event has been handled.
      setImmediate(() => {
        this.#ask(sessionId, 1, 'Profiler.enable');
        this.#ask(sessionId, 2, 'Profiler.setSamplingInterval', { interval });
        this.#ask(sessionId, 3, 'Profiler.start');
      });
    });
    session.on('NodeWorker.detachedFromWorker', ({ params }) => this.#forget(params.sessionId));
    session.on('NodeWorker.receivedMessageFromWorker', ({ params: { sessionId, message } }) => {
      const thread = this.#threads.get(sessionId);
      if (thread === undefined || !message.startsWith(`{"id":${STOP},`)) return;
      this.#replies.push({ thread, reply: message });
      this.#forget(sessionId);
    });
    session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  }

  /** Gives the answers to `Profiler.stop` of the threads that are still alive. */
  async stop(): Promise<{ thread: string; reply: string }[]> {
    this.#isStopping = true;
    await new Promise(setImmediate);
    for (const sessionId of this.#threads.keys()) this.#ask(sessionId, STOP, 'Profiler.stop');
    if (this.#threads.size > 0) await settlesWithin(this.#allReplied.promise, PATIENCE_MS);
    return this.#replies;
  }

  #ask(sessionId: string, id: number, method: string, params = {}): void {
    const message = JSON.stringify({ id, method, params });
    this.#session.post('NodeWorker.sendMessageToWorker', { sessionId, message }, ignore);
  }

  #forget(sessionId: string): void {
    this.#threads.delete(sessionId);
    if (this.#isStopping && this.#threads.size === 0) this.#allReplied.resolve();
  }
}

/** Threads of one kind share a name, and so a part of the flame graph. */
function nameOf({ title, url }: NodeWorker.WorkerInfo): string {
  if (title.includes('tickwright matches')) return 'Match threads';
  return url.includes('/piscina/') ? 'Pool threads' : 'Other threads';
}
