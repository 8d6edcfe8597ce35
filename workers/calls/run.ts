import { CancelledError, JobTimeoutError, PluginUnloadedError } from '../../src/core/errors.js';
import { AbortCause } from '../../src/wire/shared-memory/flags.js';
import { ReportEntry, shortId, type Note } from '../../src/wire/protocol.js';
import type { Copy } from '../../src/wire/values/writer.js';
import type { HostedModule } from '../modules.js';

/** What `currentJob()` tells a job about its call. */
export interface JobContext {
  /** Unique to the call, and the same across its retries. */
  readonly id: string;
  /** The name of the job. */
  readonly name: string;
  /** 1, and one more with each retry. */
  readonly attempt: number;
  /** Aborts at a cancellation, a time-out or an unload. `aborted` is current even inside a busy loop. */
  readonly signal: AbortSignal;
}

/** The runs that have returned to the event loop without ending, by call id. */
export const suspendedRuns = new Map<number, JobRun>();

/** One attempt at one call. It reports its end exactly once. */
export class JobRun {
  hasEnded = false;
  /** The milliseconds that it has computed after its stint. */
  lateTime = 0;
  /** Declared only, so that the runs of a server's own pool do not carry it. */
  declare relayedId?: string;
  /** Takes the notes of a stream. */
  onNote: ((note: Note) => void) | undefined;
  #isForgotten = false;
  #isSuspended = false;
  #controller: AbortController | undefined;
  #context: JobContext | undefined;
  #endings: Set<() => void> | undefined;

  constructor(
    readonly module: HostedModule,
    readonly name: string,
    /** As errors call it, such as 'job "save"'. */
    readonly subject: string,
    readonly ticket: number,
    readonly id: number,
    readonly attempt: number,
  ) {}

  /** False once its end has been reported, after which the ticket may be another call's. */
  get hasTicket(): boolean {
    return !this.hasEnded && !this.#isForgotten;
  }

  get context(): JobContext {
    const signal = (): AbortSignal => this.signal;
    return (this.#context ??= {
      id: this.relayedId ?? `${this.module.link.idPrefix}-${this.id}`,
      name: this.name,
      attempt: this.attempt,
      get signal() {
        return signal();
      },
    });
  }

  get signal(): AbortSignal {
    if (this.#controller === undefined) {
      this.#controller = new AbortController();
      watchSharedFlag(this.#controller.signal, () => this.noticeAbort());
      this.noticeAbort();
    }
    return this.#controller.signal;
  }

  /** Aborts the signal if the main thread has asked for that, and returns whether it has. */
  noticeAbort(): boolean {
    // Once the end is reported, the ticket may be another call's.
    if (this.hasEnded || this.#isForgotten) return this.#isForgotten;
    const cause = this.module.link.flags.abortCause(this.ticket);
    if (cause === AbortCause.None) return false;
    this.#controller?.abort(reasonFor(cause, this.subject));
    return true;
  }

  suspend(): void {
    this.#isSuspended = true;
    suspendedRuns.set(this.id, this);
  }

  /** Calls `ending` when the job ends, or now if it has. Returns a function that withdraws it. */
  onEnd(ending: () => void): () => void {
    if (this.hasEnded) ending();
    else (this.#endings ??= new Set()).add(ending);
    return () => void this.#endings?.delete(ending);
  }

  succeed(result: unknown): void {
    if (this.hasEnded) return;
    let copy: Copy;
    try {
      copy = this.copy(result, 'result');
    } catch (error) {
      return this.fail(error);
    }
    this.#end(ReportEntry.Value, copy);
  }

  fail(error: unknown): void {
    if (!this.hasEnded) this.#end(ReportEntry.Failure, this.module.copier.copyThrown(error, this.subject));
  }

  /** `root` is what an error calls the value. */
  copy(value: unknown, root: string): Copy {
    return this.module.copier.copy(value, root, this.subject, this.module.outbox.shapes);
  }

  report(kind: number, copy: Copy): void {
    if (!this.#isForgotten) this.module.outbox.add(this.ticket, kind, copy);
  }

  /** Frees the ticket of an aborted job that goes on awaiting. */
  forget(): void {
    // Reading the signal also makes it, so that the job still finds it aborted if it looks later.
    if (this.#isForgotten || !this.signal.aborted) return;
    this.report(ReportEntry.Forgotten, this.copy(undefined, 'error'));
    this.#isForgotten = true;
    suspendedRuns.delete(this.id);
  }

  #end(kind: number, copy: Copy): void {
    this.hasEnded = true;
    this.report(kind, copy);
    if (this.#isForgotten) {
      this.module.outbox.add(shortId(this.id), ReportEntry.ForgottenEnded, this.copy(undefined, 'result'));
    } else if (this.#isSuspended) suspendedRuns.delete(this.id);
    if (this.#isSuspended) this.module.lateCosts.measured(this.name, this.lateTime);
    if (this.#endings !== undefined) for (const ending of this.#endings) ending();
  }
}

/** A busy loop never lets the abort's message in, so reading the signal looks at shared memory first. */
function watchSharedFlag(signal: AbortSignal, look: () => void): void {
  let isLooking = false;
  const isAborted = (): boolean => {
    if (!isLooking && !Reflect.get(AbortSignal.prototype, 'aborted', signal)) {
      isLooking = true;
      look();
      isLooking = false;
    }
    return Reflect.get(AbortSignal.prototype, 'aborted', signal);
  };
  const throwIfAborted = (): void => {
    if (isAborted()) throw signal.reason;
  };
  Object.defineProperties(signal, { aborted: { get: isAborted }, throwIfAborted: { value: throwIfAborted } });
}

function reasonFor(cause: number, subject: string): Error {
  if (cause === AbortCause.TimedOut) return new JobTimeoutError(`The time-out of ${subject} has passed.`);
  if (cause === AbortCause.Unloaded) return new PluginUnloadedError(`The plugin of ${subject} was unloaded.`);
  return new CancelledError(`The caller cancelled ${subject}.`);
}
