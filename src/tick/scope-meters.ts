import type { Owner } from '../core/ownership/owner.js';
import type { Beacon } from './beacon.js';
import { Meter } from './meter.js';

/** For each plugin, beside the meters of its own work. */
const MOST_METERS = 256;

/**
 * The meters of one plugin's scopes. Scopes of one name share theirs. A closed scope stays in the timings until its place
 * is needed, so that a plugin which numbers its rounds for ever still sees the latest by name.
 */
export class ScopeMeters {
  readonly #plugin: Owner;
  readonly #beacon: Beacon;
  /** By label, each with the open scopes that use it. */
  readonly #named = new Map<string, { meter: Meter; users: Set<Owner> }>();
  /** The labels that no open scope uses, oldest first. */
  readonly #unused = new Set<string>();
  #others: Meter | undefined;

  constructor(plugin: Owner, beacon: Beacon) {
    this.#plugin = plugin;
    this.#beacon = beacon;
  }

  all(): Meter[] {
    const named = [...this.#named.values()].map(({ meter }) => meter);
    return this.#others === undefined ? named : [...named, this.#others];
  }

  meter(scope: Owner, work: string): Meter {
    const label = `${scope.scopeName}: ${work}`;
    let entry = this.#named.get(label);
    if (entry === undefined) {
      if (this.#named.size >= MOST_METERS && !this.#retireOne()) return this.#rest();
      this.#named.set(label, (entry = { meter: this.#make(label), users: new Set() }));
    }
    const { meter, users } = entry;
    if (users.has(scope)) return meter;
    users.add(scope);
    this.#unused.delete(label);
    scope.own(() => {
      if (users.delete(scope) && users.size === 0) this.#unused.add(label);
    });
    return meter;
  }

  #retireOne(): boolean {
    const [label] = this.#unused;
    if (label === undefined) return false;
    const { meter } = this.#named.get(label)!;
    this.#unused.delete(label);
    this.#named.delete(label);
    this.#rest().absorb(meter);
    this.#beacon.release(meter.slot);
    meter.slot = 0;
    return true;
  }

  #rest(): Meter {
    return (this.#others ??= this.#make('other scopes'));
  }

  #make(label: string): Meter {
    const plugin = this.#plugin;
    return new Meter(plugin, label, plugin.closed ? 0 : this.#beacon.register(plugin.id, label));
  }
}
