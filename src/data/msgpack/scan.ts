import { InvalidDataError } from '../../core/errors.js';
import { MAX_BYTES, MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_LARGE, TOO_MANY } from '../limits.js';

/** The bytes that follow each marker from 0xca (float 32) to 0xd3 (int 64). */
const NUMBER_SIZES = [4, 8, 1, 2, 4, 8, 1, 2, 4, 8];
/** The envelope is one level, and so is the tag around a number. */
const DEEPEST = MAX_DEPTH + 2;
/** A tagged number takes three items. */
const MOST_ITEMS = 3 * MAX_VALUES;

const itemsLeftOutside = new Uint32Array(DEEPEST);

export function undecodable(reason: string): InvalidDataError {
  return new InvalidDataError(`Cannot decode the data: ${reason}.`);
}

/**
 * Why `bytes` is not one whole msgpack value of arrays and scalars (and maps, if allowed) within the limits, if it is not.
 * This keeps msgpackr from ever meeting its own extensions, which build cycles, errors and code from their input.
 */
export function faultIn(bytes: Uint8Array, allowMaps = false): string | undefined {
  const end = bytes.length;
  if (end > MAX_BYTES) return TOO_LARGE;
  let at = 0;
  let depth = 0;
  let left = 1;
  let items = 0;
  let arrays = 0;
  while (at < end) {
    const marker = bytes[at++]!;
    let length = -1;
    if (marker < 0x80 || marker >= 0xe0 || marker === 0xc2 || marker === 0xc3) {
      // The marker is the whole value.
    } else if (marker >= 0xa0 && marker < 0xc0) at += marker - 0xa0;
    else if (marker >= 0x90 && marker < 0xa0) length = marker - 0x90;
    else if (allowMaps && marker < 0x90) length = 2 * (marker - 0x80);
    else if (allowMaps && marker === 0xc0) length = 0;
    else if (marker >= 0xca && marker <= 0xd3) at += NUMBER_SIZES[marker - 0xca]!;
    else {
      const width = marker >= 0xde && !allowMaps ? 0 : widthOfLength(marker);
      if (width === 0) return `byte ${at - 1} (0x${marker.toString(16)}) starts nothing that the format uses`;
      if (at + width > end) break;
      let size = 0;
      for (const stop = at + width; at < stop; at++) size = size * 256 + bytes[at]!;
      if (marker >= 0xdc) length = marker >= 0xde ? 2 * size : size;
      else at += size;
    }
    if (at > end || length > end - at) break;
    left--;
    if (length > 0) {
      if (depth === DEEPEST) return TOO_DEEP;
      if ((items += length) > MOST_ITEMS || ++arrays > MAX_VALUES) return TOO_MANY;
      itemsLeftOutside[depth++] = left;
      left = length;
    }
    while (left === 0) {
      if (depth === 0) return at === end ? undefined : `${end - at} more bytes follow its end`;
      left = itemsLeftOutside[--depth]!;
    }
  }
  return `it is cut short, or a length in it is wrong (it has ${end} bytes)`;
}

/** The size of the length field of a bin, a str, an array or a map, or 0 for any other marker. */
function widthOfLength(marker: number): number {
  if (marker === 0xc4 || marker === 0xd9) return 1;
  if (marker === 0xc5 || marker === 0xda || marker === 0xdc || marker === 0xde) return 2;
  return marker === 0xc6 || marker === 0xdb || marker === 0xdd || marker === 0xdf ? 4 : 0;
}
