import { isUtf8 } from 'node:buffer';
import { charsetOf, type Charset } from '../../core/text/charset.js';
import { ConfigError, fileError } from '../errors.js';
import type { ConfigFormat } from '../formats/format.js';
import { positionOf } from '../source.js';

/** How a file's text was stored, so that a save can store it the same way. */
export interface Encoding {
  readonly charset: Charset | 'latin1';
  readonly bom: boolean;
  /** Lines end in a lone CR, which the parsers are given as LF. */
  readonly carriageReturns: boolean;
}

export interface Decoded {
  readonly text: string;
  readonly encoding: Encoding;
}

export function decode(name: string, data: Uint8Array | string, format?: ConfigFormat): Decoded {
  const charset = typeof data === 'string' ? 'utf-8' : readableCharset(name, data, format);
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
  const bytes = Buffer.from(stored, charset === 'utf-16be' ? 'utf-16le' : charset);
  return charset === 'utf-16be' ? bytes.swap16() : bytes;
}

function readableCharset(name: string, bytes: Uint8Array, format: ConfigFormat | undefined): Encoding['charset'] {
  const [a, b, c, d] = bytes;
  if ((c === 0 && d === 0 && a !== 0) || (a === 0 && b === 0 && d !== 0 && d !== undefined)) {
    throw fileError('syntax', name, 'The file is in the UTF-32 encoding, or is not text. Save it as UTF-8.');
  }
  const charset = charsetOf(bytes);
  // Java long wrote properties files in ISO 8859-1.
  return format === 'properties' && charset === 'utf-8' && !isUtf8(bytes) ? 'latin1' : charset;
}

function toText(name: string, data: Uint8Array, charset: Encoding['charset']): string {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  if (charset === 'latin1') return bytes.toString(charset);
  if (charset !== 'utf-8') {
    if (bytes.length % 2 === 0)
      return (charset === 'utf-16be' ? Buffer.from(bytes).swap16() : bytes).toString('utf-16le');
    throw fileError('syntax', name, 'The file starts as UTF-16 but ends in half a character. Save it as UTF-8.');
  }
  const text = bytes.toString('utf-8');
  if (isUtf8(bytes)) return text;
  const message =
    'The file is not in the UTF-8 or UTF-16 encoding; it may be Windows-1252 ("ANSI") or another. Save it as UTF-8.';
  throw new ConfigError('syntax', [{ ...positionOf({ name, text }, text.indexOf('\ufffd')), message }]);
}
