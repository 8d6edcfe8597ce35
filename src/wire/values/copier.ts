import { show } from '../../core/checks.js';
import { InvalidDataError, messageOf } from '../../core/errors.js';
import { stepText } from '../../core/text/path.js';
import { DataView, encode, type DataManager } from '../../data/index.js';
import { describeError, isError } from './errors.js';
import { Refusal } from './refusal.js';
import { isRecordKey, type Shapes } from './shapes.js';
import { BINARY_TYPES, Tag } from './tags.js';
import { createWriter, takeCopy, writeInlineRecord, writeUndefined, type Copy } from './writer.js';

const VALUE_DEPTH_LIMIT = 128;
const VALUE_BYTES_LIMIT = 64 * 2 ** 20;
/** The levels that a chain of causes may take. Each level of it recovers and walks on, so it gets few. */
const ERROR_DEPTH = 16;

/**
 * Checks a value and writes it as msgpack, in one walk. msgpackr reads it, and `revive` restores what msgpack has no
 * type for. msgpackr's own writer changes some values silently, and a second walk to prevent that doubled the cost.
 */
export class Copier {
  readonly #data: DataManager;
  readonly #writer = createWriter();
  #shapes: Shapes | undefined;
  #hasTags = false;
  #isWriting = false;

  constructor(data: DataManager) {
    this.#data = data;
  }

  /** `root` and `subject` place a refusal, as in "In `job save`, `args`[0].x is…". See `pack` for `shapes`. */
  copy(value: unknown, root: string, subject: string, shapes?: Shapes): Copy {
    // A getter or a toContainer() may itself call a job.
    if (this.#isWriting) return new Copier(this.#data).copy(value, root, subject, shapes);
    this.#shapes = shapes;
    this.#hasTags = false;
    this.#isWriting = true;
    try {
      if (root === 'args' && Array.isArray(value)) this.#writeList(value as unknown[], 1);
      else this.#write(value, 0);
      this.#checkSize(0);
      return takeCopy(this.#writer, this.#hasTags);
    } catch (error) {
      this.#writer.length = 0;
      throw error instanceof Refusal ? error.toError(root, subject) : error;
    } finally {
      this.#isWriting = false;
    }
  }

  /** When the last large value outgrew its first buffer, which is as good as when its copy began. */
  get grewAt(): number {
    return this.#writer.grewAt;
  }

  /** As `copy`, for something that was thrown. It never throws: what cannot cross is replaced by the reason why. */
  copyThrown(thrown: unknown, subject: string): Copy {
    try {
      return this.copy(thrown, 'error', subject);
    } catch (error) {
      return this.copy(new InvalidDataError(messageOf(error)), 'error', subject);
    }
  }

  #write(value: unknown, depth: number): void {
    if (typeof value === 'number') this.#writer.number(value);
    else if (typeof value === 'string') this.#writeString(value);
    else if (typeof value === 'boolean') this.#writer.boolean(value);
    else if (value === null) this.#writer.byte(0xc0);
    else if (typeof value === 'object') this.#writeObject(value, depth + 1);
    else if (value === undefined) writeUndefined(this.#writer);
    else if (typeof value !== 'bigint') {
      throw new Refusal(`is a ${typeof value}, which cannot cross threads. Send plain data in its place.`);
    } else if (BigInt.asIntN(64, value) === value) this.#writer.int64(value);
    else this.#writeTagged(Tag.BigInt, value.toString(), depth);
  }

  #writeString(value: string): void {
    this.#checkSize(value.length);
    if (this.#writer.string(value)) return;
    this.#tag(Tag.String);
    this.#writer.binary(Buffer.from(value, 'utf16le'));
  }

  #writeObject(value: object, depth: number): void {
    if (depth > VALUE_DEPTH_LIMIT)
      throw new Refusal(`is nested more than ${VALUE_DEPTH_LIMIT} levels deep. Flatten it.`);
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === Object.prototype) this.#writeRecord(value as Record<string, unknown>, depth);
    else if (prototype === Array.prototype) this.#writeList(value as unknown[], depth);
    else this.#writeInstance(value, prototype, depth);
  }

