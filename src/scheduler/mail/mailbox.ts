import { QueueFullError } from '../../core/errors.js';
import { afterMicrotasks } from '../../core/process/microtasks.js';
import type { Owner } from '../../core/ownership/owner.js';
import { Queue } from '../../core/queue.js';
import { realNow } from '../../core/process/time.js';
import type { Meter } from '../../tick/meter.js';
import { SLICE_MS, type TickScope } from '../../tick/scope.js';
import { Letter, type Mail } from './mail.js';

const MAILBOX_LIMIT = 1_000_000;

/** The post office, as a mailbox sees it. */
export interface MailboxHost {
  /** Whether mail from outside is due as soon as it arrives. */
  readonly isPrompt: boolean;
  notice(mailbox: Mailbox): void;
}

/** One plugin's way into the tick. Mail is delivered in the order in which it falls due. */
export class Mailbox {
  /** Items waiting, for this tick or the next. */
  size = 0;
  /** Set when the mailbox closes; all later mail is refused with it. */
  refusal: Error | undefined;
  /** The time that its slices have taken, on the post office's scale of fairness. */
  spent = 0;
  /** What its last item cost, with all the code that it resumed. */
  itemCost = 0;
  /** Whether it has had a slice in this tick. */
  served = false;
  /** Promises given to `resume` that have not settled. */
  resuming = 0;
  readonly #due = new Queue<Mail>();
  readonly #forNextTick = new Queue<Mail>();
  /** When the first of `#forNextTick` was posted. */
  #firstPosted = 0;
  /** For each run of due mail that came within one tick: when it began to, and how many items it still holds. */
  readonly #runs = new Queue<{ since: number; items: number }>();
  #openRun: { since: number; items: number } | undefined;
  #sliceMeter: Meter | undefined;
  #sliceEnd = 0;
  #itemStart = 0;
  readonly #host: MailboxHost;

  constructor(
    readonly owner: Owner,
    readonly scope: TickScope,
    host: MailboxHost,
  ) {
    this.#host = host;
  }

  get hasDue(): boolean {
    return this.#due.size > 0;
  }

  /** How long its oldest mail has waited, in milliseconds. */
  get wait(): number {
    if (this.size === 0) return 0;
    return realNow() - (this.#runs.peek()?.since ?? this.#firstPosted);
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

  /** For mail from outside: at once under prompt delivery, and otherwise in the next tick. */
  post(mail: Mail): void {
    if (this.#host.isPrompt) this.#postDue(mail);
    else this.postForNextTick(mail);
  }

  /** As `post`, but a tick that is open takes it in either mode, while its budget lasts. */
  postNow(mail: Mail): void {
    if (this.scope.inTick) this.#postDue(mail);
    else this.post(mail);
  }

  /** In either mode. For work that a plugin submits, and for refusals that it may answer by trying again. */
  postForNextTick(mail: Mail): void {
    if (this.#forNextTick.size === 0) this.#firstPosted = realNow();
    this.#forNextTick.push(mail);
    this.size += mail.remaining;
    this.#host.notice(this);
  }

  /** Settles as `promise` does, but inside a tick. */
  resume<T>(promise: T | PromiseLike<T>, meter = this.meter('resumed code')): Promise<T> {
    const { origin } = this.scope;
    return new Promise((resolve, reject) => {
      const post = (settle: () => void): void => {
        this.resuming--;
        this.postNow(new Letter(meter, origin === undefined ? settle : this.continuing(origin, settle), reject));
      };
      this.resuming++;
      Promise.resolve(promise).then(
        (value) => post(() => resolve(value)),
        (error: unknown) => post(() => reject(error)),
      );
    });
  }

  /** `open`, for a letter whose code follows from `origin`. */
  continuing(origin: object, open: () => void): () => void {
    return () => {
      this.scope.origin = origin;
      open();
    };
  }

  /** Makes everything that waited for a tick due. */
  beginTick(): void {
    this.served = false;
    this.#openRun = undefined;
    while (this.#forNextTick.size > 0) this.#makeDue(this.#forNextTick.shift()!, this.#firstPosted);
  }

  /** Starts to deliver items of one meter. It goes on after this returns, within the same macrotask. */
  beginSlice(): void {
    const { meter } = this.#due.peek()!;
    const now = this.scope.enter((this.#sliceMeter = meter));
    this.served = true;
    this.#sliceEnd = now + SLICE_MS;
    this.#deliverItem(now);
  }

  /** The clock is read only when all the code that an item resumed has run, so no cost, however sudden, goes unseen. */
  readonly #continueSlice = afterMicrotasks(() => {
    const now = this.scope.enter(this.#sliceMeter);
    this.scope.origin = undefined;
    this.itemCost = now - this.#itemStart;
    if (now < this.#sliceEnd && this.#due.peek()?.meter === this.#sliceMeter) this.#deliverItem(now);
  });

  #deliverItem(now: number): void {
    const mail = this.#due.peek()!;
    const { remaining, meter } = mail;
    this.#itemStart = now;
    this.size--;
    try {
      mail.deliver(this.refusal);
    } catch (error) {
      this.owner.report(error, meter.label);
    }
    this.#continueSlice();
    if (mail.remaining === remaining) {
      this.size++;
      return;
    }
    meter.runs++;
    if (mail.remaining === 0) this.#due.shift();
    if (--this.#runs.peek()!.items === 0 && this.#runs.shift() === this.#openRun) this.#openRun = undefined;
  }

  #postDue(mail: Mail): void {
    this.#makeDue(mail, undefined);
    this.size += mail.remaining;
    this.#host.notice(this);
  }

  #makeDue(mail: Mail, since: number | undefined): void {
    if (this.#openRun === undefined) this.#runs.push((this.#openRun = { since: since ?? realNow(), items: 0 }));
    this.#openRun.items += mail.remaining;
    this.#due.push(mail);
  }
}
