// SQLite has no times, booleans or JSON of its own. These give its columns the types that PostgreSQL's have.
import { wholeNumber } from '../../sql-engine.js';
import { dateOf, storedDate, storedText } from './times.js';

export type ColumnKind = 'time' | 'boolean' | 'json' | 'plain';

export function kindOf(declaredType: string): ColumnKind {
  if (/^bool/i.test(declaredType)) return 'boolean';
  if (/^(timestamp|datetime)/i.test(declaredType)) return 'time';
  return /^json/i.test(declaredType) ? 'json' : 'plain';
}

export const READERS: Record<ColumnKind, (value: unknown) => unknown> = {
  plain,
  boolean: (value) => (value === 0n || value === 1n ? value === 1n : plain(value)),
  time: (value) => (typeof value === 'string' ? (dateOf(value) ?? value) : plain(value)),
  json: (value) => (typeof value === 'string' ? jsonOf(value) : plain(value)),
};

/** A parameter, as a column of this kind holds it. */
export function bindable(value: unknown, kind: ColumnKind): unknown {
  if (typeof value === 'string') return kind === 'time' ? storedText(value) : value;
  if (typeof value === 'boolean') return kind === 'json' ? String(value) : Number(value);
  // The driver would bind all but small whole numbers as floats.
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  if (value instanceof Date) return kind === 'time' ? storedDate(value) : value.toISOString();
  return value;
}

function plain(value: unknown): unknown {
  return typeof value === 'bigint' ? wholeNumber(value) : value;
}

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
