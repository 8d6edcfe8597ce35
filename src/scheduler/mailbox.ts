import { QueueFullError } from '../core/errors.js';
import type { Owner } from '../core/owner.js';
import { Queue } from '../core/queue.js';
import { realNow } from '../core/time.js';
import type { Meter } from '../tick/meter.js';
import type { TickScope } from '../tick/scope.js';
import { Letter, type Mail } from './mail.js';

export const MAILBOX_LIMIT = 1_000_000;
/** A slice cannot be interrupted, so it is sized to take about this long. */
const SLICE_MS = 0.5;
/** Bounds the overrun when items suddenly cost far more than those before them. */
const LARGEST_SLICE = 64;

/** One plugin's way into the tick. Mail is delivered in the order that it arrived. */
export class Mailbox {
  /** Items waiting, for this tick or the next. */
  size = 0;
  /** Set when the mailbox closes; all later mail is refused with it. */
  refusal: Error | undefined;
  /** The time that its slices have taken, on the post office's scale of fairness. */
  spent = 0;
  /** What one item of its last slice cost. */
  itemCost = 0;
  /** Whether it has had a slice in this tick. */
  served = false;
  /** Promises given to `resume` that have not settled. */
  resuming = 0;
  /** For each tick with mail still undelivered: when the first of it arrived, and the count that clears it. */
  readonly #dueSince = new Queue<{ time: number; upTo: number }>();
  #delivered = 0;
  readonly #due = new Queue<Mail>();
  readonly #arriving = new Queue<Mail>();
  #firstArrival = 0;
  #sliceSize = 1;
  #sliceItems = 0;
  #sliceMeter: Meter | undefined;
  readonly #onMail: (mailbox: Mailbox) => void;

  constructor(
    readonly owner: Owner,
    readonly scope: TickScope,
    onMail: (mailbox: Mailbox) => void,
  ) {
    this.#onMail = onMail;
  }

  get hasDue(): boolean {
    return this.#due.size > 0;
  }

  /** How long its oldest mail has waited, in milliseconds. */
  get wait(): number {
    if (this.size === 0) return 0;
    return realNow() - (this.#dueSince.peek()?.time ?? this.#firstArrival);
  }

  meter(label: string): Meter {
    return this.scope.meter(this.owner, label);
  }

  /** For mail that a plugin can make without bound. Results need no check: the limit on calls bounds them. */
  assertRoom(): void {
    if (this.size < MAILBOX_LIMIT) return;
    throw new QueueFullError(
      `The mailbox of plugin "${this.owner.id}" already holds ${MAILBOX_LIMIT} items. ` +
        'Submit work more slowly, or await some of it before submitting more.',
    );
  }

  /** For the next tick. */
  post(mail: Mail): void {
    if (this.#arriving.size === 0) this.#firstArrival = realNow();
    this.#arriving.push(mail);
    this.size += mail.remaining;
    this.#onMail(this);
  }

  /** For this tick, if one is open and its budget lasts; otherwise for the next. */
  postNow(mail: Mail): void {
    if (!this.scope.inTick) return this.post(mail);
    this.#due.push(mail);
    this.size += mail.remaining;
    this.#onMail(this);
  }

  /** Settles as `promise` does, but inside a tick. */
  resume<T>(promise: T | PromiseLike<T>, meter = this.meter('resumed code')): Promise<T> {
    return new Promise((resolve, reject) => {
      const post = (settle: () => void): void => {
        this.resuming--;
        this.postNow(new Letter(meter, settle, reject));
      };
      this.resuming++;
      Promise.resolve(promise).then(
        (value) => post(() => resolve(value)),
        (error: unknown) => post(() => reject(error)),
      );
    });
  }

  /** Makes everything that has arrived due. */
  beginTick(): void {
    this.served = false;
    this.#sliceSize = 1;
    if (this.#arriving.size === 0) return;
    this.#dueSince.push({ time: this.#firstArrival, upTo: this.#delivered + this.size });
    while (this.#arriving.size > 0) this.#due.push(this.#arriving.shift()!);
  }

  /** Delivers a few items of one meter. The code that they resume runs after this returns. */
  deliverSlice(): void {
    const { meter } = this.#due.peek()!;
    const stopAt = this.scope.enter(meter) + SLICE_MS;
    const size = meter === this.#sliceMeter && !meter.solo ? this.#sliceSize : 1;
    let items = 0;
    do {
      const mail = this.#due.peek()!;
      const count = Math.min(size - items, mail.remaining);
      if (count === mail.remaining) this.#due.shift();
      this.size -= count;
      items += count;
      try {
        mail.deliver(count, this.refusal);
      } catch (error) {
        this.owner.report(error, meter.label);
      }
    } while (items < size && this.#due.peek()?.meter === meter && realNow() < stopAt);
    meter.runs += items;
    this.served = true;
    this.#sliceMeter = meter;
    this.#sliceItems = items;
    this.#delivered += items;
    while ((this.#dueSince.peek()?.upTo ?? Infinity) <= this.#delivered) this.#dueSince.shift();
  }

  /** Takes the whole time of the last slice, and sizes the next from it. */
  endSlice(time: number): void {
    this.spent += time;
    this.itemCost = time / this.#sliceItems;
    const fitting = Math.floor(SLICE_MS / this.itemCost);
    this.#sliceSize = Math.max(1, Math.min(fitting, this.#sliceItems * 2, LARGEST_SLICE));
  }
}
