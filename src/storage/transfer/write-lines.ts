// Writes the lines of an export file. A process that is exiting needs it at once, so it imports nothing heavy.
import { InvalidDataError } from '../../core/errors.js';
import { DataTranslators, decode, encode } from '../../data/index.js';
import type { ColumnValue, ExportEntry } from './entries.js';

export const FORMAT = 'tickwright-export';
/** Version 2 added durable tasks and moments. */
export const VERSION = 2;
export const END_LINE = '{"type":"end"}\n';

/** The text of an export, a line at a time. */
export async function* linesOf(entries: AsyncIterable<ExportEntry> | Iterable<ExportEntry>): AsyncGenerator<string> {
  let isFirst = true;
  for await (const entry of entries) {
    if (isFirst) yield headerBefore(entry);
    isFirst = false;
    yield lineOf(entry);
  }
  if (isFirst) yield headerBefore(undefined);
  yield END_LINE;
}

/** What needs version 2 comes first in a file. One without any of it can still be read by older programs. */
export function headerBefore(first: ExportEntry | undefined): string {
  const version = first?.type === 'task' || first?.type === 'moment' ? VERSION : 1;
  return `${JSON.stringify({ format: FORMAT, version })}\n`;
}

export function lineOf(entry: ExportEntry): string {
  return `${JSON.stringify(jsonOfEntry(entry))}\n`;
}

export function bytesOfJson(json: unknown): Uint8Array {
  return encode(DataTranslators.JSON.toContainer(JSON.stringify(json)));
}

function jsonOfEntry(entry: ExportEntry): object {
  if (entry.type === 'row') return { ...entry, cells: entry.cells.map(jsonOf) };
  if (entry.type === 'task') return { ...entry, payload: undefined, ...contentOf(entry.payload) };
  if (entry.type !== 'holder') return entry;
  const { type, kind, id, name, namedAt, base, data } = entry;
  return { type, kind, id, name, namedAt, base, ...(data && contentOf(data)) };
}

/** As JSON if that gives the very same bytes back. Anything else, such as a damaged record, goes as it is. */
function contentOf(data: Uint8Array): { data: unknown } | { bytes: string } {
  try {
    const json: unknown = JSON.parse(DataTranslators.JSON.fromView(decode(data)));
    if (Buffer.compare(bytesOfJson(json), data) === 0) return { data: json };
  } catch (error) {
    // A RangeError says that the text would be too long for a string.
    if (!(error instanceof InvalidDataError || error instanceof RangeError)) throw error;
  }
  return { bytes: Buffer.from(data).toString('base64') };
}

/** A bare number is whole and exact, or has a fraction. Every other number is tagged. */
function jsonOf(cell: ColumnValue): unknown {
  if (typeof cell === 'bigint') return Number.isSafeInteger(Number(cell)) ? Number(cell) : { integer: String(cell) };
  if (typeof cell === 'number') return Number.isFinite(cell) && !Number.isInteger(cell) ? cell : { real: String(cell) };
  return cell instanceof Uint8Array ? { bytes: Buffer.from(cell).toString('base64') } : cell;
}
