import { checkInteger } from '../../core/checks.js';
import { deferred, type Deferred } from '../../core/deferred.js';
import { QueueFullError } from '../../core/errors.js';
import { Queue } from '../../core/queue.js';
import { Letter } from '../../scheduler/mail/mail.js';
import type { Mailbox } from '../../scheduler/mail/mailbox.js';
import { refuse } from '../../scheduler/executors/refusals.js';
import type { Meter } from '../../tick/meter.js';

const MOST_WAITERS = 100_000;

export interface PendingLimits {
  maxPendingCalls: number;
  maxPendingBytes: number;
}

/** Bounds one plugin's pending calls, by count and by the size of their arguments. */
export class Admission {
  /** Calls that have been accepted and not yet settled. */
  calls = 0;
  bytes = 0;
  refused = 0;
  readonly #mailbox: Mailbox;
  readonly #limits: PendingLimits;
  readonly #waiters = new Queue<{ count: number; room: Deferred<void> }>();
  #meter: Meter | undefined;
  #wakeQueued = false;
  #lastRefusal: QueueFullError | undefined;

  constructor(mailbox: Mailbox, limits: PendingLimits) {
    this.#mailbox = mailbox;
    this.#limits = limits;
  }

  /** The error that a call made now gets, if there is no room for it. */
  check(): QueueFullError | undefined {
    if (this.#hasRoom(1)) return undefined;
    this.refused++;
    if (this.#lastRefusal !== undefined) return this.#lastRefusal;
    // A flood's refusals share one error: a stack for each would cost more than the calls.
    queueMicrotask(() => (this.#lastRefusal = undefined));
    const held =
      this.calls >= this.#limits.maxPendingCalls
        ? `${this.calls} calls pending (maxPendingCalls)`
        : `${this.bytes} bytes of arguments pending (maxPendingBytes)`;
    return (this.#lastRefusal = new QueueFullError(
      `Plugin "${this.#mailbox.owner.id}" already has ${held}. Call less often, or \`await plugin.async.room()\` first.`,
    ));
  }

  settled(): void {
    this.calls--;
    if (this.#waiters.size > 0) this.wake();
  }

  argumentsDropped(bytes: number): void {
    this.bytes -= bytes;
    if (this.#waiters.size > 0) this.wake();
  }

  room(count: number): Promise<void> {
    checkInteger('The number of calls given to room()', count, 1, this.#limits.maxPendingCalls);
    if (this.#waiters.size >= MOST_WAITERS) {
      return refuse(this.#mailbox, new QueueFullError(`${MOST_WAITERS} callers are already waiting for room().`));
    }
    const room = deferred();
    this.#waiters.push({ count, room });
    this.wake();
    return room.promise;
  }

  /** Waiters go on one at a time, each as an item of mail, so that the next sees what the last has used. */
  wake(): void {
    if (this.#wakeQueued || !this.#firstMayGo) return;
    this.#wakeQueued = true;
    this.#meter ??= this.#mailbox.meter('code after room()');
    const letter = (go: (room: Deferred<void>) => void): void => {
      this.#wakeQueued = false;
      if (this.#firstMayGo) go(this.#waiters.shift()!.room);
      this.wake();
    };
    this.#mailbox.postNow(
      new Letter(
        this.#meter,
        () => letter((room) => room.resolve()),
        (refusal) => letter((room) => room.reject(refusal)),
      ),
    );
  }

  get #firstMayGo(): boolean {
    return this.#waiters.size > 0 && this.#hasRoom(this.#waiters.peek()!.count);
  }

  #hasRoom(count: number): boolean {
    return this.calls + count <= this.#limits.maxPendingCalls && this.bytes < this.#limits.maxPendingBytes;
  }
}
