import { isUtf8 } from 'node:buffer';
import { ConfigError, fileError } from './errors.js';
import { positionOf } from './source.js';

/** How a file's text was stored, so that a save can store it the same way. */
export interface Encoding {
  readonly charset: 'utf8' | 'utf16le' | 'utf16be';
  readonly bom: boolean;
  /** Lines end in a lone CR, which the parsers are given as LF. */
  readonly carriageReturns: boolean;
}

export interface Decoded {
  readonly text: string;
  readonly encoding: Encoding;
}

export function decode(name: string, data: Uint8Array | string): Decoded {
  const charset = typeof data === 'string' ? 'utf8' : charsetOf(name, data);
  let text = typeof data === 'string' ? data : toText(name, data, charset);
  const bom = text.startsWith('\ufeff');
  if (bom) text = text.slice(1);
  if (text.includes('\0')) {
    const place = positionOf({ name, text }, text.indexOf('\0'));
    const message = 'The file holds a zero byte, so it is damaged or is not text.';
    throw new ConfigError('syntax', [{ ...place, message }]);
  }
  const carriageReturns = !text.includes('\n') && text.includes('\r');
  return { text: carriageReturns ? text.replaceAll('\r', '\n') : text, encoding: { charset, bom, carriageReturns } };
}

export function encode({ text, encoding: { charset, bom, carriageReturns } }: Decoded): Uint8Array {
  const stored = (bom ? '\ufeff' : '') + (carriageReturns ? text.replaceAll('\n', '\r') : text);
  const bytes = Buffer.from(stored, charset === 'utf8' ? 'utf8' : 'utf16le');
  return charset === 'utf16be' ? bytes.swap16() : bytes;
}

function charsetOf(name: string, [a, b, c, d]: Uint8Array): Encoding['charset'] {
  if ((c === 0 && d === 0 && a !== 0) || (a === 0 && b === 0 && d !== 0 && d !== undefined)) {
    throw fileError('syntax', name, 'The file is in the UTF-32 encoding, or is not text. Save it as UTF-8.');
  }
  if ((a === 0xff && b === 0xfe) || (a !== 0 && b === 0)) return 'utf16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b !== 0 && b !== undefined)) return 'utf16be';
  return 'utf8';
}

function toText(name: string, data: Uint8Array, charset: Encoding['charset']): string {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  if (charset !== 'utf8') {
    if (bytes.length % 2 === 0)
      return (charset === 'utf16be' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
    throw fileError('syntax', name, 'The file starts as UTF-16 but ends in half a character. Save it as UTF-8.');
  }
  const text = bytes.toString('utf8');
  if (isUtf8(bytes)) return text;
  const message =
    'The file is not in the UTF-8 or UTF-16 encoding; it may be Windows-1252 ("ANSI") or another. Save it as UTF-8.';
  throw new ConfigError('syntax', [{ ...positionOf({ name, text }, text.indexOf('\ufffd')), message }]);
}
