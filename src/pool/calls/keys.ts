import { show } from '../../core/checks.js';
import type { Owner } from '../../core/ownership/owner.js';
import type { Call } from './call.js';
import { Gate } from './gate.js';

/** A key that has not changed hands for this long, while calls wait for it, is named in the log. */
const LONG_WAIT_MS = 5000;

type CallKey = string | number;

/** The gate of one key. */
export class KeyGate extends Gate {
  /** The call that has the key, or had it last. Its run may outlast its rejection. */
  holder: Call | undefined;
  /** Looks that have found the same holder. */
  looks = 0;

  constructor() {
    super(1);
  }

  give(call: Call): void {
    call.keyGate = this;
    this.holder = call;
    this.looks = 0;
  }
}

/** One plugin's keys. A key has a gate for as long as a call holds it or waits for it. */
export class Keys {
  readonly #owner: Owner;
  readonly #gates = new Map<CallKey, KeyGate>();
  #timer: NodeJS.Timeout | undefined;

  constructor(owner: Owner) {
    this.#owner = owner;
  }

  /** Returns false if the call has to wait. */
  enter(key: CallKey, call: Call): boolean {
    let gate = this.#gates.get(key);
    if (gate === undefined) {
      this.#gates.set(key, (gate = new KeyGate()));
      gate.onIdle = () => this.#gates.delete(key);
    }
    if (!gate.enter(call)) {
      this.#timer ??= setInterval(() => this.#nameLongWaits(), LONG_WAIT_MS).unref();
      return false;
    }
    gate.give(call);
    return true;
  }

  whenFree(key: CallKey | undefined, callback: () => void): void {
    const gate = key === undefined ? undefined : this.#gates.get(key);
    if (gate === undefined) return callback();
    const { onIdle } = gate;
    gate.onIdle = () => {
      onIdle?.();
      callback();
    };
  }

  holderOf(key: CallKey): Call | undefined {
    return this.#gates.get(key)?.holder;
  }

  #nameLongWaits(): void {
    const contested = [...this.#gates].filter(([, gate]) => gate.waiting > 0);
    const [first, ...others] = contested.filter(([, gate]) => ++gate.looks === 2);
    if (first !== undefined) {
      const [key, { waiting, holder }] = first;
      const state = holder!.isDecided ? 'was aborted or timed out, but is still running' : 'has not finished';
      const more = others.length === 0 ? '' : ` Other keys that are held as long: ${others.length}.`;
      this.#owner.logger.warn(
        `The key ${show(key)} has been held for over ${LONG_WAIT_MS / 1000} s by ${holder!.site.target.subject}, which ` +
          `${state}. Calls that wait for it: ${waiting}.${more} A job should end when currentJob().signal aborts.`,
      );
    }
    if (contested.length > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
