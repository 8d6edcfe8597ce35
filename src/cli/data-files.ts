import { extname } from 'node:path';
import { InvalidDataError } from '../core/errors.js';
import { didYouMean } from '../core/text/nearest.js';
import { printable } from '../core/text/printable.js';
import { type DataFormat, formatOfContent, readDataFile, typesChangedByNbt } from '../data/files.js';
import { type DataContainer, DataQuery, DataTranslators, encode, writeNbt } from '../data/index.js';
import { writeJson, writePlainJson } from '../data/json/writer.js';
import { MAX_BYTES } from '../data/limits.js';
import type { NbtCompression } from '../data/nbt/nbt.js';
import { readFromBedrock } from '../data/nbt/reader.js';
import { Fields, type Stored } from '../data/stored.js';
import { ProgramError, UsageError } from './failure.js';
import { nameOfInput, readInput, writeOutput } from './file-io.js';

export interface DumpOptions {
  from?: DataFormat;
  typed?: boolean;
}

export interface DataConvertOptions {
  from?: DataFormat;
  to?: DataFormat;
  compression?: NbtCompression;
}

const FORMAT_OF_EXTENSION = new Map<string, DataFormat>([
  ...['.nbt', '.dat', '.dat_old', '.schem', '.schematic', '.litematic'].map((name) => [name, 'nbt'] as const),
  ...['.msgpack', '.mpk', '.mp'].map((name) => [name, 'msgpack'] as const),
  ['.json', 'json'],
]);

/** A run reports its steps once its input is this large, or it has taken this long. */
const LONG_RUN = { bytes: 4 * 1024 * 1024, ms: 1000 };

class StepReporter {
  readonly #start = performance.now();
  #isShown = false;

  step(text: string, bytes = 0): void {
    const elapsed = performance.now() - this.#start;
    this.#isShown ||= bytes >= LONG_RUN.bytes || elapsed >= LONG_RUN.ms;
    const size = bytes > 0 ? ` (${(bytes / 1024 / 1024).toFixed(1)} MiB)` : '';
    if (this.#isShown) process.stderr.write(`[${(elapsed / 1000).toFixed(1)} s] ${printable(text)}${size}\n`);
  }
}

export async function dump(file: string, path: string | undefined, options: DumpOptions): Promise<void> {
  const progress = new StepReporter();
  const data = await load(file, options.from, progress);
  const value = valueAt(data, path ?? '', file);
  progress.step('Formatting');
  if (!options.typed) return writeOutput('-', `${writePlainJson(value)}\n`);
  const root = value instanceof Fields ? value : Fields.of(DataQuery.parse(path!).last().parts, [value]);
  await writeOutput('-', `${writeJson(root, root === data.fields ? data.rootName : '')}\n`);
}

export async function convert(input: string, output: string, options: DataConvertOptions): Promise<void> {
  const format = options.to ?? formatOfName(output);
  if (!format) throw new UsageError(`the name '${printable(output)}' shows no format; add --to nbt, msgpack or json`);
  if (options.compression && format !== 'nbt') throw new UsageError('--compression is for NBT output only');

  const progress = new StepReporter();
  const data = await load(input, options.from, progress);
  progress.step(`Converting to ${format}`);
  const content = await write(data, format, options.compression);
  progress.step(`Writing ${output}`, content.length);
  await writeOutput(output, content);
  progress.step('Done');
  if (format === 'nbt' && readFromBedrock.has(data)) {
    process.stderr.write("Note: the input is Bedrock's NBT, and the output is Java's, which Bedrock cannot read.\n");
  }
  const changes = format === 'nbt' ? [...typesChangedByNbt(data.fields)] : [];
  if (changes.length > 0) process.stderr.write(`Note: NBT has fewer types, so it stores ${changes.join(', ')}.\n`);
}

async function write(data: DataContainer, format: DataFormat, compression?: NbtCompression): Promise<Uint8Array> {
  if (format === 'nbt') return writeNbt(data, { compression });
  return format === 'msgpack' ? encode(data) : Buffer.from(`${DataTranslators.JSON.fromView(data)}\n`);
}

function formatOfName(file: string): DataFormat | undefined {
  return FORMAT_OF_EXTENSION.get(extname(file).toLowerCase());
}

async function load(file: string, from: DataFormat | undefined, progress: StepReporter): Promise<DataContainer> {
  const name = nameOfInput(file);
  const bytes = await readInput(file, MAX_BYTES);
  if (bytes.length === 0) throw new ProgramError(`${name} is empty.`);
  const format = from ?? formatOfContent(bytes) ?? formatOfName(file);
  if (format === undefined) throw new ProgramError(`${name} is not NBT, msgpack or JSON.`);
  progress.step(`Reading ${name} as ${format}`, bytes.length);
  try {
    return await readDataFile(bytes, format);
  } catch (cause) {
    throw cause instanceof InvalidDataError ? new ProgramError(`${name}: ${cause.message}`, { cause }) : cause;
  }
}

/** Unlike a view's paths, these may enter a list by index, as in `Inventory.0.id`. */
function valueAt(data: DataContainer, path: string, file: string): Stored {
  let value: Stored = data.fields;
  for (const part of DataQuery.parse(path).parts) {
    const item: Stored | undefined = Array.isArray(value) && /^\d+$/.test(part) ? value[Number(part)] : undefined;
    const next: Stored | undefined = value instanceof Fields ? value.get(part) : item;
    if (next === undefined) {
      const hint = value instanceof Fields ? didYouMean(part, value.allKeys()) : '';
      throw new ProgramError(`${nameOfInput(file)} has no '${part}' on the path '${path}'.${hint}`);
    }
    value = next;
  }
  return value;
}
