import { StringDecoder } from 'node:string_decoder';
import type { Unpackr } from 'msgpackr';
import { realNow } from '../../core/process/time.js';
import type { DataManager } from '../../data/index.js';
import { MsgpackScanner } from '../../data/msgpack/scan.js';
import { bodyStart, readerOf, shapesOf } from './pack.js';
import { revive, untag } from './revive.js';
import { Tag } from './tags.js';
import { EXTENSION, FIRST_RECORD_ID } from './writer.js';

/** A message up to this size is decoded in one piece, in a few milliseconds at worst. */
export const LARGE_MESSAGE_BYTES = 384 * 1024;
const PIECE_BYTES = 16 * 1024;
const PIECE_ITEMS = 256;
const TEXT_PIECE_BYTES = 128 * 1024;

type Steps<Result> = Generator<void, Result, void>;

/**
 * Decodes a message a piece at a time, so that the tick can stop between pieces. msgpackr reads each run of small values,
 * and the lists and objects that are too large for a piece are put together here.
 */
export class LargeMessage {
  /** What `unpack` would give, with every value revived. It is empty until `read` has returned true. */
  values: unknown[] = [];
  readonly #bytes: Buffer;
  readonly #reader: Unpackr;
  readonly #shapes: string[][];
  readonly #data: DataManager;
  readonly #steps = this.#readAll();
  /** The lists, objects and tags that were too large for a piece. */
  readonly #large = new Set<unknown>();
  readonly #failures = new Map<number, unknown>();
  readonly #scanner: MsgpackScanner;
  #hasTags = false;

  constructor(buffer: Buffer, offset: number, data: DataManager) {
    this.#bytes = buffer;
    this.#scanner = new MsgpackScanner(buffer);
    this.#scanner.position = bodyStart(buffer, offset);
    this.#reader = readerOf(buffer, offset);
    this.#shapes = shapesOf(buffer, offset);
    this.#data = data;
  }

  /** Works for about `ms`, and returns whether all is read. */
  read(ms: number): boolean {
    const until = realNow() + ms;
    while (this.#steps.next().done !== true) if (realNow() >= until) return false;
    return true;
  }

  /** Throws what `revive` threw for one of the values. */
  assertRevived(index: number): void {
    if (this.#failures.has(index)) throw this.#failures.get(index);
  }

  *#readAll(): Steps<void> {
    const values = (yield* this.#readLarge()) as unknown[];
    for (let index = 0; this.#hasTags && index < values.length; index++) {
      try {
        values[index] = yield* this.#revive(values[index]);
      } catch (error) {
        this.#failures.set(index, error);
      }
      yield;
    }
    this.values = values;
  }

  *#readLarge(): Steps<unknown> {
    const marker = this.#bytes[this.#scanner.position]!;
    const count = this.#enter();
    const { contentStart } = this.#scanner;
    if (marker === 0xda || marker === 0xdb) return yield* this.#readText(contentStart);
    if (marker === 0xc5 || marker === 0xc6) return this.#bytes.subarray(contentStart, this.#scanner.position);
    const parts = yield* this.#readValues(count);
    let value: unknown = parts;
    if (marker === 0x81) value = new Map([parts as [number, unknown]]);
    else if (marker === EXTENSION) value = yield* recordOf(parts.splice(0, count / 2) as string[], parts);
    else if (marker < 0x80) value = yield* recordOf(this.#shapes[marker - FIRST_RECORD_ID]!, parts);
    this.#large.add(value);
    return value;
  }

  *#readText(start: number): Steps<string> {
    const decoder = new StringDecoder();
    let text = '';
    for (let at = start; at < this.#scanner.position; at += TEXT_PIECE_BYTES) {
      text += decoder.write(this.#bytes.subarray(at, Math.min(at + TEXT_PIECE_BYTES, this.#scanner.position)));
      yield;
    }
    return text;
  }

  *#readValues(count: number): Steps<unknown[]> {
    const values: unknown[] = [];
    while (values.length < count) {
      const start = this.#scanner.position;
      let fitting = 0;
      while (values.length + fitting < count && this.#skip(start + PIECE_BYTES)) fitting++;
      if (fitting === 0) values.push(yield* this.#readLarge());
      else for (const value of this.#unpackRun(start, fitting)) values.push(value);
      yield;
    }
    return values;
  }

  #unpackRun(start: number, count: number): unknown[] {
    const list = Buffer.allocUnsafeSlow(5 + this.#scanner.position - start);
    list[0] = 0xdd;
    list.writeUInt32BE(count, 1);
    this.#bytes.copy(list, 5, start, this.#scanner.position);
    return this.#reader.unpack(list) as unknown[];
  }

  /** Moves past one value, if it ends by `limit`. */
  #skip(limit: number): boolean {
    const start = this.#scanner.position;
    for (let left = 1; left > 0 && this.#scanner.position <= limit; left--) left += this.#enter();
    if (this.#scanner.position <= limit) return true;
    this.#scanner.position = start;
    return false;
  }

  /** Moves past a plain value or the head of a container, and returns how many values that holds. */
  #enter(): number {
    const scanner = this.#scanner;
    const marker = this.#bytes[scanner.position]!;
    const count = scanner.enter();
    if (marker < 0x80) return marker < FIRST_RECORD_ID ? 0 : this.#shapes[marker - FIRST_RECORD_ID]!.length;
    if (marker === 0x81) this.#hasTags = true;
    if (marker !== EXTENSION) return count;
    scanner.position += 2;
    // Either `undefined`, or a record that lists its keys before its values.
    return this.#bytes[scanner.position - 2] === 0 ? 0 : 2 * scanner.enter();
  }

  *#revive(value: unknown): Steps<unknown> {
    if (!this.#large.has(value)) return revive(value, this.#data);
    if (value instanceof Map) return yield* this.#untag(...[...(value as Map<number, unknown>)][0]!);
    const holder = value as Record<string | number, unknown>;
    const keys = Array.isArray(value) ? value.keys() : Object.keys(holder);
    let done = 0;
    for (const key of keys) {
      const part = holder[key];
      holder[key] = this.#large.has(part) ? yield* this.#revive(part) : revive(part, this.#data);
      if (++done % (PIECE_ITEMS / 8) === 0) yield;
    }
    return value;
  }

  *#untag(tag: number, packed: unknown): Steps<unknown> {
    if (tag === Tag.NullPrototype) return Object.setPrototypeOf(yield* this.#revive(packed), null);
    if (tag !== Tag.Map && tag !== Tag.Set && tag !== Tag.Entries) return untag(tag, packed, this.#data);
    const parts = (yield* this.#revive(packed)) as unknown[];
    if (tag === Tag.Entries) return yield* recordOf(...(parts as [string[], unknown[]]));
    const collection = tag === Tag.Map ? new Map<unknown, unknown>() : new Set<unknown>();
    for (let index = 0, done = 1; index < parts.length; done++) {
      if (collection instanceof Map) collection.set(parts[index++], parts[index++]);
      else collection.add(parts[index++]);
      if (done % PIECE_ITEMS === 0) yield;
    }
    return collection;
  }
}

function* recordOf(keys: string[], values: unknown[]): Steps<Record<string, unknown>> {
  const record: Record<string, unknown> = {};
  for (const [index, key] of keys.entries()) {
    const value = values[index];
    if (key !== '__proto__') record[key] = value;
    else Object.defineProperty(record, key, { value, writable: true, enumerable: true, configurable: true });
    if (index % PIECE_ITEMS === 0) yield;
  }
  return record;
}
