import { unicodeEscape } from '../../core/text/printable.js';

// How plain values are written, where the formats agree.
import { isBareWindowsPath } from '../source.js';
import { entriesOf, isJsonNumber, isScalar, numeral, type Value } from '../tree/value.js';

/** A list of plain values that fits in this many columns stays on one line. */
export const LINE_WIDTH = 80;

export function quote(text: string): string {
  const quoted = JSON.stringify(text).replace(
    /[\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff\ufffe\uffff]/g,
    unicodeEscape,
  );
  return isBareWindowsPath(quoted) ? quoted.replace(':', unicodeEscape) : quoted;
}

/** Whether text reads back as the same text without quotes, here and in YAML 1.1 readers. */
export function needsNoQuotes(text: string): boolean {
  return (
    /^[\p{L}_](?:[\p{L}\p{N}_ .-]*[\p{L}\p{N}_.])?$/u.test(text) && !/^(?:true|false|null|yes|no|on|off)$/i.test(text)
  );
}

/**
 * A value that is not a list or a section. A number keeps its spelling: bare if every format reads it, as 1.10, and as
 * text if not, since 004217 may be a password. Text still reads as a number for whoever asks for one.
 */
export function literal({ data, spelling }: Value): string {
  if (typeof data === 'string') return quote(data);
  if (typeof data !== 'number' && typeof data !== 'bigint') return isScalar(data) ? String(data) : '';
  if (spelling === undefined) return numeral(data);
  if (isJsonNumber(spelling)) return spelling;
  return /^\+|^-?0[\dxo]/.test(spelling) ? quote(spelling) : numeral(data);
}

export function hasInnerComments(value: Value): boolean {
  return entriesOf(value).some(([, child]) => child.comment != null || hasInnerComments(child));
}
