import { Letter } from './mail.js';
import type { Mailbox } from './mailbox.js';

const MOST_ROUNDS = 1000;
const PAUSE_MS = 50;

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
    else mailbox.post(new Letter(mailbox.meter('refused calls'), () => reject(error), reject));
  });
}
