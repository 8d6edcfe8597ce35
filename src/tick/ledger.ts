import type { Owner } from '../core/ownership/owner.js';
import { Beacon } from './beacon.js';
import { Meter } from './meter.js';
import { ScopeMeters } from './scope-meters.js';

/** Beyond this many names, a plugin's further tasks and listeners are counted together. */
const MOST_METERS = 256;

/** One plugin's share of one tick. */
export interface PluginShare {
  id: string;
  /** Milliseconds. */
  time: number;
  /** The task, listener or kind of mail that took the most of it. */
  heaviest: string;
}

/** Keeps every owner's meters, and knows which of them have run in this tick. */
export class Ledger {
  readonly beacon = new Beacon();
  readonly #meters = new WeakMap<Owner, Map<string, Meter>>();
  readonly #scopeMeters = new WeakMap<Owner, ScopeMeters>();
  readonly #touched: Meter[] = [];

  meter(owner: Owner, label: string): Meter {
    if (owner.root !== owner) return this.#scopeMetersOf(owner.root).meter(owner, label);
    let meters = this.#meters.get(owner);
    if (meters === undefined) this.#meters.set(owner, (meters = new Map<string, Meter>()));
    const key = meters.size < MOST_METERS || meters.has(label) ? label : 'other work';
    let meter = meters.get(key);
    if (meter === undefined) {
      meter = new Meter(owner, key, owner.closed ? 0 : this.beacon.register(owner.id, key));
      meters.set(key, meter);
    }
    return meter;
  }

  /** Those of its scopes too. */
  metersOf(owner: Owner): Meter[] {
    return [...(this.#meters.get(owner)?.values() ?? []), ...(this.#scopeMeters.get(owner)?.all() ?? [])];
  }

  charge(meter: Meter, time: number): void {
    if (time <= 0) return;
    if (meter.current === 0) this.#touched.push(meter);
    meter.current += time;
  }

  /** Who has spent the unbooked time, heaviest first. */
  shares(): PluginShare[] {
    const shares = new Map<Owner, PluginShare>();
    for (const { owner, label, current } of this.#touched.toSorted((a, b) => b.current - a.current)) {
      const share = shares.get(owner);
      if (share === undefined) shares.set(owner, { id: owner.id, time: current, heaviest: label });
      else share.time += current;
    }
    return [...shares.values()].sort((a, b) => b.time - a.time);
  }

  book(tick: number | undefined): void {
    for (const meter of this.#touched) meter.book(tick);
    this.#touched.length = 0;
  }

  /** Frees the beacon slots of an owner that will run no more. */
  release(owner: Owner): void {
    for (const meter of this.metersOf(owner)) {
      this.beacon.release(meter.slot);
      meter.slot = 0;
    }
  }

  #scopeMetersOf(plugin: Owner): ScopeMeters {
    let meters = this.#scopeMeters.get(plugin);
    if (meters === undefined) this.#scopeMeters.set(plugin, (meters = new ScopeMeters(plugin, this.beacon)));
    return meters;
  }
}
