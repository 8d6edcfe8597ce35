import { realNow } from '../core/time.js';
import type { Call } from './call.js';
import type { PoolThread } from './thread.js';

/** How long an aborted job has to end, or at least to let its thread's event loop turn. */
export const GRACE_MS = 1000;
const CHECK_MS = 50;
/** Longer than the thread's heartbeat, with room for a busy machine. */
const RESPONSIVE_MS = 200;

interface Watched {
  beat: number;
  beatSeenAt: number;
  /** Aborted runs that have not ended, oldest first. */
  runs: { call: Call; attempt: number; abortedAt: number; isForgotten: boolean }[];
}

/** Kills a thread that an aborted job keeps blocked, and gives up on aborted jobs that merely go on awaiting. */
export class BlockWatch {
  readonly #watched = new Map<PoolThread, Watched>();
  #timer: NodeJS.Timeout | undefined;

  add(call: Call, thread: PoolThread): void {
    const now = realNow();
    const watched = this.#watched.get(thread) ?? { beat: thread.flags.beat, beatSeenAt: now, runs: [] };
    watched.runs.push({ call, attempt: call.attempts, abortedAt: now, isForgotten: false });
    this.#watched.set(thread, watched);
    this.#timer ??= setInterval(() => this.#check(), CHECK_MS).unref();
  }

  #check(): void {
    for (const [thread, watched] of this.#watched) {
      if (thread.isAlive) this.#checkThread(thread, watched);
      if (!thread.isAlive || (watched.runs.length === 0 && thread.flags.forgotten === 0)) this.#watched.delete(thread);
    }
    if (this.#watched.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #checkThread(thread: PoolThread, watched: Watched): void {
    const now = realNow();
    thread.receive();
    watched.runs = watched.runs.filter(({ call, attempt }) => call.thread === thread && call.attempts === attempt);
    const { beat } = thread.flags;
    if (beat !== watched.beat) Object.assign(watched, { beat, beatSeenAt: now });
    const silence = now - watched.beatSeenAt;
    const overdue = watched.runs.filter((run) => now - run.abortedAt >= GRACE_MS);

    if (silence < RESPONSIVE_MS) {
      for (const run of overdue) {
        if (!run.isForgotten) thread.note(['forget', run.call.id]);
        run.isForgotten = true;
      }
    } else if (silence >= GRACE_MS) {
      const culprit = this.#culprit(
        thread,
        overdue.map((run) => run.call),
      );
      if (culprit !== undefined) thread.kill(new Error(`it was killed, because ${culprit} still blocked it after 1 s`));
    }
  }

  #culprit(thread: PoolThread, overdue: Call[]): string | undefined {
    // A job that nobody aborted may hold the thread for as long as it likes.
    const current = thread.currentCall;
    if (current !== undefined)
      return overdue.includes(current) ? `the aborted ${current.site.target.subject}` : undefined;
    // Code after an `await` does not show whose it is.
    if (overdue.length > 0) return `code after an await, perhaps of the aborted ${overdue[0]!.site.target.subject},`;
    if (thread.flags.forgotten === 0) return undefined;
    return thread.heldCalls().some((call) => thread.flags.hasStarted(call.ticket)) ? undefined : 'an aborted job';
  }
}
