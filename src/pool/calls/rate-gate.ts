import { checkInteger, checkNumber, checkOptions, LONGEST_TIMER_MS } from '../../core/checks.js';
import type { Call } from './call.js';
import { Gate } from './gate.js';

const LOOK_MS = 5;

/** At most `max` starts in any `per` milliseconds of real time. */
export interface Rate {
  max: number;
  per: number;
}

export function checkRate(where: string, rate: Rate): Rate {
  checkOptions(`The rate of ${where}`, rate, ['max', 'per']);
  return {
    max: checkInteger(`The rate.max of ${where}`, rate.max, 1),
    per: checkNumber(`The rate.per of ${where}, in milliseconds,`, rate.per, 1, LONGEST_TIMER_MS - 1),
  };
}

export function isSameRate(a: Rate | undefined, b: Rate | undefined): boolean {
  return a?.max === b?.max && a?.per === b?.per;
}

/**
 * A call keeps its place here until `per` after its run has started. Counting from the real start, and not from the gate,
 * keeps calls that wait for a module or a thread from starting in a bunch with the next ones.
 */
export class RateGate extends Gate {
  readonly #per: number;
  readonly #unstarted: { call: Call; attempts: number; leave: () => void }[] = [];

  constructor({ max, per }: Rate) {
    super(max);
    this.#per = per;
  }

  /** For a call that has passed. `leave` gives up its place. */
  keepPlace(call: Call, leave: () => void): void {
    if (this.#unstarted.push({ call, attempts: call.attempts, leave }) === 1) this.#lookLater();
  }

  #lookLater(): void {
    setTimeout(() => {
      for (const place of this.#unstarted.splice(0)) {
        // A call that waits for its retry has had the start that this place was for.
        if (place.call.attempts === place.attempts && place.call.isWaitingToStart) this.#unstarted.push(place);
        // A timer can fire up to a millisecond early.
        else setTimeout(place.leave, this.#per + 1).unref();
      }
      if (this.#unstarted.length > 0) this.#lookLater();
    }, LOOK_MS).unref();
  }
}
