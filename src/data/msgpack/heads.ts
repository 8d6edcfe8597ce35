import { endianness } from 'node:os';

export const VERSION = 1;

// The first item of every array says what the array is. From 0 up, it is a view with that shape.
export const LIST = -1;
export const BYTE = -2;
export const SHORT = -3;
export const FLOAT = -4;
export const DOUBLE = -5;
export const NEGATIVE_ZERO = -6;
export const DATE = -7;
export const UTF16 = -8;
export const EMPTY_LIST = -9;
export const FIRST_TYPED_ARRAY = -16;

const IS_BIG_ENDIAN = endianness() === 'BE';

/** Converts between this machine's byte order and the stored one. */
export function littleEndian(bytes: Uint8Array, width: number): Uint8Array {
  if (!IS_BIG_ENDIAN || width === 1) return bytes;
  const copy = Buffer.from(bytes);
  return width === 2 ? copy.swap16() : width === 4 ? copy.swap32() : copy.swap64();
}
