/** The protocol's unsigned integer: seven bits in each byte, lowest first. */
export function varInt(value: number): Buffer {
  const bytes: number[] = [];
  for (; value >= 0x80; value >>>= 7) bytes.push((value & 0x7f) | 0x80);
  return Buffer.from([...bytes, value]);
}

/** Gives undefined if the bytes end first. Lengths and packet ids take three bytes at most. */
export function readVarInt(bytes: Buffer): { value: number; size: number } | undefined {
  let value = 0;
  for (let size = 1; size <= Math.min(3, bytes.length); size++) {
    const byte = bytes[size - 1]!;
    value |= (byte & 0x7f) << (7 * (size - 1));
    if (byte < 0x80) return { value, size };
  }
  if (bytes.length >= 3) throw new RangeError('a length or an id is too long');
  return undefined;
}

export function withLength(...parts: Buffer[]): Buffer {
  return Buffer.concat([varInt(parts.reduce((sum, part) => sum + part.length, 0)), ...parts]);
}
