import { createHash, timingSafeEqual } from 'node:crypto';
import { isIPv6 } from 'node:net';
import type { Plugin } from '../index.js';

const MOST_FAILURES = 5;
export const LOCK_SECONDS = 60;
const MOST_ADDRESSES = 10_000;

/** Checks passwords. An address with five wrong ones in a minute has none checked for the next minute. */
export class PasswordGuard {
  readonly #digest: Buffer;
  readonly #logger: Plugin['logger'];
  /** Oldest first. */
  readonly #failures = new Map<string, { count: number; until: number }>();

  constructor(password: string, logger: Plugin['logger']) {
    this.#digest = digestOf(password);
    this.#logger = logger;
  }

  check(address: string, attempt: string): 'right' | 'wrong' | 'locked' {
    const key = networkOf(address);
    const now = performance.now();
    let failures = this.#failures.get(key);
    if (failures !== undefined && failures.until <= now) {
      this.#failures.delete(key);
      failures = undefined;
    }
    if (failures?.count === MOST_FAILURES) return 'locked';
    // A success clears nothing, or a working client would keep resetting the count of a guesser beside it.
    if (timingSafeEqual(digestOf(attempt), this.#digest)) return 'right';

    failures ??= { count: 0, until: now + LOCK_SECONDS * 1000 };
    if (this.#failures.set(key, failures).size > MOST_ADDRESSES) {
      this.#failures.delete(this.#failures.keys().next().value!);
    }
    const isLocked = ++failures.count === MOST_FAILURES;
    if (isLocked) failures.until = now + LOCK_SECONDS * 1000;
    this.#logger.warn(`Wrong password from ${address}${isLocked ? `, which is locked out for ${LOCK_SECONDS} s` : ''}`);
    return 'wrong';
  }
}

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

/** One IPv6 machine has a whole /64 to choose from. */
function networkOf(address: string): string {
  if (!isIPv6(address) || address.includes('.')) return address;
  const [head = [], tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail].slice(0, 4).join(':');
}
