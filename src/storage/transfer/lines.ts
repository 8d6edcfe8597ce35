// Reads the lines of an export file.
import { z } from 'zod';
import { InvalidDataError, messageOf } from '../../core/errors.js';
import { HOLDER_KINDS } from '../../holders/keys/kinds.js';
import { COLUMN_TYPES, PORTABLE_DEFAULT, type ColumnValue, type ExportEntry } from './entries.js';
import { bytesOfJson, FORMAT, VERSION } from './write-lines.js';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

const name = z
  .string()
  .min(1)
  .regex(/^[^\0]*$/);
const names = z.array(name);
const uuid = z.string().regex(UUID);
const plugin = z.string().regex(/^[a-z][a-z\d_-]{0,63}$/i);
const content = { data: z.unknown().optional(), bytes: z.base64().optional() };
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
    ...content,
  }),
  z.strictObject({
    type: z.literal('task'),
    id: uuid,
    plugin,
    name,
    key: name,
    due: z.number(),
    cron: name.optional(),
    timezone: name.optional(),
    player: uuid.optional(),
    attempts: z.int32().nonnegative(),
    error: name.optional(),
    ...content,
  }),
  z.strictObject({ type: z.literal('moment') }),
  z.strictObject({ type: z.literal('cancel'), plugin, key: name }),
  z.strictObject({
    type: z.literal('finish'),
    id: uuid,
    next: z.strictObject({ id: uuid, due: z.number() }).optional(),
  }),
  z.strictObject({ type: z.literal('gap'), what: name }),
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

/** Reads what `linesOf` wrote. It throws, with the line, for anything else, and if the end is missing. */
export async function* entriesOf(lines: AsyncIterable<string>): AsyncGenerator<ExportEntry> {
  let number = 0;
  let state: 'start' | 'body' | 'end' = 'start';
  let widths = new Map<string, number>();
  for await (const text of lines) {
    number++;
    if (text.trim() === '') continue;
    let entry: ExportEntry | undefined;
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
  if (version === 1 || version === VERSION) return;
  throw new Error(
    `It has format version ${JSON.stringify(version)}, and this Tickwright reads up to version ${VERSION}.`,
  );
}

function entryOf(json: unknown): ExportEntry | undefined {
  const { data: line, error } = Line.safeParse(json);
  if (error !== undefined) throw new Error(`${error.issues[0]!.message}, at "${error.issues[0]!.path.join('.')}".`);
  if (line.type === 'end') return undefined;
  if (line.type === 'row') return { ...line, cells: line.cells.map(cellOf) };
  if (line.type !== 'holder' && line.type !== 'task') return line;
  const { data, bytes, ...head } = line;
  if (data !== undefined && bytes !== undefined) throw new Error(`A ${line.type} has "data" or "bytes", but not both.`);
  const encoded =
    data !== undefined ? bytesOfJson(data) : bytes === undefined ? undefined : Buffer.from(bytes, 'base64');
  if (head.type === 'task') {
    if (encoded === undefined) throw new Error('A task needs "data" or "bytes".');
    return { ...head, payload: encoded };
  }
  const { kind, id } = head;
  if ((kind === 'player' || kind === 'entity') && !UUID.test(id)) throw new Error('The id must be a lower-case UUID.');
  return { ...head, name: head.name, data: encoded };
}

function cellOf(json: unknown): ColumnValue {
  if (typeof json === 'number') return Number.isSafeInteger(json) ? BigInt(json) : json;
  if (typeof json !== 'object' || json === null) return json as ColumnValue;
  const { integer, real, bytes } = json as Record<string, unknown>;
  if (typeof integer === 'string') return BigInt(integer);
  if (typeof real === 'string' && String(Number(real)) === real) return Number(real);
  if (typeof bytes === 'string') return Buffer.from(bytes, 'base64');
  throw new Error('A cell must be a plain value, or be tagged "integer", "real" or "bytes".');
}
