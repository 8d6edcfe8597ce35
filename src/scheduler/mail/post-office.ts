import type { Owner } from '../../core/ownership/owner.js';
import type { TickScope } from '../../tick/scope.js';
import { Mailbox, type MailboxHost } from './mailbox.js';

/** Shares the tick's budget between mailboxes: the next slice goes to whichever has had the least time. */
export class PostOffice implements MailboxHost {
  isPrompt = false;
  readonly #scope: TickScope;
  readonly #onMail: () => void;
  readonly #mailboxes = new WeakMap<Owner, Mailbox>();
  readonly #withMail = new Set<Mailbox>();
  /** What the last mailbox to be served had spent. An idle mailbox saves up no credit beyond it. */
  #level = 0;
  #serving: Mailbox | undefined;
  #sliceStart = 0;

  constructor(scope: TickScope, onMail: () => void) {
    this.#scope = scope;
    this.#onMail = onMail;
  }

  get hasMail(): boolean {
    for (const mailbox of this.#withMail) if (mailbox.size > 0) return true;
    return false;
  }

  get hasDue(): boolean {
    for (const mailbox of this.#withMail) if (mailbox.hasDue) return true;
    return false;
  }

  /** Items waiting in all mailboxes, and how long the oldest has waited. */
  backlog(): { depth: number; wait: number } {
    const mailboxes = [...this.#withMail];
    return {
      depth: mailboxes.reduce((sum, mailbox) => sum + mailbox.size, 0),
      wait: mailboxes.reduce((longest, mailbox) => Math.max(longest, mailbox.wait), 0),
    };
  }

  /** Scopes share their plugin's, so that its mail stays in order and more scopes win it no more time. */
  mailboxOf({ root: owner }: Owner): Mailbox {
    let mailbox = this.#mailboxes.get(owner);
    if (mailbox === undefined) this.#mailboxes.set(owner, (mailbox = new Mailbox(owner, this.#scope, this)));
    return mailbox;
  }

  beginTick(): void {
    for (const mailbox of this.#withMail) {
      if (mailbox.size === 0) this.#withMail.delete(mailbox);
      mailbox.beginTick();
    }
  }

  /** The mailbox whose turn it is. One that has had a turn gets no other if a single item would outlast `timeLeft`. */
  next(timeLeft: number): Mailbox | undefined {
    let next: Mailbox | undefined;
    for (const mailbox of this.#withMail) {
      if (!mailbox.hasDue || (mailbox.served && mailbox.itemCost > timeLeft)) continue;
      if (mailbox.spent < this.#level) mailbox.spent = this.#level;
      if (next === undefined || mailbox.spent < next.spent) next = mailbox;
    }
    if (next !== undefined) this.#level = next.spent;
    return next;
  }

  beginSlice(mailbox: Mailbox, now: number): void {
    this.#serving = mailbox;
    this.#sliceStart = now;
    mailbox.beginSlice();
  }

  endSlice(now: number): void {
    if (this.#serving !== undefined) this.#serving.spent += now - this.#sliceStart;
    this.#serving = undefined;
  }

  notice(mailbox: Mailbox): void {
    this.#withMail.add(mailbox);
    this.#onMail();
  }
}
