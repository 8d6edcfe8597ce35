import type { TickScope } from '../tick/scope.js';
import type { CheckedValue } from './values/checked-value.js';
import { HolderData } from './holder-data.js';
import type { DataHolder } from './holder.js';
import type { Key } from './keys/key.js';
import type { HolderKind } from './keys/kinds.js';
import { DataRegistry, type StoreBinding } from './keys/registry.js';
import type { DataStore } from './keys/store.js';

/** A change that is about to be made. */
export interface DataChange {
  readonly holder: DataHolder;
  /** The key as it was registered. Compare by `id`. */
  readonly key: Key;
  readonly previous: unknown;
  /** Undefined for a removal. */
  readonly value: unknown;
}

/** Lets listeners veto changes. */
export interface ChangeGate {
  readonly isWatched: boolean;
  allows(change: DataChange): boolean;
}

/** What the holders of one server share. It makes sure that a stored record has one copy in memory. */
export class Holders {
  readonly registry = new DataRegistry();
  /** Called before each change to data that is kept. */
  beforeChange: (data: HolderData) => void = () => {};
  /** Why data that is kept takes no changes just now, although it is this server's. */
  whyPaused: (data: HolderData) => string | undefined = () => undefined;
  /** Set once the last save has begun. */
  isClosed = false;
  readonly #known = new Map<string, WeakRef<HolderData>>();
  readonly #collected = new FinalizationRegistry<string>((name) => {
    if (this.#known.get(name)?.deref() === undefined) this.#known.delete(name);
  });
  /** Worlds and entities appear without a wait, so whatever is stored for them stays in memory. */
  readonly #residents = new Set<HolderData>();

  constructor(
    readonly scope: TickScope,
    readonly gate: ChangeGate,
  ) {}

  /** Data that is never saved. */
  transient(kind: HolderKind, id: string): HolderData {
    return new HolderData(kind, id, this.registry.tables[kind], false);
  }

  /** The one copy of a record, for as long as anything refers to it. */
  kept(kind: HolderKind, id: string): HolderData {
    const name = `${kind} ${id}`;
    let data = this.#known.get(name)?.deref();
    if (data === undefined) {
      data = new HolderData(kind, id, this.registry.tables[kind], true);
      this.#known.set(name, new WeakRef(data));
      this.#collected.register(data, name);
    }
    return data;
  }

  /** Every player whose data is in memory. */
  players(): HolderData[] {
    return [...this.#known.values()].flatMap((known) => known.deref() ?? []).filter(({ kind }) => kind === 'player');
  }

  /** Why the data takes no changes, if it does not. */
  lockOf(data: HolderData): string | undefined {
    return data.lock ?? (data.isKept ? this.whyPaused(data) : undefined);
  }

  /** Sets or removes a stored value. */
  put(data: HolderData, binding: StoreBinding, checked: CheckedValue | undefined): void {
    if (data.isKept) this.beforeChange(data);
    data.put(binding, checked);
    // An emptied entity's record is deleted by the next save, which needs it no longer than that.
    if (data.kind === 'entity' && data.record.size === 0) this.#residents.delete(data);
    else if (data.isKept) this.retain(data);
  }

  /** Decodes what the server, its worlds and its entities have in these stores. */
  open(stores: readonly DataStore[]): void {
    const ids = stores.map(({ id }) => id);
    for (const data of this.#residents) data.open(ids);
  }

  retain(data: HolderData): void {
    if (data.kind === 'player') return;
    if (data.record.size > 0 || data.revision > 0) this.#residents.add(data);
    else this.#residents.delete(data);
  }
}
