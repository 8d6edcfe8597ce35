// SQLite compares times as text, so they are stored as its own `current_timestamp` writes them: in UTC, as
// '2026-03-01 04:05:06', with a fraction only if there is one.
import type { Sqlite } from '../file.js';

/** An SQL function that gives a time in the stored form, and anything else as it is. */
export const TIME_FUNCTION = 'tickwright_time';

const TIME = /^([~!+-]?)(\d{4,6})(-\d\d-\d\d)[ T](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)?$/;
/** Years past 9999 start with '~', which sorts after the digits. Those before 0 start with '!' and have this added. */
const YEAR_OFFSET = 1_000_000;
/** PostgreSQL's words, which its exports hold. */
const ENDS = new Map([
  ['infinity', new Date(8.64e15)],
  ['-infinity', new Date(-8.64e15)],
]);

/** Reads the stored form, or ISO 8601. Without a zone, it is UTC. */
export function dateOf(text: string): Date | undefined {
  const match = TIME.exec(text);
  if (match === null) return ENDS.get(text);
  const [, sign, digits, day, clock, fraction, zone = 'Z'] = match;
  const year = sign === '!' ? Number(digits) - YEAR_OFFSET : sign === '-' ? -Number(digits) : Number(digits);
  const isoYear = `${year < 0 ? '-' : '+'}${String(Math.abs(year)).padStart(6, '0')}`;
  const date = new Date(`${isoYear}${day}T${clock}${fraction === undefined ? '' : `.${fraction}`}${zone}`);
  return Number.isNaN(date.getTime()) ? undefined : date;
}

/** `finerDigits` are those of the fraction that come after the milliseconds. */
export function storedDate(date: Date, finerDigits = ''): string {
  const year = date.getUTCFullYear();
  const head = year < 0 ? `!${year + YEAR_OFFSET}` : year > 9999 ? `~${pad(year, 6)}` : pad(year, 4);
  const rest = date.toISOString().slice(-20, -1).replace('T', ' ') + finerDigits;
  return head + (rest.endsWith('.000') ? rest.slice(0, -4) : rest);
}

/** Text that is no time stays as it is. */
export function storedText(text: string): string {
  const date = dateOf(text);
  return date === undefined ? text : storedDate(date, /\.\d{3}(\d*[1-9])/.exec(text)?.[1]);
}

/** A stored time as other programs read one. Only the years outside 0 to 9999 have a form of our own. */
export function portableText(text: string): string {
  return (/^[~!]/.test(text) && dateOf(text)?.toISOString()) || text;
}

export function addTimeFunction(database: Sqlite): void {
  database.function(TIME_FUNCTION, { deterministic: true, useBigIntArguments: true }, (value: unknown) =>
    typeof value === 'string' ? storedText(value) : value,
  );
}

function pad(year: number, length: number): string {
  return String(year).padStart(length, '0');
}
