// The lines of an export file.
import { z } from 'zod';
import { InvalidDataError, messageOf } from '../../core/errors.js';
import { DataTranslators, decode, encode } from '../../data/index.js';
import { HOLDER_KINDS } from '../../holders/kinds.js';
import { COLUMN_TYPES, PORTABLE_DEFAULT, type Cell, type Entry, type HolderEntry } from './entries.js';

const FORMAT = 'tickwright-export';
const VERSION = 1;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

const name = z
  .string()
  .min(1)
  .regex(/^[^\0]*$/);
const names = z.array(name);
const action = z.enum(['no action', 'restrict', 'cascade', 'set null', 'set default']);
const table = z.strictObject({
  name,
  columns: z.array(
    z.strictObject({
      name,
      type: z.enum(COLUMN_TYPES),
      notNull: z.boolean(),
      isSerial: z.boolean(),
      default: z.string().regex(PORTABLE_DEFAULT).optional(),
    }),
  ),
  primaryKey: names,
  indexes: z.array(z.strictObject({ name, columns: names, isUnique: z.boolean() })),
  foreignKeys: z.array(
    z.strictObject({ columns: names, table: name, references: names, onDelete: action, onUpdate: action }),
  ),
  lastSerial: z
    .string()
    .regex(/^-?\d+$/)
    .optional(),
});
const Line = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('holder'),
    kind: z.enum(HOLDER_KINDS),
    id: name,
    name: name.optional(),
    namedAt: z.int().nonnegative().optional(),
    base: z.int().nonnegative().optional(),
    data: z.unknown().optional(),
    bytes: z.base64().optional(),
  }),
  z.strictObject({
    type: z.literal('database'),
    plugin: z.string().regex(/^[a-z][a-z\d_-]{0,63}$/),
    dialect: z.enum(['sqlite', 'postgres']),
    tables: z.array(table),
    sqlite: z.strictObject({ before: names, after: names }).optional(),
    extras: names,
  }),
  z.strictObject({ type: z.literal('row'), table: name, cells: z.array(z.unknown()) }),
  z.strictObject({ type: z.literal('end') }),
]);

/** The text of an export, a line at a time. */
export async function* linesOf(entries: AsyncIterable<Entry> | Iterable<Entry>): AsyncGenerator<string> {
  yield `${JSON.stringify({ format: FORMAT, version: VERSION })}\n`;
  for await (const entry of entries) {
    const line =
      entry.type === 'holder'
        ? holderLine(entry)
        : entry.type === 'row'
          ? { ...entry, cells: entry.cells.map(jsonOf) }
          : entry;
    yield `${JSON.stringify(line)}\n`;
  }
  yield '{"type":"end"}\n';
}

/** Reads what `linesOf` wrote. It throws, with the line, for anything else, and if the end is missing. */
export async function* entriesOf(lines: AsyncIterable<string>): AsyncGenerator<Entry> {
  let number = 0;
  let state: 'start' | 'body' | 'end' = 'start';
  let widths = new Map<string, number>();
  for await (const text of lines) {
    number++;
    if (text.trim() === '') continue;
    let entry: Entry | undefined;
    try {
      if (state === 'end') throw new Error('There is more after the end of the export.');
      if (state === 'start') checkHeader(text);
      else entry = entryOf(JSON.parse(text));
      if (entry?.type === 'database') widths = new Map(entry.tables.map((each) => [each.name, each.columns.length]));
      if (entry?.type === 'row' && widths.get(entry.table) !== entry.cells.length) {
        throw new Error('The row does not fit a table of the database before it.');
      }
    } catch (error) {
      throw new InvalidDataError(`Line ${number}: ${messageOf(error)}`);
    }
    if (entry !== undefined) yield entry;
    else state = state === 'start' ? 'body' : 'end';
  }
  if (state !== 'end')
    throw new InvalidDataError(number === 0 ? 'It is empty.' : `It is cut short after line ${number}.`);
}

function checkHeader(text: string): void {
  if (!text.includes(`"${FORMAT}"`)) throw new Error('It was not written by `tickwright data export`.');
  const { version } = JSON.parse(text) as { version: unknown };
  if (version === VERSION) return;
  throw new Error(`It has format version ${JSON.stringify(version)}, and this Tickwright reads version ${VERSION}.`);
}

function entryOf(json: unknown): Entry | undefined {
  const { data: line, error } = Line.safeParse(json);
  if (error !== undefined) throw new Error(`${error.issues[0]!.message}, at "${error.issues[0]!.path.join('.')}".`);
  if (line.type === 'end') return undefined;
  if (line.type === 'database') return line;
  if (line.type === 'row') return { ...line, cells: line.cells.map(cellOf) };
  const { type, kind, id, namedAt, base, data, bytes } = line;
  if ((kind === 'player' || kind === 'entity') && !UUID.test(id)) throw new Error('The id must be a lower-case UUID.');
  if (data !== undefined && bytes !== undefined) throw new Error('A holder has "data" or "bytes", but not both.');
  const content =
    data !== undefined ? bytesOfJson(data) : bytes === undefined ? undefined : Buffer.from(bytes, 'base64');
  return { type, kind, id, name: line.name, namedAt, base, data: content };
}

/** As JSON if that gives the very same bytes back. Anything else, such as a damaged record, goes as it is. */
function holderLine({ type, kind, id, name, namedAt, base, data }: HolderEntry): object {
  const head = { type, kind, id, name, namedAt, base };
  if (data === undefined) return head;
  try {
    const json: unknown = JSON.parse(DataTranslators.JSON.fromView(decode(data)));
    if (Buffer.compare(bytesOfJson(json), data) === 0) return { ...head, data: json };
  } catch (error) {
    if (!(error instanceof InvalidDataError)) throw error;
  }
  return { ...head, bytes: Buffer.from(data).toString('base64') };
}

function bytesOfJson(json: unknown): Uint8Array {
  return encode(DataTranslators.JSON.toContainer(JSON.stringify(json)));
}

/** A bare number is whole and exact, or has a fraction. Every other number is tagged. */
function jsonOf(cell: Cell): unknown {
  if (typeof cell === 'bigint') return Number.isSafeInteger(Number(cell)) ? Number(cell) : { integer: String(cell) };
  if (typeof cell === 'number') return Number.isFinite(cell) && !Number.isInteger(cell) ? cell : { real: String(cell) };
  return cell instanceof Uint8Array ? { bytes: Buffer.from(cell).toString('base64') } : cell;
}

function cellOf(json: unknown): Cell {
  if (typeof json === 'number') return Number.isSafeInteger(json) ? BigInt(json) : json;
  if (typeof json !== 'object' || json === null) return json as Cell;
  const { integer, real, bytes } = json as Record<string, unknown>;
  if (typeof integer === 'string') return BigInt(integer);
  if (typeof real === 'string' && String(Number(real)) === real) return Number(real);
  if (typeof bytes === 'string') return Buffer.from(bytes, 'base64');
  throw new Error('A cell must be a plain value, or be tagged "integer", "real" or "bytes".');
}
