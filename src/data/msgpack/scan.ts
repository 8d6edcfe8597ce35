import { InvalidDataError } from '../../core/errors.js';
import { MAX_BYTES, MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_LARGE, TOO_MANY } from '../limits.js';

/** For each marker from 0xc0 to 0xdf, the bytes of the number or length that follows it. An extension has -1. */
const FIELD_SIZES = [
  0, -1, 0, 0, 1, 2, 4, -1, -1, -1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, -1, -1, -1, -1, -1, 1, 2, 4, 2, 4, 2, 4,
];
/** The envelope is one level, and so is the tag around a number. */
const DEEPEST = MAX_DEPTH + 2;
/** A tagged number takes three items. */
const MOST_ITEMS = 3 * MAX_VALUES;

export function undecodable(reason: string): InvalidDataError {
  return new InvalidDataError(`Cannot decode the data: ${reason}.`);
}

/** Steps through msgpack without building its values. In bytes that are cut short, it moves past their end. */
export class MsgpackScanner {
  position = 0;
  /** Where the bytes of the last string or binary value start, unless it was a very short string. */
  contentStart = 0;

  constructor(private readonly bytes: Uint8Array) {}

  /** Moves past a plain value or the head of a list or a map. Returns how many values follow, or -1 for an extension. */
  enter(): number {
    const { bytes } = this;
    const marker = bytes[this.position++]!;
    if (marker < 0x80 || marker >= 0xe0) return 0;
    if (marker < 0xa0) return (marker & 0x0f) * (marker < 0x90 ? 2 : 1);
    const size = marker < 0xc0 ? marker & 0x1f : FIELD_SIZES[marker - 0xc0]!;
    if (size < 0) return -1;
    const start = this.position;
    this.position += size;
    if (marker < 0xc4 || (marker > 0xc6 && marker < 0xd9)) return 0;
    let length = 0;
    for (let at = start; at < this.position; at++) length = length * 256 + (bytes[at] ?? 0);
    if (marker >= 0xdc) return marker >= 0xde ? 2 * length : length;
    this.contentStart = this.position;
    this.position += length;
    return 0;
  }
}

/**
 * Why `bytes` is not one whole msgpack value within the limits, if it is not. This also keeps msgpackr from ever meeting
 * its own extensions, which build cycles, errors and code from their input.
 */
export function faultIn(bytes: Uint8Array): string | undefined {
  const end = bytes.length;
  if (end > MAX_BYTES) return TOO_LARGE;
  const scanner = new MsgpackScanner(bytes);
  const leftOutside: number[] = [];
  let [left, items, lists] = [1, 0, 0];
  while (scanner.position < end) {
    const length = scanner.enter();
    const at = scanner.position;
    if (length < 0) return `byte ${at - 1} (0x${bytes[at - 1]!.toString(16)}) starts nothing that the format uses`;
    if (length > end - at) break;
    left--;
    if (length > 0) {
      if (leftOutside.push(left) > DEEPEST) return TOO_DEEP;
      if ((items += length) > MOST_ITEMS || ++lists > MAX_VALUES) return TOO_MANY;
      left = length;
    }
    while (left === 0) {
      if (leftOutside.length === 0) return at === end ? undefined : `${end - at} more bytes follow its end`;
      left = leftOutside.pop()!;
    }
  }
  return `it is cut short, or a length in it is wrong (it has ${end} bytes)`;
}
