import { InvalidDataError, messageOf } from '../core/errors.js';
import { copyOf, Fields, type Stored } from '../data/stored.js';
import { showTrail } from '../data/trail.js';
import { updateContent } from '../data/updater.js';
import { DataContainer } from '../data/view.js';
import { Cell } from './cell.js';
import type { HolderKind } from './kinds.js';
import type { KindTable, StoreBinding } from './registry.js';

const NOTHING_CACHED = new Map<string, unknown>();

/** One store's part of a record, brought to the current version and decoded. */
interface Section {
  content: Fields;
  readonly cells: Map<string, Cell | InvalidDataError>;
  /** Why none of it can be used. */
  failure?: InvalidDataError;
}

/**
 * The data of one holder. `record` is the truth, and every write goes straight into it, so saving runs no plugin's
 * code and whatever nobody understands is written back as it came. All else is a cache.
 */
export class HolderData {
  /** `{ version, content }` by the store's id. */
  record = new Fields();
  /** The values that every reader can share, by the key's id. Valid while `epoch` is the table's. */
  values = NOTHING_CACHED;
  epoch = -1;
  /** A player's last known name. */
  name: string | undefined;
  /** The storage's count of the writes to this record; 0 if it has none. */
  revision = 0;
  /** Writes since the last one that the storage confirmed. */
  attempts = 0;
  /** Whether `record` came from the storage. */
  isLoaded = false;
  /** How many sessions and loads need it to stay with this server. */
  holds = 0;
  /** Whether a User was handed out for it, which keeps its lease until another server asks. */
  isLent = false;
  /** Why it takes no changes, while it is another server's to change. */
  lock: string | undefined;
  /** Set if the stored record cannot be read at all. Nothing may then be written over it. */
  failure: InvalidDataError | undefined;
  #sections: Map<string, Section> | undefined;
  #reported: Set<string> | undefined;

  /** Without `isKept` the data lasts only as long as its holder. */
  constructor(
    readonly kind: HolderKind,
    readonly id: string,
    readonly table: KindTable,
    readonly isKept: boolean,
  ) {}

  /** For messages. */
  get label(): string {
    if (this.kind === 'server') return this.id === 'server' ? 'the server' : this.id;
    return `${this.kind} ${this.name === undefined ? this.id : `${this.name} (${this.id})`}`;
  }

  /** Whether nothing at all is known of the holder. */
  get isBlank(): boolean {
    return this.name === undefined && this.record.size === 0 && this.failure === undefined;
  }

  replace(record: Fields, failure?: InvalidDataError): void {
    this.record = record;
    this.failure = failure;
    this.epoch = -1;
  }

  /** Decodes registered stores now, so that what cannot be read is reported at once. */
  open(storeIds = this.record.allKeys()): void {
    for (const id of storeIds) {
      const bindings = this.table.stores.get(id);
      if (bindings !== undefined && this.record.get(id) !== undefined) this.#sectionOf(bindings[0]!);
    }
  }

  /** The value, or the reason why what is stored cannot be read. */
  find(binding: StoreBinding): Cell | InvalidDataError | undefined {
    if (this.failure !== undefined) return this.failure;
    if (this.record.size === 0) return undefined;
    const section = this.#sectionOf(binding);
    return section.failure ?? section.cells.get(binding.key.id);
  }

  /** Sets or removes a value. If its whole store is unreadable, that is dropped. */
  put(binding: StoreBinding, cell: Cell | undefined): void {
    const { key, store, path } = binding;
    const section = this.#sectionOf(binding);
    section.failure = undefined;
    setAt(section.content, path.parts, cell?.stored);
    if (cell === undefined) section.cells.delete(key.id);
    else section.cells.set(key.id, cell);
    if (cell?.shared === undefined) this.values.delete(key.id);
    else this.values.set(key.id, cell.shared);

    if (section.content.size === 0) return this.record.delete(store.id);
    const saved = this.record.get(store.id);
    if (saved instanceof Fields && saved.get('content') === section.content) return;
    this.record.set(store.id, Fields.of(['version', 'content'], [store.version, section.content]));
  }

  #sectionOf(binding: StoreBinding): Section {
    if (this.epoch !== this.table.epoch) {
      this.epoch = this.table.epoch;
      this.values = new Map();
      this.#sections = new Map();
    }
    let section = this.#sections!.get(binding.store.id);
    if (section === undefined) this.#sections!.set(binding.store.id, (section = this.#open(binding)));
    return section;
  }

  #open(binding: StoreBinding): Section {
    const { store } = binding;
    const saved = this.record.get(store.id);
    const cells: Section['cells'] = new Map();
    if (saved === undefined) return { content: new Fields(), cells };
    try {
      const { content, isUpdated } = currentContent(binding, saved);
      for (const each of this.table.stores.get(store.id)!) {
        const stored = new DataContainer(content).find(each.path);
        if (stored === undefined) continue;
        try {
          cells.set(each.key.id, Cell.loaded(each, stored));
        } catch (error) {
          const where = `"${each.key.id}" at ${showTrail([store.id, 'content', ...each.path.parts])}`;
          // The original must outlive an updater that gives bad values.
          if (isUpdated) throw new InvalidDataError(`After its updaters, ${where} is invalid: ${messageOf(error)}`);
          cells.set(each.key.id, this.#report(each, where, error));
        }
      }
      for (const [id, cell] of cells)
        if (cell instanceof Cell && cell.shared !== undefined) this.values.set(id, cell.shared);
      return { content, cells };
    } catch (error) {
      return {
        content: new Fields(),
        cells: new Map(),
        failure: this.#report(binding, `the store "${store.id}"`, error),
      };
    }
  }

  #report({ owner }: StoreBinding, what: string, cause: unknown): InvalidDataError {
    const message = `Cannot read ${what} of ${this.label}, so it is kept as it is. ${messageOf(cause)}`;
    const error = new InvalidDataError(message, cause instanceof InvalidDataError ? undefined : { cause });
    if (!this.#reported?.has(message)) owner.report(error, 'reading stored data');
    (this.#reported ??= new Set()).add(message);
    return error;
  }
}

function currentContent({ store }: StoreBinding, saved: Stored): { content: Fields; isUpdated: boolean } {
  const version = saved instanceof Fields ? (saved.get('version') ?? 1) : undefined;
  const content = saved instanceof Fields ? saved.get('content') : undefined;
  if (!Number.isInteger(version) || !(content instanceof Fields)) {
    throw new InvalidDataError('It must be an object with a whole "version" and an object as "content".');
  }
  if (version === store.version) return { content, isUpdated: false };
  const updated = updateContent(store.id, new DataContainer(content), version as number, store.version, store.updaters);
  // The updater may have kept its view.
  return { content: copyOf(updated.fields), isUpdated: true };
}

/** Sets or removes, and drops the views that a removal leaves empty. */
function setAt(fields: Fields, parts: readonly string[], value: Stored | undefined, depth = 0): void {
  const name = parts[depth]!;
  if (depth === parts.length - 1) return value === undefined ? fields.delete(name) : fields.set(name, value);
  const found = fields.get(name);
  const child = found instanceof Fields ? found : new Fields();
  setAt(child, parts, value, depth + 1);
  if (child.size === 0) fields.delete(name);
  else fields.set(name, child);
}
