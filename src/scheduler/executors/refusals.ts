import type { Owner } from '../../core/ownership/owner.js';
import { Letter } from '../mail/mail.js';
import type { Mailbox } from '../mail/mailbox.js';

const MOST_ROUNDS = 1000;
const PAUSE_MS = 50;
const MOST_LATE_SUBSCRIBERS = 100;

const lateSubscribers = new WeakMap<Owner, number>();
let rounds = 0;
let roundOpen = false;

/**
 * A promise that is rejected at once. A plugin that retries a refused call in a loop would then spin on the microtask
 * queue, and the tick would never end; so once refusals have led to refusals many times over, the next one waits.
 */
export function refuse(mailbox: Mailbox, error: unknown): Promise<never> {
  if (!roundOpen) {
    roundOpen = true;
    queueMicrotask(() => (roundOpen = false));
    if (rounds++ === 0) setImmediate(() => (rounds = 0));
  }
  if (rounds <= MOST_ROUNDS) return Promise.reject(error);
  return new Promise((_, reject) => {
    if (mailbox.refusal !== undefined) setTimeout(reject, PAUSE_MS, error).unref();
    else mailbox.postForNextTick(new Letter(mailbox.meter('refused calls'), () => reject(error), reject));
  });
}

/**
 * Calls `tell` for a subscriber that has come after its plugin's unload. `repeat()` and `retry()` answer that by
 * subscribing again, at once and for ever, so only the first few are told.
 */
export function tellLateSubscriber(owner: Owner, tell: () => void): void {
  const count = lateSubscribers.get(owner) ?? 0;
  lateSubscribers.set(owner, count + 1);
  if (count < MOST_LATE_SUBSCRIBERS) tell();
}
