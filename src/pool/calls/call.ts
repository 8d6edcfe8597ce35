import type { CallHandle, Receiver } from '../../scheduler/job.js';
import { Mode } from '../../wire/protocol.js';
import type { Copy } from '../../wire/values/writer.js';
import type { CallQueue } from './call-queue.js';
import type { CallSite } from './call-site.js';
import type { Gate } from './gate.js';
import type { KeyGate } from './keys.js';
import type { OpenRequest } from './reentry.js';
import type { PoolThread } from '../threads/thread.js';

/**
 * One call of a job, from the plugin's request to the delivery of its outcome.
 *
 * It waits in queues, is sent to a thread, arrives, and is settled by the mailbox. The main thread may decide its
 * outcome first, at any point (an abort, a time-out, a crash, an unload); whatever the thread then reports is dropped.
 */
export class Call implements CallHandle {
  /** The main thread has decided the outcome, or the outcome has been delivered. */
  isDecided = false;
  /** Its current run was aborted, and has not yet ended. */
  isAbandoned = false;
  /** Attempts that have ended. */
  attempts = 0;
  /** The queue that it waits in. */
  queue: CallQueue | undefined = undefined;
  /** The thread that holds it, under `ticket`. */
  thread: PoolThread | undefined = undefined;
  ticket = 0;
  /** The gates that it has passed and not left. */
  keyGate: KeyGate | undefined = undefined;
  targetGate: Gate | undefined = undefined;
  /** Its time-out while it is on a thread, or its back-off before a retry. */
  timer: NodeJS.Timeout | undefined = undefined;
  /** The service call whose handler made it. */
  origin: OpenRequest | undefined = undefined;
  promise: Promise<unknown> | undefined = undefined;
  finished: Receiver['finished'] = undefined;
  /** Kept for as long as the call might be sent again. */
  args: Copy | undefined;
  /** The protocol's Mode bits. */
  mode: number;

  constructor(
    readonly site: CallSite,
    readonly id: number,
    args: Copy,
    readonly resolve: Receiver['resolve'],
    readonly reject: Receiver['reject'],
  ) {
    this.args = args;
    this.mode = site.mode | (args.hasTags ? Mode.HasTags : 0);
  }

  /** Whether anyone could cancel it once its result has arrived: the holder of its handle, or its signal. */
  get isCancellable(): boolean {
    return this.promise === undefined || this.site.signal !== undefined;
  }

  get isWaitingToStart(): boolean {
    return this.thread === undefined ? this.queue !== undefined : !this.thread.flags.hasStarted(this.ticket);
  }

  get mayRetry(): boolean {
    return this.attempts < this.site.retries;
  }

  cancel(reason: unknown): void {
    this.site.channel.fail(this, reason);
  }
}
