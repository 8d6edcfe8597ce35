import { show } from '../core/checks.js';
import { InvalidDataError, messageOf } from '../core/errors.js';
import { DataView, encode, type DataManager } from '../data/index.js';
import { describeError, isError } from './errors.js';
import { BINARY_TYPES, Tag, tagged } from './tags.js';

export const VALUE_DEPTH_LIMIT = 128;
export const VALUE_BYTES_LIMIT = 64 * 2 ** 20;
/** An object with more keys is a dictionary, for which a record definition would be wasted. */
const MOST_RECORD_KEYS = 64;
const SCALAR_BYTES = 8;

/** Why a value cannot cross. Each level adds its step to the path as the walk unwinds. */
class Refusal {
  readonly steps: { step: string; holder: object }[] = [];

  constructor(readonly problem: string) {}
}

/** What is known of a copy. */
export interface Copied {
  /** Its estimated size. */
  readonly bytes: number;
  /** Whether it needs reviving. */
  readonly hasTags: boolean;
}

/** Checks a value and copies it into a form that msgpackr carries unchanged. `revive` undoes it. */
export class Copier implements Copied {
  // These two describe the last copy.
  bytes = 0;
  hasTags = false;
  readonly #data: DataManager;
  #bytes = 0;
  #hasTags = false;

  constructor(data: DataManager) {
    this.#data = data;
  }

  /** `root` and `subject` place a refusal, as in "`args`[0].x of `job save`". */
  copy(value: unknown, root: string, subject: string): unknown {
    // A getter or a toContainer() may itself call a job.
    const outerBytes = this.#bytes;
    const outerTags = this.#hasTags;
    this.#bytes = 0;
    this.#hasTags = false;
    try {
      const copy = this.#copy(value, 0);
      this.#checkSize();
      this.bytes = this.#bytes;
      this.hasTags = this.#hasTags;
      return copy;
    } catch (error) {
      throw error instanceof Refusal ? explain(error, root, subject) : error;
    } finally {
      this.#bytes = outerBytes;
      this.#hasTags = outerTags;
    }
  }

  /** As `copy`, for something that was thrown. It never throws: what cannot cross is replaced by the reason why. */
  copyThrown(thrown: unknown, subject: string): unknown {
    try {
      return this.copy(thrown, 'error', subject);
    } catch (error) {
      return this.copy(new InvalidDataError(messageOf(error)), 'error', subject);
    }
  }

