// Java's modified UTF-8: each UTF-16 unit is encoded alone, and NUL takes two bytes.

/** Writes `text` at `at`, where there must be room for three bytes a unit, and returns the end. */
export function writeModifiedUtf8(text: string, bytes: Uint8Array, at: number): number {
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0 && unit < 0x80) {
      bytes[at++] = unit;
      continue;
    }
    if (unit < 0x800) bytes[at++] = 0xc0 | (unit >> 6);
    else {
      bytes[at++] = 0xe0 | (unit >> 12);
      bytes[at++] = 0x80 | ((unit >> 6) & 0x3f);
    }
    bytes[at++] = 0x80 | (unit & 0x3f);
  }
  return at;
}

/** The text, or undefined if the bytes are malformed. Standard UTF-8, which some tools write, is read too. */
export function readModifiedUtf8(bytes: Buffer, start: number, end: number): string | undefined {
  let at = start;
  while (at < end && bytes[at]! < 0x80) at++;
  let text = bytes.toString('latin1', start, at);
  while (at < end) {
    const first = bytes[at++]!;
    const following =
      first < 0x80 ? 0 : first < 0xc0 ? -1 : first < 0xe0 ? 1 : first < 0xf0 ? 2 : first < 0xf8 ? 3 : -1;
    if (following < 0 || at + following > end) return undefined;
    let code = following === 0 ? first : first & (0x3f >> following);
    for (const stop = at + following; at < stop; at++) {
      if ((bytes[at]! & 0xc0) !== 0x80) return undefined;
      code = (code << 6) | (bytes[at]! & 0x3f);
    }
    if (code > 0x10ffff) return undefined;
    text += String.fromCodePoint(code);
  }
  return text;
}
