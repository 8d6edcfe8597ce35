export type Charset = 'utf-8' | 'utf-16le' | 'utf-16be';

/** Tells UTF-16, as Windows tools write it, by its byte order mark or by the zero half of its first character. */
export function charsetOf([first, second]: Uint8Array): Charset {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? 'utf-16be' : 'utf-8';
}