  #writeList(list: unknown[], depth: number): void {
    const { length } = list;
    this.#checkSize(length);
    this.#writer.list(length);
    let index = 0;
    try {
      for (; index < length; index++) this.#write(list[index], depth);
    } catch (error) {
      throw Refusal.via(error, `[${index}]`, list);
    }
  }

  #writeRecord(record: Record<string, unknown>, depth: number): void {
    if (Object.getOwnPropertySymbols(record).some(isEnumerableIn, record)) {
      throw new Refusal('has a symbol as a key, which cannot cross threads. Use a string.');
    }
    let keys = this.#shapes?.lastShared;
    let id = this.#shapes?.lastId ?? 0;
    if (keys === undefined || !hasKeys(record, keys)) {
      keys = Object.keys(record);
      id = this.#shapes?.idOf(keys) ?? 0;
    }
    this.#checkSize(0);
    if (id !== 0) this.#writer.byte(id);
    else if (keys.every(isRecordKey)) writeInlineRecord(this.#writer, keys);
    else {
      this.#tag(Tag.Entries);
      this.#writer.list(2);
      this.#writeList(keys, depth);
      this.#writer.list(keys.length);
    }
    let index = 0;
    try {
      // V8 reads the values far faster in this kind of loop. It ends early if a getter has changed the keys.
      for (const key in record) {
        if (key !== keys[index]) break;
        this.#write(record[key], depth);
        index++;
      }
      for (; index < keys.length; index++) this.#write(record[keys[index]!], depth);
    } catch (error) {
      throw Refusal.via(error, stepText(keys[index]!, 'code'), record);
    }
  }

  #writeInstance(value: object, prototype: object | null, depth: number): void {
    if (value instanceof DataView) return this.#writeBytes(Tag.View, undefined, encode(value));
    if (prototype === Date.prototype) return this.#writeTagged(Tag.Date, (value as Date).getTime(), depth);
    if (prototype === Set.prototype) return this.#writeSet(value as Set<unknown>, depth);
    if (prototype === Map.prototype) return this.#writeMap(value as Map<unknown, unknown>, depth);
    if (prototype === null) {
      this.#tag(Tag.NullPrototype);
      return this.#writeRecord(value as Record<string, unknown>, depth);
    }
    const binary = BINARY_TYPES.findIndex((type) => type.prototype === prototype);
    if (binary >= 0) return this.#writeBytes(Tag.Binary, binary, bytesOf(value));
    const typeName = this.#data.typeNameOf(value);
    if (typeName !== undefined)
      return this.#writeBytes(Tag.Serializable, typeName, encode(this.#data.serialize(value)));
    if (!isError(value)) throw Refusal.ofInstance(value);
    this.#writeError(value, Math.max(depth, VALUE_DEPTH_LIMIT - 2 * ERROR_DEPTH));
  }

  #writeSet(set: Set<unknown>, depth: number): void {
    const items = [...set];
    this.#tag(Tag.Set);
    this.#writeList(items, depth);
  }

  #writeMap(map: Map<unknown, unknown>, depth: number): void {
    const entries = [...map];
    this.#checkSize(entries.length);
    this.#tag(Tag.Map);
    this.#writer.list(entries.length * 2);
    for (const [key, value] of entries) {
      try {
        this.#write(key, depth);
        this.#write(value, depth);
      } catch (error) {
        throw Refusal.via(error, `.get(${show(key)})`, map);
      }
    }
  }

  /** An error must arrive whatever it holds, so a part that cannot cross (a socket, a cycle) becomes its description. */
  #writeError(error: Error, depth: number): void {
    describeError(error, (className, fields) => {
      this.#tag(Tag.Error);
      this.#writer.list(1 + fields.length);
      this.#writer.string(className);
      for (const [name, part, isEnumerable] of fields) {
        this.#writer.list(3);
        this.#writeString(name);
        const { length } = this.#writer;
        try {
          this.#write(part, depth + 1);
        } catch {
          this.#writer.length = length;
          this.#writeString(isError(part) ? `${part.name}: ${part.message}` : show(part));
        }
        this.#write(isEnumerable, depth);
      }
    });
  }

  #writeBytes(tag: number, type: string | number | undefined, bytes: Uint8Array): void {
    this.#checkSize(bytes.length);
    this.#tag(tag);
    this.#writer.list(2);
    this.#write(type, 0);
    this.#writer.binary(bytes);
  }

  #writeTagged(tag: number, value: unknown, depth: number): void {
    this.#tag(tag);
    this.#write(value, depth);
  }

  #tag(tag: number): void {
    this.#hasTags = true;
    // A map of one entry, whose value follows.
    this.#writer.field(0x81, tag, 1);
  }

  #checkSize(toCome: number): void {
    if (this.#writer.length + toCome <= VALUE_BYTES_LIMIT) return;
    throw new Refusal(`takes the value past the limit of ${VALUE_BYTES_LIMIT / 2 ** 20} MiB. Send it in parts.`);
  }
}

/** Objects mostly come in runs of one shape, and this tells so without making a list of keys. */
function hasKeys(record: object, keys: string[]): boolean {
  let index = 0;
  for (const key in record) if (key !== keys[index++]) return false;
  return index === keys.length;
}

function isEnumerableIn(this: object, key: symbol): boolean {
  return Object.prototype.propertyIsEnumerable.call(this, key);
}

function bytesOf(binary: object): Uint8Array {
  if (!ArrayBuffer.isView(binary)) return new Uint8Array(binary as ArrayBuffer);
  return new Uint8Array(binary.buffer, binary.byteOffset, binary.byteLength);
}