  #copy(value: unknown, depth: number): unknown {
    this.#bytes += SCALAR_BYTES;
    switch (typeof value) {
      case 'string':
        this.#bytes += value.length;
        return value.isWellFormed() ? value : this.#tag(Tag.String, Buffer.from(value, 'utf16le'));
      case 'number':
        return value === 0 && 1 / value < 0 ? this.#tag(Tag.NegativeZero, 0) : value;
      case 'boolean':
      case 'undefined':
        return value;
      case 'object':
        return value === null ? null : this.#copyObject(value, depth + 1);
      case 'bigint':
        return BigInt.asIntN(64, value) === value ? value : this.#tag(Tag.BigInt, this.#copy(value.toString(), depth));
      default:
        throw new Refusal(`is a ${typeof value}, which cannot cross threads. Send plain data in its place.`);
    }
  }

  #copyObject(value: object, depth: number): unknown {
    if (depth > VALUE_DEPTH_LIMIT)
      throw new Refusal(`is nested more than ${VALUE_DEPTH_LIMIT} levels deep. Flatten it.`);
    this.#checkSize();
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === Object.prototype) return this.#copyRecord(value as Record<string, unknown>, depth);
    if (prototype === Array.prototype) return this.#copyList(value as unknown[], depth);
    return this.#copyInstance(value, prototype, depth);
  }

  #copyList(list: unknown[], depth: number): unknown[] {
    if (list.length * SCALAR_BYTES > VALUE_BYTES_LIMIT) throw tooLarge();
    const copy = list.slice();
    let index = 0;
    try {
      for (; index < copy.length; index++) copy[index] = this.#copy(copy[index], depth);
    } catch (error) {
      throw withStep(error, `[${index}]`, list);
    }
    return copy;
  }

  #copyRecord(record: Record<string, unknown>, depth: number): unknown {
    const copy = { ...record };
    let keys = 0;
    let isAwkward = false;
    let key = '';
    try {
      for (key in copy) {
        const field = copy[key];
        const copied = this.#copy(field, depth);
        if (copied !== field) copy[key] = copied;
        keys++;
        this.#bytes += key.length;
        isAwkward ||= key === '__proto__' || key === 'constructor' || !key.isWellFormed();
      }
    } catch (error) {
      throw withStep(error, /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${show(key)}]`, record);
    }
    if (Object.getOwnPropertySymbols(copy).length > 0) {
      throw new Refusal('has a symbol as a key, which cannot cross threads. Use a string.');
    }
    return isAwkward || keys > MOST_RECORD_KEYS ? this.#entries(Tag.Entries, copy) : copy;
  }

  #entries(tag: number, copy: object): unknown {
    return this.#tag(tag, [Object.keys(copy).map((key) => this.#copy(key, 0)), Object.values(copy)]);
  }

  #copyInstance(value: object, prototype: object | null, depth: number): unknown {
    if (value instanceof DataView) return this.#tag(Tag.View, this.#counted(encode(value)));
    if (prototype === null)
      return this.#tag(Tag.BareEntries, this.#copyRecord(value as Record<string, unknown>, depth));
    if (prototype === Date.prototype) return this.#tag(Tag.Date, (value as Date).getTime());
    if (prototype === Set.prototype) return this.#tag(Tag.Set, this.#copyList([...(value as Set<unknown>)], depth));
    if (prototype === Map.prototype) return this.#copyMap(value as Map<unknown, unknown>, depth);
    const binary = BINARY_TYPES.findIndex((type) => type.prototype === prototype);
    if (binary >= 0) return this.#tag(Tag.Binary, [binary, Buffer.from(this.#counted(bytesOf(value)))]);
    const typeName = this.#data.typeNameOf(value);
    if (typeName !== undefined) {
      return this.#tag(Tag.Serializable, [typeName, this.#counted(encode(this.#data.serialize(value)))]);
    }
    if (isError(value))
      return this.#tag(
        Tag.Error,
        describeError(value, (part) => this.#copyOrShow(part, depth)),
      );
    throw new Refusal(problemWith(value));
  }

  #copyMap(map: Map<unknown, unknown>, depth: number): unknown {
    const parts: unknown[] = [];
    for (const [key, value] of map) {
      try {
        parts.push(this.#copy(key, depth), this.#copy(value, depth));
      } catch (error) {
        throw withStep(error, `.get(${show(key)})`, map);
      }
    }
    return this.#tag(Tag.Map, parts);
  }

  /** An error must arrive whatever it holds, so a part that cannot cross (a socket, a cycle) becomes its description. */
  #copyOrShow(part: unknown, depth: number): unknown {
    const bytes = this.#bytes;
    try {
      // Errors that refer to each other get a short leash, since each level here recovers and walks on.
      return this.#copy(part, isError(part) ? Math.max(depth, VALUE_DEPTH_LIMIT - 12) : depth);
    } catch {
      this.#bytes = bytes;
      return this.#copy(isError(part) ? `${part.name}: ${part.message}` : show(part), depth);
    }
  }

  #counted(bytes: Uint8Array): Uint8Array {
    this.#bytes += bytes.length;
    this.#checkSize();
    return bytes;
  }

  #tag(tag: number, parts: unknown): unknown {
    this.#hasTags = true;
    return tagged(tag, parts);
  }

  #checkSize(): void {
    if (this.#bytes > VALUE_BYTES_LIMIT) throw tooLarge();
  }
}

function bytesOf(binary: object): Uint8Array {
  if (!ArrayBuffer.isView(binary)) return new Uint8Array(binary as ArrayBuffer);
  return new Uint8Array(binary.buffer, binary.byteOffset, binary.byteLength);
}

function tooLarge(): Refusal {
  return new Refusal(`takes the value past the limit of ${VALUE_BYTES_LIMIT / 2 ** 20} MiB. Send it in parts.`);
}

function problemWith(instance: object): string {
  const { constructor, snapshot, then } = instance as Record<string, unknown>;
  if (typeof then === 'function') return 'is a promise. Await it, and send its value.';
  const name = (typeof constructor === 'function' && constructor.name) || 'an unnamed class';
  const fix =
    typeof snapshot === 'function'
      ? 'Send its snapshot() in its place.'
      : 'Send plain data, or make it a DataSerializable and register it with dataManager.registerBuilder().';
  return `is an instance of ${name}, which cannot cross threads. ${fix}`;
}

function withStep(error: unknown, step: string, holder: object): unknown {
  if (error instanceof Refusal) error.steps.unshift({ step, holder });
  return error;
}

function explain({ steps, problem }: Refusal, root: string, subject: string): InvalidDataError {
  const loopAt = steps.findIndex(({ holder }, index) => steps.findIndex((step) => step.holder === holder) < index);
  const shown = steps.slice(0, loopAt >= 0 ? loopAt : 16).map(({ step }) => step);
  const path = root + shown.join('') + (loopAt < 0 && steps.length > shown.length ? '…' : '');
  const reason = loopAt >= 0 ? 'refers back to a value that holds it. Remove the cycle.' : problem;
  return Object.assign(new InvalidDataError(`In ${subject}, ${path} ${reason}`), { path });
}
