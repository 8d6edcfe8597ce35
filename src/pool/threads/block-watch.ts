import { realNow } from '../../core/process/time.js';
import type { Call } from '../calls/call.js';
import type { PoolThread } from './thread.js';

/** How long an aborted job has to end, or at least to let its thread's event loop turn. */
export const GRACE_MS = 1000;
const CHECK_MS = 50;
/** Longer than the thread's heartbeat, with room for a busy machine. */
const RESPONSIVE_MS = 200;

/** An aborted run that has not ended. */
interface AbortedRun {
  call: Call;
  attempt: number;
  abortedAt: number;
  isForgotten: boolean;
}

/** Kills a thread that an aborted job keeps blocked, and gives up on aborted jobs that merely go on awaiting. */
export class BlockWatch {
  readonly #watched = new Map<PoolThread, AbortedRun[]>();
  #timer: NodeJS.Timeout | undefined;

  add(call: Call, thread: PoolThread): void {
    const runs = this.#watched.get(thread) ?? [];
    runs.push({ call, attempt: call.attempts, abortedAt: realNow(), isForgotten: false });
    this.#watched.set(thread, runs);
    this.#timer ??= setInterval(() => this.#check(), CHECK_MS).unref();
  }

  #check(): void {
    for (const thread of this.#watched.keys()) {
      if (thread.isAlive) thread.receive();
      const runs = this.#watched
        .get(thread)!
        .filter(({ call, attempt }) => call.thread === thread && call.attempts === attempt);
      if (!thread.isAlive || (runs.length === 0 && !thread.hasForgottenRuns)) this.#watched.delete(thread);
      else {
        this.#watched.set(thread, runs);
        checkThread(thread, runs);
      }
    }
    if (this.#watched.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}

function checkThread(thread: PoolThread, runs: AbortedRun[]): void {
  const { silence } = thread;
  const overdue = runs.filter((run) => realNow() - run.abortedAt >= GRACE_MS);
  if (silence < RESPONSIVE_MS) {
    for (const run of overdue) {
      if (!run.isForgotten) thread.note(['forget', run.call.id]);
      run.isForgotten = true;
    }
  } else if (silence >= GRACE_MS) {
    const culprit = culpritOf(
      thread,
      overdue.map((run) => run.call),
    );
    if (culprit !== undefined) thread.kill(new Error(`it was killed, because ${culprit} still blocked it after 1 s`));
  }
}

/** A job that nobody aborted may hold the thread for as long as it likes. */
function culpritOf(thread: PoolThread, overdue: Call[]): string | undefined {
  const current = thread.currentCall;
  if (current !== undefined)
    return overdue.includes(current) ? `the aborted ${current.site.target.subject}` : undefined;
  const { holder, isHolderForgotten, imports } = thread.flags;
  if (holder !== 0) {
    if (!isHolderForgotten) return undefined;
    const module = thread.forgottenModules.find(({ id }) => id === holder);
    return module && `an aborted job of ${module.settings.path}`;
  }
  // A callback does not show whose it is, so it counts as an aborted job's only if nothing else is running there.
  const isInnocent = (call: Call): boolean => !call.isWaitingToStart && !overdue.includes(call);
  if (imports > 0 || thread.heldCalls().some(isInnocent)) return undefined;
  if (overdue.length > 0) return `a callback, probably of the aborted ${overdue[0]!.site.target.subject},`;
  return thread.hasForgottenRuns ? 'a callback, probably of an aborted job,' : undefined;
}
