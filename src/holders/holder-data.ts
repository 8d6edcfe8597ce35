import { InvalidDataError, messageOf } from '../core/errors.js';
import { showPath } from '../core/text/path.js';
import { copyOf, Fields, type Stored } from '../data/stored.js';
import { updateContent } from '../data/serialization/updater.js';
import { DataContainer } from '../data/view.js';
import { CheckedValue } from './values/checked-value.js';
import type { HolderKind } from './keys/kinds.js';
import { RecordSize } from './saving/record-size.js';
import type { KindTable, StoreBinding } from './keys/registry.js';

const NOTHING_CACHED = new Map<string, unknown>();

/** One store's part of a record, brought to the current version and decoded. */
interface DecodedStore {
  content: Fields;
  readonly checkedValues: Map<string, CheckedValue | InvalidDataError>;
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
  /** How many streams have read it ahead, which keeps its lease in the same way until they are past it. */
  loans = 0;
  /** Until this real time, another server asks for its lease in vain. */
  keptUntil = 0;
  /** The moment of its latest change. */
  changedAt = 0;
  /** Why it takes no changes, while it is another server's to change. */
  lock: string | undefined;
  /** Set if the stored record cannot be read at all. Nothing may then be written over it. */
  failure: InvalidDataError | undefined;
  #sections: Map<string, DecodedStore> | undefined;
  #reported: Set<string> | undefined;
  /** It only grows, and is measured afresh when it reaches a limit. */
  #size = new RecordSize();
  /** Once a save has shared the record: the views that are the record's alone, and so may be changed in place. */
  #unshared: WeakSet<Fields> | undefined;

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

  /** `bytes` is the length of its encoded form. */
  replace(record: Fields, bytes: number, failure?: InvalidDataError): void {
    this.record = record;
    this.#size = new RecordSize(bytes);
    this.#unshared = undefined;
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
  find(binding: StoreBinding): CheckedValue | InvalidDataError | undefined {
    if (this.failure !== undefined) return this.failure;
    if (this.record.size === 0) return undefined;
    const section = this.#sectionOf(binding);
    return section.failure ?? section.checkedValues.get(binding.key.id);
  }

  /** The record as it is now, which later writes leave alone. Each copies only the views on the way to its value. */
  freeze(): Fields {
    const frozen = this.record;
    this.record = writable(frozen, (this.#unshared = new WeakSet()));
    return frozen;
  }

  /** Counts a value that is about to be put, or gives the limit that the record would then be over. */
  reserve(binding: StoreBinding, { stored }: CheckedValue): string | undefined {
    const section = this.#sectionOf(binding);
    const write = RecordSize.of(stored);
    const isInPlace = section.checkedValues.has(binding.key.id) && this.#isInRecord(binding, section.content);
    // A new key brings its path along, and an updated store all its content.
    const added = isInPlace ? write : this.#sizeAround(binding, section).plus(write);
    let size = this.#size.plus(added);
    if (size.excess(write) !== undefined) {
      size = RecordSize.of(this.#written(binding, section.content, stored, new WeakSet()).record);
      const excess = size.excess(write);
      // A record that an earlier version filled to the brim can still shrink.
      if (excess !== undefined && size.bytes > RecordSize.of(this.record).bytes) return excess;
    }
    this.#size = size;
    return undefined;
  }

  /** Sets or removes a value. If its whole store is unreadable, that is dropped. */
  put(binding: StoreBinding, checked: CheckedValue | undefined): void {
    const { key } = binding;
    const section = this.#sectionOf(binding);
    section.failure = undefined;
    const written = this.#written(binding, section.content, checked?.stored, this.#unshared);
    this.record = written.record;
    section.content = written.content;
    if (checked === undefined) section.checkedValues.delete(key.id);
    else section.checkedValues.set(key.id, checked);
    if (checked?.shared === undefined) this.values.delete(key.id);
    else this.values.set(key.id, checked.shared);
  }

  #written(
    binding: StoreBinding,
    before: Fields,
    value: Stored | undefined,
    unshared: WeakSet<Fields> | undefined,
  ): { record: Fields; content: Fields } {
    const { store, path } = binding;
    const content = withValue(before, path.parts, value, unshared);
    let { record } = this;
    if (content.size === 0) record = withValue(record, [store.id], undefined, unshared);
    else if (!this.#isInRecord(binding, before)) {
      record = withValue(record, [store.id], Fields.of(['version', 'content'], [store.version, content]), unshared);
    } else if (content !== before) record = withValue(record, [store.id, 'content'], content, unshared);
    return { record, content };
  }

  #isInRecord({ store }: StoreBinding, content: Fields): boolean {
    const saved = this.record.get(store.id);
    return saved instanceof Fields && saved.get('content') === content;
  }

  #sizeAround(binding: StoreBinding, { content }: DecodedStore): RecordSize {
    const path = RecordSize.of([binding.store.id, 'version', 'content', ...binding.path.parts].map((part) => [part]));
    return this.#isInRecord(binding, content) ? path : path.plus(RecordSize.of(content));
  }

  #sectionOf(binding: StoreBinding): DecodedStore {
    if (this.epoch !== this.table.epoch) {
      this.epoch = this.table.epoch;
      this.values = new Map();
      this.#sections = new Map();
    }
    let section = this.#sections!.get(binding.store.id);
    if (section === undefined) this.#sections!.set(binding.store.id, (section = this.#open(binding)));
    return section;
  }

  #open(binding: StoreBinding): DecodedStore {
    const { store } = binding;
    const saved = this.record.get(store.id);
    const checkedValues: DecodedStore['checkedValues'] = new Map();
    if (saved === undefined) return { content: new Fields(), checkedValues };
    try {
      const { content, isUpdated } = currentContent(binding, saved);
      for (const each of this.table.stores.get(store.id)!) {
        const stored = new DataContainer(content).find(each.path);
        if (stored === undefined) continue;
        try {
          checkedValues.set(each.key.id, CheckedValue.loaded(each, stored));
        } catch (error) {
          const where = `"${each.key.id}" at ${showPath([store.id, 'content', ...each.path.parts])}`;
          // The original must outlive an updater that gives bad values.
          if (isUpdated) throw new InvalidDataError(`After its updaters, ${where} is invalid: ${messageOf(error)}`);
          checkedValues.set(each.key.id, this.#report(each, where, error));
        }
      }
      for (const [id, checked] of checkedValues)
        if (checked instanceof CheckedValue && checked.shared !== undefined) this.values.set(id, checked.shared);
      return { content, checkedValues };
    } catch (error) {
      return {
        content: new Fields(),
        checkedValues: new Map(),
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

/** Sets or removes, and drops the views that a removal leaves empty. Gives `fields`, or its copy if it is shared. */
function withValue(
  fields: Fields,
  parts: readonly string[],
  value: Stored | undefined,
  unshared: WeakSet<Fields> | undefined,
  depth = 0,
): Fields {
  const name = parts[depth]!;
  const result = writable(fields, unshared);
  let item = value;
  if (depth < parts.length - 1) {
    const found = fields.get(name);
    item = withValue(found instanceof Fields ? found : new Fields(), parts, value, unshared, depth + 1);
    if (item.size === 0) item = undefined;
  }
  if (item === undefined) result.delete(name);
  else result.set(name, item);
  return result;
}

function writable(fields: Fields, unshared: WeakSet<Fields> | undefined): Fields {
  if (unshared === undefined || unshared.has(fields)) return fields;
  const copy = new Fields(fields.shape, fields.values.slice());
  copy.map = fields.map && new Map(fields.map);
  unshared.add(copy);
  return copy;
}
